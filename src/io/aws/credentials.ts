import type { AwsCredentialIdentity } from '@smithy/types';
import type { StepContext } from '../context.ts';
import { messageOf } from '../reporting/errors.ts';

export type Credentials = Pick<
  AwsCredentialIdentity,
  'accessKeyId' | 'secretAccessKey' | 'sessionToken' | 'expiration'
>;

export interface CredentialSource {
  /** Credentials that are valid now. It makes one try, so a caller that can wait wraps it in `retry`. */
  get(): Promise<Credentials>;
  /** Drops the kept credentials, after AWS has called them expired. */
  forget(): void;
}

// How early credentials are renewed. With under 15 minutes left, botocore would ask for new ones on every call.
const RENEWAL_LEAD = 20 * 60_000;
const EXPIRY_MARGIN = 60_000;
const PAUSE_AFTER_FAILURE = 15_000;

interface Kept {
  credentials: Credentials;
  renewAt: number;
  usableUntil: number;
}

function keep(credentials: Credentials, now: number): Kept {
  const stated = credentials.expiration?.getTime() ?? Number.POSITIVE_INFINITY;
  // New credentials look expired when this machine's clock runs ahead.
  const expiry = stated > now ? stated : now + RENEWAL_LEAD;
  const lifetime = expiry - now;
  return {
    credentials,
    renewAt: expiry - Math.min(RENEWAL_LEAD, lifetime / 2),
    usableUntil: expiry - Math.min(EXPIRY_MARGIN, lifetime / 4),
  };
}

/**
 * Keeps what `obtain` gives, masked, and renews it early and in the background. So no call waits for STS, least of
 * all a cancel, and an STS outage goes unnoticed while the old credentials last.
 */
export function renewing(
  obtain: () => Promise<Credentials>,
  { clock, reporter }: Pick<StepContext, 'clock' | 'reporter'>,
): CredentialSource {
  let kept: Kept | undefined;
  let pending: Promise<Credentials> | undefined;

  const renew = (): Promise<Credentials> => {
    pending ??= obtain()
      .then((credentials) => {
        // Short values are not masked: an emulator's key such as "test" would blank that word in every line.
        const secrets = [credentials.secretAccessKey, credentials.sessionToken ?? ''].filter(
          ({ length }) => length >= 16,
        );
        for (const secret of secrets) reporter.mask(secret);
        kept = keep(credentials, clock.now());
        return credentials;
      })
      .finally(() => {
        pending = undefined;
      });
    return pending;
  };

  return {
    async get() {
      const current = kept;
      if (!current || clock.now() >= current.usableUntil) return renew();
      if (clock.now() >= current.renewAt) {
        current.renewAt = clock.now() + PAUSE_AFTER_FAILURE;
        renew().catch((error) => reporter.debug(`Could not renew the credentials yet: ${messageOf(error)}`));
      }
      return current.credentials;
    },
    forget() {
      kept = undefined;
    },
  };
}
