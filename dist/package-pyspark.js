import { runAction } from './index.js';

await runAction('package-pyspark', 'main');
