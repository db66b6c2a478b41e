import { readFile } from 'node:fs/promises';
import type { Env, StepContext } from '../../../io/context.ts';
import { messageOf } from '../../../io/reporting/errors.ts';
import { withDeadline } from '../../../io/time/deadline.ts';

// GitHub refuses a comment over 65,536 characters.
const MAX_CHARACTERS = 65_000;
const TIME_LIMIT = 20_000;

export interface PlanComment {
  /** Tells this plan's comment from those of other stages and applications. Letters, digits, hyphens and slashes. */
  key: string;
  markdown: string;
  token: string | undefined;
}

async function pullRequestOf(env: Env): Promise<number | undefined> {
  if (!env.GITHUB_EVENT_PATH) return undefined;
  const event = JSON.parse(await readFile(env.GITHUB_EVENT_PATH, 'utf8'));
  return event.pull_request?.number ?? (event.issue?.pull_request ? event.issue.number : undefined);
}

function fitted(markdown: string): string {
  if (markdown.length <= MAX_CHARACTERS) return markdown;
  const whole = markdown.slice(0, markdown.lastIndexOf('\n', MAX_CHARACTERS));
  return `${whole}\n\nThe rest is over GitHub's limit for a comment. The run's summary has all of it.\n`;
}

async function upsert(comment: PlanComment, number: number, env: Env, signal: AbortSignal): Promise<void> {
  if (!comment.token) throw new Error('"github-token" is empty');
  const { getOctokit } = await import('@actions/github');
  const github = getOctokit(comment.token, { baseUrl: env.GITHUB_API_URL });
  const [owner = '', repo = ''] = (env.GITHUB_REPOSITORY ?? '').split('/');
  const request = { signal };
  const marker = `<!-- emr-actions plan ${comment.key} -->`;
  const body = `${marker}\n${fitted(comment.markdown)}`;
  const thread = { owner, repo, issue_number: number };
  const comments = await github.paginate(github.rest.issues.listComments, { ...thread, per_page: 100, request });
  const marked = comments.filter((other) => other.body?.startsWith(marker));
  // Anyone can paste the marker, and a plan must never land in a comment that its author can edit.
  const self = marked.some(({ user }) => user?.type !== 'Bot')
    ? await github.rest.users.getAuthenticated({ request }).catch(() => undefined)
    : undefined;
  const ours = marked.find(({ user }) => (self ? user?.login === self.data.login : user?.type === 'Bot'));
  if (!ours) await github.rest.issues.createComment({ ...thread, body, request });
  else await github.rest.issues.updateComment({ owner, repo, comment_id: ours.id, body, request });
}

/** Keeps one comment up to date on the run's pull request, if it has one. A failure is only a warning. */
export async function commentOnPullRequest(comment: PlanComment, context: StepContext): Promise<void> {
  const { env, reporter, clock, signal } = context;
  try {
    const number = await pullRequestOf(env);
    if (!number) return;
    const deadline = { milliseconds: TIME_LIMIT, reason: () => new Error('GitHub did not answer'), signal };
    await withDeadline(clock, deadline, (limited) => upsert(comment, number, env, limited));
    reporter.info(`The plan is in a comment on pull request #${number}.`);
  } catch (error) {
    reporter.warn(
      `Could not comment on the pull request: ${messageOf(error)}.\nGrant the job "pull-requests: write", or set "comment: false". The plan is in the run's summary.`,
    );
  }
}
