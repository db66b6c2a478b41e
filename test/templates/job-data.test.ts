import { expect, test } from '@jest/globals';
import { resolveTemplate } from '../support/iam.ts';

test.each([
  ['serverless-runtime.yml', 'JobRole'],
  ['ec2-roles.yml', 'NodeRole'],
  ['eks-virtual-cluster.yml', 'JobRole'],
])("the job's role in %s may change its outputs, and only read its sources", (template, role) => {
  const actionsOn = (parameters: Record<string, string>, resource: string): string[] =>
    resolveTemplate(template, parameters)[role].Policies[0].PolicyDocument.Statement.flatMap(
      (statement?: { Action: string[]; Resource: string[] }) =>
        statement?.Resource.includes(resource) ? statement.Action : [],
    );
  const [source, output] = ['arn:aws:s3:::lake/a/*', 'arn:aws:s3:::marts/b/*'];
  const both = { SourceDataArns: source, OutputDataArns: output };
  expect(actionsOn(both, source)).toEqual(['s3:GetBucketLocation', 's3:GetObject', 's3:ListBucket']);
  expect(actionsOn(both, output)).toEqual(expect.arrayContaining(['s3:PutObject', 's3:DeleteObject']));
  expect(actionsOn({ SourceDataArns: source }, output)).toEqual([]);
});
