import type { JobRunState } from '@aws-sdk/client-emr-serverless';

/** The states of a job run that has not ended. */
export const ACTIVE_STATES: JobRunState[] = ['SUBMITTED', 'QUEUED', 'PENDING', 'SCHEDULED', 'RUNNING', 'CANCELLING'];
