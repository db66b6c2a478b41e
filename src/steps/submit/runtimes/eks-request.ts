import type { MonitoringConfiguration, StartJobRunRequest } from '@aws-sdk/client-emr-containers';
import { parseLabel } from '../../../core/emr/releases/label.ts';
import { UserError } from '../../../io/reporting/errors.ts';
import { withOverrides } from '../overrides.ts';
import type { JobSpec } from '../runtime.ts';
import type { Conf } from '../spark/command.ts';
import { encodeConf } from '../spark/parameters.ts';
import { sparkDefaultsBlock } from './spark-defaults.ts';

const MAX_NAME_CHARACTERS = 64;
const MAX_ENTRY_POINT_CHARACTERS = 256;
const LOG_STREAM_PREFIX = 'emr-actions';

export function legalJobName(name: string): string {
  return name.replace(/[^A-Za-z0-9._/#-]+/g, '-').slice(0, MAX_NAME_CHARACTERS);
}

/** EKS wants a suffix, which names the build of the release. */
function eksReleaseLabel(release: string): string {
  const label = parseLabel(release);
  if (!label) return release;
  return `${label.base}${label.suffix}${/-(latest|\d{8})$/.test(label.suffix) ? '' : '-latest'}`;
}

async function podConf({ values, upload }: JobSpec): Promise<Conf> {
  const { image, driverPodTemplate: driver, executorPodTemplate: executor } = values;
  return {
    ...(image && { 'spark.kubernetes.container.image': image }),
    ...(driver && { 'spark.kubernetes.driver.podTemplateFile': await upload(driver) }),
    ...(executor && { 'spark.kubernetes.executor.podTemplateFile': await upload(executor) }),
  };
}

function monitoringOf({ values: { logUri: given, logGroup }, defaultLogUri }: JobSpec): MonitoringConfiguration {
  const logUri = given ?? (logGroup ? undefined : defaultLogUri);
  const cloudWatch = { logGroupName: logGroup, logStreamNamePrefix: LOG_STREAM_PREFIX };
  return {
    ...(logUri && { s3MonitoringConfiguration: { logUri } }),
    ...(logGroup && { cloudWatchMonitoringConfiguration: cloudWatch }),
  };
}

/** The request, but for its token and tags. */
export async function eksRequest(job: JobSpec, virtualClusterId: string): Promise<StartJobRunRequest> {
  const { command, values, marker, platform } = job;
  if (command.entryPoint.length > MAX_ENTRY_POINT_CHARACTERS) {
    throw new UserError(
      `The entry point is over the ${MAX_ENTRY_POINT_CHARACTERS} characters that EKS takes: ${command.entryPoint}`,
      {
        remedy: 'Shorten "prefix", "name" or "entry-point".',
      },
    );
  }
  const conf = { ...command.conf, ...(await podConf(job)) };
  const { parameters, properties } = encodeConf({ ...command, conf }, 'eks');
  const { maxAttempts = 1 } = values;
  const request = {
    virtualClusterId,
    name: legalJobName(marker.name),
    executionRoleArn: values.executionRoleArn,
    releaseLabel: platform.release && eksReleaseLabel(platform.release),
    jobDriver: {
      sparkSubmitJobDriver: {
        entryPoint: command.entryPoint,
        entryPointArguments: command.args.length > 0 ? [...command.args] : undefined,
        sparkSubmitParameters: parameters,
      },
    },
    configurationOverrides: {
      applicationConfiguration: sparkDefaultsBlock(properties),
      monitoringConfiguration: monitoringOf(job),
    },
    retryPolicyConfiguration: maxAttempts > 1 ? { maxAttempts } : undefined,
  };
  return withOverrides(request, values.requestOverrides);
}
