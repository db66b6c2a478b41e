import { runAction } from './index.js';

await runAction('integ-test', 'main');
