import type { Step } from '../../core/pipeline/step.ts';
import { submitJob } from '../../core/settings/schemas/submit-job.ts';
import { readRecord } from '../../core/store/record.ts';
import { requireStore, storeOf } from '../../core/store/store.ts';
import { connect } from '../../io/aws/connect.ts';
import { UserError } from '../../io/reporting/errors.ts';
import { runMain } from './run-action.ts';

const step: Step<typeof submitJob> = {
  async run({ values }, context) {
    const store = requireStore(storeOf(values, await connect(values, context)), "read the stage's record");
    const { current } = await readRecord(store, values.stackName);
    const commit = current?.settingsCommit ?? current?.commit;
    if (!commit) {
      throw new UserError(`"ref" is "deployed", but no commit is recorded for ${values.stackName}.`, {
        remedy: 'Deploy the stage from a git checkout, or remove "ref".',
      });
    }
    context.reporter.info(`${values.stackName} was deployed from commit ${commit.slice(0, 7)}.`);
    context.reporter.setOutput('commit', commit);
  },
};

/** The internal action behind `ref: deployed` of run-job.yml. It signs in as submit-job will. */
export function findDeployedCommit(): Promise<void> {
  return runMain(submitJob, async () => step);
}
