import { Readable } from 'node:stream';
import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts';
import { type HttpRequest, HttpResponse } from '@smithy/core/protocols';
import type { AwsSession } from '../../src/io/aws/session.ts';
import type { Transport } from '../../src/io/aws/transport.ts';
import { testContext } from './context.ts';
import { VirtualClock } from './virtual-clock.ts';

export const SUBJECT = 'repo:acme@1001/flights@2002:environment:prod';
export const OIDC_ENV = {
  GITHUB_ACTIONS: 'true',
  GITHUB_RUN_ID: '77',
  ACTIONS_ID_TOKEN_REQUEST_URL: 'https://tokens.example/id?api-version=2.0',
  ACTIONS_ID_TOKEN_REQUEST_TOKEN: 'request-token',
};
export const USER = 'arn:aws:iam::333333333333:user/engineer';
export const USER_ENV = { AWS_ACCESS_KEY_ID: 'AKIAUSER', AWS_SECRET_ACCESS_KEY: 'a-long-lived-secret-key' };

export interface IdentityCall {
  action: string;
  params: Record<string, string>;
  /** The access key that signed it. */
  key?: string;
  at: number;
}

export interface Reply {
  status: number;
  body: string;
}

export function stsError(status: number, code: string, message = code): Reply {
  return {
    status,
    body: `<ErrorResponse><Error><Code>${code}</Code><Message>${message}</Message></Error></ErrorResponse>`,
  };
}

/** GitHub's token service and STS, on a virtual clock. It refuses expired keys and tokens as they do. */
export class FakeIdentity {
  readonly clock = new VirtualClock();
  readonly calls: IdentityCall[] = [];
  readonly tokens = new Map<string, number>();
  readonly sessions = new Map([[USER_ENV.AWS_ACCESS_KEY_ID, { arn: USER, expiry: Number.POSITIVE_INFINITY }]]);
  /** Answers a call in the service's place, or stalls it. */
  intercept: (call: IdentityCall) => Reply | 'stall' | undefined = () => undefined;

  readonly transport: Transport = {
    handle: async (request) => {
      const call = this.record(request);
      const reply = this.intercept(call) ?? this.answer(call);
      if (reply === 'stall') return new Promise(() => undefined);
      return {
        response: new HttpResponse({
          statusCode: reply.status,
          headers: {},
          body: Readable.from([Buffer.from(reply.body)]),
        }),
      };
    },
  };

  context(env: Record<string, string>) {
    const closed = { AWS_EC2_METADATA_DISABLED: 'true', AWS_CONFIG_FILE: '/dev/null' };
    const all = { ...closed, AWS_SHARED_CREDENTIALS_FILE: '/dev/null', ...env };
    return { ...testContext({ clock: this.clock, env: all }), transport: this.transport };
  }

  /** Advances the clock until `work` settles, though not while the SDK reads its configuration files. */
  run = <T>(work: Promise<T>) =>
    this.clock.run(work, () => process.getActiveResourcesInfo().some((name) => /^(FSReq|CloseReq)/.test(name)));

  named = (action: string) => this.calls.filter((call) => call.action === action);

  /** Makes a signed call with the session, as a step would. */
  whoAmI = async (aws: AwsSession) => {
    const sts = new STSClient(aws.clientConfig('STS'));
    return (await aws.retry((abortSignal) => sts.send(new GetCallerIdentityCommand({}), { abortSignal }))).Arn;
  };

  private record({ body, query, headers }: HttpRequest): IdentityCall {
    const params = body ? Object.fromEntries(new URLSearchParams(String(body))) : (query as Record<string, string>);
    const key = /Credential=(\w+)/.exec(headers.authorization ?? '')?.[1];
    const call = { action: params.Action ?? 'Token', params, key, at: this.clock.now() };
    this.calls.push(call);
    return call;
  }

  private answer({ action, params, key = '', at }: IdentityCall): Reply {
    const result = (xml: string) => ({
      status: 200,
      body: `<Response><${action}Result>${xml}</${action}Result></Response>`,
    });
    if (action === 'Token') {
      const claims = { iss: 'https://token.actions.githubusercontent.com', sub: SUBJECT, aud: params.audience };
      const value = `head.${Buffer.from(JSON.stringify(claims)).toString('base64url')}.signature${this.tokens.size}`;
      this.tokens.set(value, at + 300_000);
      return { status: 200, body: JSON.stringify({ value }) };
    }
    const expiry = this.tokens.get(params.WebIdentityToken ?? '') ?? this.sessions.get(key)?.expiry ?? 0;
    if (expiry <= at) return stsError(403, 'ExpiredToken', 'The security token included in the request is expired');
    if (action === 'GetCallerIdentity') return result(`<Arn>${this.sessions.get(key)?.arn}</Arn>`);
    const session = { arn: String(params.RoleArn), expiry: at + Number(params.DurationSeconds) * 1000 };
    const id = `ASIA${this.sessions.size}`;
    this.sessions.set(id, session);
    const secrets = `<SecretAccessKey>secret-access-key-of-${id}</SecretAccessKey><SessionToken>session-token-of-${id}</SessionToken>`;
    const expiration = `<Expiration>${new Date(session.expiry).toISOString()}</Expiration>`;
    return result(`<Credentials><AccessKeyId>${id}</AccessKeyId>${secrets}${expiration}</Credentials>`);
  }
}
