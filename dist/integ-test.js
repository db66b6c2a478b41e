import { runStep } from './index.js';

await runStep('integ-test', 'main');
