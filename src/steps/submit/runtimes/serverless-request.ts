import type { Application, MonitoringConfiguration, StartJobRunRequest } from '@aws-sdk/client-emr-serverless';
import { isAtLeast } from '../../../core/emr/releases/label.ts';
import { UserError } from '../../../io/reporting/errors.ts';
import { withOverrides } from '../overrides.ts';
import type { JobSpec } from '../runtime.ts';
import { withDefaultLists } from '../spark/command.ts';
import { encodeConf } from '../spark/parameters.ts';
import { checkWorkerSizes } from '../spark/worker-sizes.ts';
import { sparkDefaultsBlock, sparkDefaultsIn } from './spark-defaults.ts';

/** Carries the marker. Unlike a tag, it needs no permission. */
export const MARKER_SETTING = 'spark.emr-actions.submission';

const MAX_BATCH_MINUTES = 7 * 24 * 60;

function checkApplication({ applicationId, type, state, autoStartConfiguration }: Application): void {
  const subject = `Application ${applicationId}`;
  if (type && type.toLowerCase() !== 'spark') {
    throw new UserError(`${subject} is for ${type}, not Spark.`, { remedy: 'Give "application-id" a Spark one.' });
  }
  if (state === 'TERMINATED') {
    throw new UserError(`${subject} has been deleted.`, { remedy: 'Deploy the stage, or check "application-id".' });
  }
  if (autoStartConfiguration?.enabled === false && (state === 'CREATED' || state === 'STOPPED')) {
    throw new UserError(`${subject} is ${state}, and its auto-start is off.`, {
      remedy: `Turn that on, or run: aws emr-serverless start-application --application-id ${applicationId}`,
    });
  }
}

/** The job's mode, attempts and time limit. */
function lifetime({ values }: JobSpec, release: string): Partial<StartJobRunRequest> {
  const { streaming, maxAttempts, timeout } = values;
  const isRetried = streaming || (maxAttempts ?? 1) > 1;
  if (isRetried && !isAtLeast(release, 7, 1)) {
    const problem = `"${streaming ? 'streaming' : 'max-attempts'}" needs emr-7.1.0, and the application runs ${release}.`;
    throw new UserError(problem, { remedy: 'Remove it, or move the application to a newer release.' });
  }
  if (streaming) {
    return { mode: 'STREAMING', retryPolicy: maxAttempts ? { maxFailedAttemptsPerHour: maxAttempts } : undefined };
  }
  const executionTimeoutMinutes = Math.ceil(timeout / 60_000);
  if (executionTimeoutMinutes > MAX_BATCH_MINUTES && isAtLeast(release, 7, 11)) {
    throw new UserError(`"timeout" is over 7 days, the most that a batch job on ${release} may run.`, {
      remedy: 'Lower it, or set "streaming: true".',
    });
  }
  return { executionTimeoutMinutes, retryPolicy: isRetried ? { maxAttempts } : undefined };
}

export function hasLogs(monitoring: MonitoringConfiguration | undefined): boolean {
  return Boolean(monitoring?.s3MonitoringConfiguration?.logUri || monitoring?.cloudWatchLoggingConfiguration?.enabled);
}

/** Each kind of monitoring replaces the application's whole, so its keys and prefixes are carried over. */
function monitoringOf({ values, defaultLogUri }: JobSpec, own: MonitoringConfiguration = {}): MonitoringConfiguration {
  const logUri = values.logUri ?? (values.logGroup || hasLogs(own) ? undefined : defaultLogUri);
  const cloudWatch = { ...own.cloudWatchLoggingConfiguration, enabled: true, logGroupName: values.logGroup };
  return {
    ...(logUri && { s3MonitoringConfiguration: { ...own.s3MonitoringConfiguration, logUri } }),
    ...(values.logGroup && { cloudWatchLoggingConfiguration: cloudWatch }),
  };
}

/** The request, but for its token and tags. */
export function serverlessRequest(job: JobSpec, application: Application): StartJobRunRequest {
  checkApplication(application);
  const { command, values, marker } = job;
  const defaults = sparkDefaultsIn(application.runtimeConfiguration);
  const conf = { ...withDefaultLists(command.conf, defaults), [MARKER_SETTING]: marker.token };
  const { parameters, properties } = encodeConf({ ...command, conf }, 'serverless');
  const request = withOverrides<StartJobRunRequest>(
    {
      applicationId: application.applicationId,
      name: marker.name,
      executionRoleArn: values.executionRoleArn,
      jobDriver: {
        sparkSubmit: {
          entryPoint: command.entryPoint,
          entryPointArguments: command.args.length > 0 ? [...command.args] : undefined,
          sparkSubmitParameters: parameters,
        },
      },
      configurationOverrides: {
        applicationConfiguration: sparkDefaultsBlock(properties),
        monitoringConfiguration: monitoringOf(job, application.monitoringConfiguration),
      },
      ...lifetime(job, application.releaseLabel ?? ''),
    },
    values.requestOverrides,
  );
  const blocks = request.configurationOverrides?.applicationConfiguration ?? [];
  checkWorkerSizes({ ...defaults, ...sparkDefaultsIn(blocks), ...conf });
  // Before emr-spark-8.1.0 a job's block replaces the application's, so it must repeat that one.
  for (const block of blocks.filter(({ classification }) => classification === 'spark-defaults')) {
    block.properties = { ...defaults, ...block.properties };
  }
  return request;
}
