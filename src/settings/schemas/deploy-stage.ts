import { choiceList, map } from '../collection-fields.ts';
import { choice, text } from '../scalar-fields.ts';
import { defineAction } from '../schema.ts';
import { awsInputs, commonInputs, timeoutInput } from './common.ts';

export const deployStage = defineAction({
  name: 'deploy-stage',
  description: "Publish a package to a stage and deploy the stage's CloudFormation template or CDK app.",
  inputs: {
    template: text({ description: 'The CloudFormation template.' }),
    mode: choice(['deploy', 'plan', 'destroy'], { description: 'What to do with the stack.', default: 'deploy' }),
    parameters: map({ description: "The template's parameters.", late: true }, { joinLists: true }),
    package: text({ description: 'The package to publish.' }),
    verify: choiceList(['submit-job', 'integ-test'], { description: 'The steps that check the stage after a deploy.' }),
    timeout: timeoutInput('How long the deploy may take.', '1h'),
    ...commonInputs,
    ...awsInputs,
  },
  outputs: {},
});
