import { App } from 'aws-cdk-lib';
import { CalendarStack } from './calendar-stack.ts';

const app = new App();
const context = (key: string): string | undefined => app.node.tryGetContext(key);

// deploy-stage sets these. They are absent when the CDK CLI is run by hand, as for "cdk bootstrap".
const stage = context('stage') ?? 'staging';
const entryPoint = context('package.entry-point-uri');

new CalendarStack(app, context('stack-name') ?? `calendar-${stage}`, {
  env: app.node.tryGetContext(stage),
  release: context('package.release') ?? 'emr-7.13.0',
  job: entryPoint ? { entryPoint, sparkSubmitParameters: context('package.spark-submit-parameters') } : undefined,
});
