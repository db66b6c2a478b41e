import { runStep } from './index.js';

await runStep('run-unit-tests', 'post');
