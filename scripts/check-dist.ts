// Rebuilds every generated file, and fails if the result is not what is committed.
import { GENERATED_PATHS } from './generate/files.ts';
import { must, output } from './shell.ts';

must(process.execPath, ['scripts/generate.ts']);
must(process.execPath, ['scripts/bundle.ts']);
const changes = output('git', ['status', '--porcelain', '--untracked-files=all', '--', 'dist', ...GENERATED_PATHS]);
if (changes) {
  console.error(`These files are stale. Run "npm run bundle" and commit them:\n${changes}`);
  process.exit(1);
}
console.log('dist/ and the generated files are fresh.');
