import { stringify } from 'yaml';
import { describeField } from '../../src/core/settings/field.ts';
import type { ActionSchema } from '../../src/core/settings/schema.ts';

/** No input is `required` or has a `default` here, since emr-actions.yml may set it. */
export function actionMetadata({ name, description, inputs, outputs, post }: ActionSchema): string {
  const metadata = {
    name: `EMR ${name}`,
    description,
    inputs: Object.fromEntries(
      Object.entries(inputs).map(([input, field]) => [
        input,
        { description: describeField(field), default: field.actionDefault },
      ]),
    ),
    outputs: Object.fromEntries(Object.entries(outputs).map(([output, text]) => [output, { description: text }])),
    runs: { using: 'node24', main: `../../dist/${name}.js`, post: post && `../../dist/${name}-post.js` },
  };
  return `# Generated from src/core/settings/schemas/${name}.ts by "npm run bundle".\n${stringify(metadata, { lineWidth: 120 })}`;
}
