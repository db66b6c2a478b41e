import { OWNER_TAG } from '../../core/pipeline/ownership.ts';
import type { Provenance } from '../../core/pipeline/provenance.ts';
import { provenanceTags } from '../../core/pipeline/provenance.ts';
import { isAccessDenied } from '../../io/aws/errors.ts';
import { MAX_TAGS, type Tags } from '../../io/aws/tags.ts';
import { messageOf } from '../../io/reporting/errors.ts';

/** The user's tags, and as many of the automatic ones as still fit. */
export function jobTags(own: Tags, stackName: string, provenance: Provenance, digest?: string): Tags {
  const automatic = {
    [OWNER_TAG]: stackName,
    ...(digest && { 'emr-actions:package': digest }),
    ...provenanceTags(provenance),
  };
  const fitting = Object.entries(automatic).slice(0, MAX_TAGS - Object.keys(own).length);
  return { ...Object.fromEntries(fitting), ...own };
}

/** The permission, if the error is a denial of tagging. */
export function deniedTagging(error: unknown): string | undefined {
  return isAccessDenied(error) ? /[\w-]+:(TagResource|AddTags)\b/.exec(messageOf(error))?.[0] : undefined;
}
