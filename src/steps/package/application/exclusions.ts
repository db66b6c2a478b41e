import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { MANIFEST_FILE, PROVENANCE_FILE } from '../../../core/store/manifest.ts';

export const SECRET =
  /(^|\/)(\.git|\.env(\.[^/]*)?|[^/]*\.env|\.netrc|\.pypirc|[^/]*\.tfstate(\.backup)?|gha-creds-[^/]*\.json)(\/|$)/;

const FOLDER_ANYWHERE = /(^|\/)(\.[^/]*|__pycache__|node_modules|cdk\.out|tests|[^/]*\.egg-info)$/;
const FOLDER_AT_TOP = /^(build|dist|requirements|test|src\/test|htmlcov|spark-warehouse|metastore_db)$/;
const FILE_ANYWHERE = /(^|\/)(\.[^/]*|conftest\.py|pip\.conf|[^/]*\.(pyc|whl))$/;
// These say how to build and deploy, and may hold an index's credentials.
const BUILD_FILE =
  /(^|\/)([\w.-]*(requirements|constraints)[\w.-]*\.(txt|in)|(pyproject|uv|poetry)\.toml|(uv|poetry)\.lock)$|^(setup\.(py|cfg)|Dockerfile.*|emr-actions\.ya?ml|derby\.log)$/;
const NAMED_LIKE_A_TEST = /(^|\/)(test_[^/]*|[^/]*_test)\.py$/;
const HOLDS_TESTS = /^\s*((async )?def test|class Test|(import|from) (pytest|unittest)\b)/m;

/** An earlier package, which `include` cannot bring in either. */
export function isPackageFolder(source: string): boolean {
  return [MANIFEST_FILE, PROVENANCE_FILE].every((name) => existsSync(join(source, name)));
}

/** `path` is relative to the project, and `source` is the same folder on this machine. */
export function isLeftOutFolder(path: string, source: string): boolean {
  if (FOLDER_ANYWHERE.test(path)) return true;
  if (FOLDER_AT_TOP.test(path) && (path.endsWith('test') || !existsSync(join(source, '__init__.py')))) return true;
  return ['pyvenv.cfg', 'conda-meta'].some((mark) => existsSync(join(source, mark)));
}

export function isLeftOutFile(path: string, source: string): boolean {
  if (FILE_ANYWHERE.test(path) || BUILD_FILE.test(path) || SECRET.test(path)) return true;
  // ab_test.py may well be a job.
  return NAMED_LIKE_A_TEST.test(path) && existsSync(source) && HOLDS_TESTS.test(readFileSync(source, 'latin1'));
}
