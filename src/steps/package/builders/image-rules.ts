import { isAtLeast, parseLabel } from '../../../core/emr/releases/label.ts';
import type { Architecture } from '../../../core/emr/releases/release.ts';
import type { Image } from '../../../io/containers/image.ts';
import { UserError } from '../../../io/reporting/errors.ts';
import { formatBytes } from '../../../io/reporting/format.ts';
import type { Annotation } from '../../../io/reporting/reporter.ts';

export const SERVICE_USER = 'hadoop:hadoop';
const MAX_IMAGE_BYTES = 10e9;
const FIXED_VARIABLES = ['JAVA_HOME', 'SPARK_HOME'];

export interface ImageFacts {
  image: Image;
  /** The image that it was built from, where that is known. */
  base?: Image;
  architecture: Architecture;
  /** The user's Dockerfile, as messages name it. */
  file?: string;
}

/** The checks that need only names, and so can run before a pull or a build. */
export function checkRelease(label: string, base: string, at: Annotation = {}): void {
  if (!isAtLeast(label, 6, 9)) {
    throw new UserError(`EMR Serverless takes custom images from emr-6.9.0 on, and the release is ${label}.`, {
      remedy: 'Use a newer "release", or another "builder".',
    });
  }
  const remedy = `Start from the EMR Serverless image of ${label}. In a Dockerfile: ARG EMR_IMAGE, then FROM \${EMR_IMAGE}.`;
  if (base.includes('/emr-on-eks/')) throw new UserError(`${base} is an image for EMR on EKS.`, { remedy, ...at });
  const named = parseLabel(/emr-(?:spark-)?\d+\.\d+\.\d+/.exec(base)?.[0] ?? '')?.base ?? label;
  if (named === label) return;
  throw new UserError(`The image starts from ${base}, which is of ${named} and not of ${label}.`, { remedy, ...at });
}

export function checkImageSize(bytes: number, file?: string): void {
  if (bytes <= MAX_IMAGE_BYTES) return;
  throw new UserError(`The image is ${formatBytes(bytes)}, and EMR Serverless takes ${formatBytes(MAX_IMAGE_BYTES)}.`, {
    remedy: 'Leave out build tools and caches, and keep data and models in S3.',
    file,
  });
}

/** The rules that EMR Serverless sets for a custom image, and would otherwise apply when a job starts. */
export function imageProblems({ image, base, architecture, file }: ImageFacts): UserError[] {
  const problems: UserError[] = [];
  const refuse = (problem: string, remedy: string): unknown => problems.push(new UserError(problem, { remedy, file }));
  if (image.architecture !== architecture) {
    refuse(
      `The image is for ${image.architecture}, and "architecture" is ${architecture}.`,
      'Drop --platform from its FROM, or change "architecture".',
    );
  }
  if (image.user !== SERVICE_USER) {
    refuse(
      `The image ends as the user "${image.user || 'root'}", and EMR Serverless needs ${SERVICE_USER}.`,
      `End its Dockerfile with: USER ${SERVICE_USER}`,
    );
  }
  for (const name of base ? FIXED_VARIABLES : []) {
    const [was, now] = [base?.variables[name], image.variables[name]];
    if (was !== now)
      refuse(
        `The image changes ${name} from ${was ?? 'unset'} to ${now}.`,
        `EMR Serverless relies on it. Leave ${name} alone.`,
      );
  }
  return problems;
}
