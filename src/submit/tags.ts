import { isAccessDenied } from '../aws/errors.ts';
import { MAX_TAGS, provenanceTags, type Tags } from '../aws/tags.ts';
import { messageOf } from '../reporting/errors.ts';
import { OWNER_TAG } from '../stage/ownership.ts';
import type { Provenance } from '../stage/provenance.ts';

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
