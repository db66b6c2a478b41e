import { runAction } from './index.js';

await runAction('deploy-stage', 'main');
