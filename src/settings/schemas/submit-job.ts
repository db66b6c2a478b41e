import { words } from '../collection-fields.ts';
import { text } from '../scalar-fields.ts';
import { defineAction } from '../schema.ts';
import { awsInputs, commonInputs, timeoutInput } from './common.ts';

export const submitJob = defineAction({
  name: 'submit-job',
  description: 'Run a Spark job on EMR Serverless, EC2 or EKS, and follow it to its end.',
  inputs: {
    'application-id': text({ description: 'The EMR Serverless application.', late: true }),
    'entry-point': text({
      description: 'A script or jar to run in place of a package.',
      late: true,
      sectionOnly: true,
    }),
    args: words({ description: "The job's arguments.", late: true }),
    timeout: timeoutInput('How long the job may take before it is cancelled.', '5h'),
    ...commonInputs,
    ...awsInputs,
  },
  outputs: {},
  post: true,
});
