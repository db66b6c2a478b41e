import { text } from '../scalar-fields.ts';
import { defineAction } from '../schema.ts';
import { awsInputs, commonInputs, timeoutInput } from './common.ts';

export const integTest = defineAction({
  name: 'integ-test',
  description: 'Run an integration script against a deployed stage.',
  inputs: {
    script: text({ description: 'The script to run.' }),
    timeout: timeoutInput('How long the script may take.', '1h'),
    ...commonInputs,
    ...awsInputs,
  },
  outputs: { 'exit-code': "The script's exit code." },
});
