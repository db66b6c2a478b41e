// The emr-actions command, without bundling first.
import { runCli } from '../src/entry/cli/index.ts';

await runCli(process.argv);
