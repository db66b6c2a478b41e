import { runAction } from './index.js';

await runAction('submit-job', 'main');
