// The emr-actions command, without bundling first.
import { runCli } from '../src/cli/index.ts';

await runCli(process.argv);
