import { runStep } from './index.js';

await runStep('submit-job', 'post');
