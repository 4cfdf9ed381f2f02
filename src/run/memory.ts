// A schedule's memory file: recalled into the prompt, and written back after the deliveries.
import { Failure } from "../common/failure.ts";
import { truncate } from "../common/text.ts";
import type { Env } from "../env.ts";
import { repoClient } from "../github/client.ts";
import { GitHubError, isGitHubError } from "../github/errors.ts";
import { hasHeadMoved, MemoryFile } from "../github/memory-file.ts";
import { decodeText, type MemoryChange } from "../manifest/index.ts";
import { openDb } from "../store/db.ts";
import { findRepo, type RepoRow } from "../store/repos.ts";
import { RevisionStore } from "../store/revisions.ts";
import { findRun } from "../store/runs.ts";
import type { RunContext } from "./run-context.ts";
import type { RunError } from "./run-spec.ts";
import { isRefusal, requireApproval } from "./safeguards/approval.ts";
import { type Attempt, inRound } from "./steps.ts";

export interface Writeback {
  commit: string | null;
  error?: string;
  /** Set if it needed an approval that it did not get. */
  refusal?: RunError;
}

const WRITEBACK_POLICY = {
  doubt: "It may have been written all the same.",
  errorKind: "writeback_failed",
  attemptDeadlineMs: 5 * 60_000,
  retryWaitsMs: [1_000, 4_000, 16_000, 60_000],
} as const;
const LONGEST_RETRY_WAIT_MS = 10 * 60_000;
const LONGEST_PREVIEW_CHARACTERS = 100_000;
const SYNC_WAIT_MS = 20_000;

/**
 * The newest memory, not that of the run's revision: a run that waited in a queue must see what the
 * one before it wrote, and so must a repo whose head has a broken manifest.
 */
export async function recallMemory(env: Env, repoId: string, path: string): Promise<string> {
  const repo = await requireRepo(env, repoId);
  const stored = async (): Promise<Uint8Array | undefined> =>
    (await new RevisionStore(env.FILES, repo.id).open(repo.revision ?? "")).read(path);
  const bytes =
    repo.kind === "github"
      ? await readFromGitHub(env, repo, path).catch((error) =>
          error instanceof GitHubError ? stored() : Promise.reject(error),
        )
      : await stored();
  const text = decodeText(bytes ?? new Uint8Array());
  if (!text.ok) {
    throw new Failure("skill_load", `${path}:${text.problem.line}: ${text.problem.message}`);
  }
  return text.value;
}

async function readFromGitHub(
  env: Env,
  repo: RepoRow,
  path: string,
): Promise<Uint8Array | undefined> {
  return (await new MemoryFile(await repoClient(env, repo), repo, path).read())?.content;
}

/** One journalled step, whose failure is a value. */
export async function writeBack(
  context: RunContext,
  change: MemoryChange,
  round: number,
): Promise<Writeback> {
  const { env, events, spec, steps } = context;
  const { path, mode, text } = change;
  if (spec.dryRun) {
    events.appendOnce("info", "dry_run.memory", {
      path,
      mode,
      text: truncate(text, LONGEST_PREVIEW_CHARACTERS),
    });
    return { commit: null };
  }
  const policy = {
    ...WRITEBACK_POLICY,
    retryBefore: Date.now() + LONGEST_RETRY_WAIT_MS,
    signal: context.cancellation,
  };
  const act = async (attempt: Attempt): Promise<string | null> => {
    const repo = await requireRepo(env, spec.repo?.id ?? "");
    return repo.kind === "github"
      ? commit(context, repo, change, { mayRepeat: attempt.mayRepeat, isResend: round > 0 })
      : storeRevision(env, repo, change, spec.id);
  };

  try {
    if (spec.config.writeback?.approval) {
      const request = {
        key: "writeback",
        subject: `the writeback to ${path}`,
        detail: { path, mode, text },
      };
      await requireApproval(context, context.cancellation, request);
    }
    const sha = await steps.run(inRound("writeback", round), policy, act);
    events.appendOnce("info", "writeback.ok", { path, commit_sha: sha });
    return { commit: sha };
  } catch (error) {
    if (!(error instanceof Failure)) {
      throw error;
    }
    if (isRefusal(error)) {
      return { commit: null, refusal: { kind: error.kind, message: error.message } };
    }
    events.appendOnce("error", "writeback.fail", { path, error: error.message, round });
    return { commit: null, error: `The memory was not written to ${path}: ${error.message}` };
  }
}

async function commit(
  context: RunContext,
  repo: RepoRow,
  change: MemoryChange,
  { mayRepeat, isResend }: { mayRepeat: boolean; isResend: boolean },
): Promise<string | null> {
  const { env, spec } = context;
  try {
    const file = new MemoryFile(await repoClient(env, repo), repo, change.path);
    if (isResend && change.mode === "replace") {
      await refuseIfOvertaken(context, file);
    }
    const sha = await file.commit(change, spec.id, mayRepeat || isResend);
    if (sha !== null) {
      // The run still holds its schedule's lock, so the next one's includes have the new file too.
      await env.REPO.getByName(repo.id).syncNow(repo.id, SYNC_WAIT_MS);
    }
    return sha;
  } catch (error) {
    throw error instanceof GitHubError ? failureOf(error) : error;
  }
}

/** A resend may come days later, and must not put an old memory in place of a newer one. */
async function refuseIfOvertaken(
  { env, spec, startedAt }: RunContext,
  file: MemoryFile,
): Promise<void> {
  const commits = await file.commitsByRun();
  const [newestId] = commits.keys();
  if (newestId === undefined || commits.has(spec.id)) {
    return;
  }
  const newest = await findRun(openDb(env), newestId);
  if ((newest?.startedAt ?? 0) > startedAt) {
    throw new Failure(
      "writeback_failed",
      `the later run ${newestId} has written it, and that is kept.`,
    );
  }
}

function failureOf(error: GitHubError): Failure {
  return new Failure("writeback_failed", error.message, {
    retryable: hasHeadMoved(error) || isGitHubError(error, "outage", "rate-limited"),
    retryAfterMs: error.retryAt && error.retryAt - Date.now(),
    outcomeUnknown: error.kind === "outage",
  });
}

async function storeRevision(
  env: Env,
  repo: RepoRow,
  change: MemoryChange,
  runId: string,
): Promise<string> {
  const { revision, problem } = await env.REPO.getByName(repo.id).writeMemory(
    repo.id,
    change,
    runId,
  );
  if (revision === undefined) {
    throw new Failure("writeback_failed", problem ?? "");
  }
  return revision;
}

async function requireRepo(env: Env, id: string): Promise<RepoRow> {
  const repo = await findRepo(openDb(env), id);
  if (!repo) {
    throw new Failure("context_fetch", "The run's repo has been disconnected.");
  }
  return repo;
}
