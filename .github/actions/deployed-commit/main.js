import { findDeployedCommit } from '../../../dist/index.js';

await findDeployedCommit();
