import type { Config, Inputs } from '../../core/settings/config.ts';
import { readConfig } from '../../core/settings/config-file.ts';
import { settingsFrom } from '../../core/settings/load.ts';
import { deployStage } from '../../core/settings/schemas/deploy-stage.ts';
import { type Deployment, readRecord, type StageRecord } from '../../core/store/record.ts';
import { requireStore, storeOf } from '../../core/store/store.ts';
import { connect } from '../../io/aws/connect.ts';
import { findStack } from '../../io/aws/stack-outputs.ts';
import { SettingsError, UserError } from '../../io/reporting/errors.ts';
import { reportFailure } from '../../io/reporting/failure.ts';
import type { Session } from './session.ts';
import { textTable } from './text-table.ts';
import { stagesOf } from './validate/index.ts';

const EARLIER_SHOWN = 5;

interface StageStatus extends Pick<StageRecord, 'current' | 'earlier'> {
  stage?: string;
  stack: string;
  stackStatus?: string;
}

async function statusOf(config: Config, inputs: Inputs, session: Session): Promise<StageStatus> {
  const { values } = settingsFrom(deployStage, config, { ...session, inputs });
  const aws = await connect(values, session);
  const store = requireStore(storeOf(values, aws), "read the stage's record");
  const [stack, record] = await Promise.all([findStack(aws, values.stackName), readRecord(store, values.stackName)]);
  const { current, earlier } = record;
  return { stage: values.stage, stack: values.stackName, stackStatus: stack?.StackStatus, current, earlier };
}

function linesOf({ current, earlier }: StageStatus): string[] {
  const row = (label: string, { digest, commit, deployedAt, actor }: Deployment): string[] => [
    label,
    digest.slice(0, 12),
    commit?.slice(0, 7) ?? '-',
    `${deployedAt.slice(0, 16).replace('T', ' ')} UTC`,
    actor ?? '-',
  ];
  const rows = [
    ...(current ? [row('current', current)] : []),
    ...earlier.slice(0, EARLIER_SHOWN).map((deployment) => row('earlier', deployment)),
  ];
  if (rows.length === 0) return ['Nothing has been deployed.'];
  const more = earlier.length > EARLIER_SHOWN ? [`--json lists ${earlier.length - EARLIER_SHOWN} more.`] : [];
  return [...textTable([['', 'PACKAGE', 'COMMIT', 'DEPLOYED', 'BY'], ...rows]), ...more];
}

/** A stage that cannot be read does not hide the others: one login often reaches only one account. */
export async function showStatus(inputs: Inputs, session: Session): Promise<void> {
  const { reporter } = session;
  const config = await readConfig(session.workspace, inputs.config);
  const stages: StageStatus[] = [];
  const unread: string[] = [];
  session.result.stages = stages;
  for (const stage of stagesOf(config, inputs.stage)) {
    try {
      const status = await statusOf(config, { ...inputs, stage }, session);
      stages.push(status);
      reporter.info(`${stage ? `${stage}: ` : ''}${status.stack} (${status.stackStatus ?? 'no stack'})`, 'bold');
      reporter.info(
        `${linesOf(status)
          .map((line) => `  ${line}`)
          .join('\n')}\n`,
      );
    } catch (error) {
      if (!stage || error instanceof SettingsError || session.signal.aborted) throw error;
      reportFailure(error, reporter);
      unread.push(stage);
    }
  }
  if (unread.length > 0) {
    throw new UserError(`Could not read ${unread.join(' and ')}.`, {
      remedy: "Use that account's credentials, with --stage.",
    });
  }
}
