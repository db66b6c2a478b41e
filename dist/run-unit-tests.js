import { runAction } from './index.js';

await runAction('run-unit-tests', 'main');
