import { PROVIDER_NAMES } from "../../manifest/index.ts";
import { failure } from "../../manifest/result.ts";
import { quote, suggestChoice } from "../../manifest/wording.ts";
import { providerNamed } from "../definition/names.ts";
import type { ExecuteConfig } from "../definition/schema.ts";
import type { EffectFailure, ModelChoice, Outcome } from "../host.ts";
import { parseDurationMs } from "../values/duration.ts";
import { type Candidate, candidatesOf } from "./caller.ts";
import { FatalError, TaskError } from "./errors.ts";
import { expand } from "./rendering.ts";
import type { Attempt } from "./run.ts";

const TOO_MANY_REQUESTS = 429;
/** A provider that asks for a longer wait is not waited for. */
const LONGEST_RETRY_AFTER_MS = 15 * 60_000;

type RetryPolicy = NonNullable<ExecuteConfig["retry_policy"]>;
type Call<Value> = (choice: ModelChoice) => Outcome<Value> | Promise<Outcome<Value>>;

/** The wait after `failures` failed tries, doubling each time. */
export function backoffAfter(
  failures: number,
  policy: RetryPolicy = {},
): { delayMs: number; jitter: number } {
  const { initial_backoff = "1s", max_backoff = "30s", jitter = 0.25 } = policy;
  const doubled = (parseDurationMs(initial_backoff) ?? 0) * 2 ** Math.min(failures - 1, 30);
  return { delayMs: Math.min(doubled, parseDurationMs(max_backoff) ?? 0), jitter };
}

function waitAfter(
  round: number,
  problems: EffectFailure[],
  policy: RetryPolicy = {},
): { delayMs: number; jitter: number } {
  const rateLimitMs = parseDurationMs(policy.rate_limit_min_wait ?? "0") ?? 0;
  const leastMs = problems.map(({ retryAfterMs = 0, status }) =>
    Math.max(retryAfterMs, status === TOO_MANY_REQUESTS ? rateLimitMs : 0),
  );
  const backoff = backoffAfter(round, policy);
  return { ...backoff, delayMs: Math.max(backoff.delayMs, ...leastMs) };
}

function isWorthRetrying({ retryable = false, retryAfterMs = 0 }: EffectFailure): boolean {
  return retryable && retryAfterMs <= LONGEST_RETRY_AFTER_MS;
}

function choiceOf({ provider, model }: Candidate): Outcome<ModelChoice> {
  if (!provider || !model) {
    const message = "it names no model and there is no default: set `execute_config.model`";
    return failure({ kind: "llm_error", message });
  }
  const known = providerNamed(provider);
  if (known === undefined) {
    const message = `there is no model provider ${quote(provider)}: ${suggestChoice(provider, PROVIDER_NAMES)}`;
    return failure({ kind: "llm_error", message });
  }
  return { ok: true, value: { provider: known, model } };
}

function checkTokens({ run }: Attempt): void {
  if (run.spent.tokens >= run.limits.tokens) {
    const message = `the run has used ${run.spent.tokens} tokens, and its limit is ${run.limits.tokens}`;
    throw new FatalError(message, "chain_limit");
  }
}

function allFailed(problems: Map<Candidate, EffectFailure>): TaskError {
  const causes = [...problems].map(([{ provider, model }, { message }]) =>
    problems.size > 1 ? `${provider}/${model}: ${message}` : message,
  );
  return new TaskError(causes.join("; "), [...problems.values()].at(-1)?.kind);
}

/** What has a say in the choice of model, beside the task. */
interface Wishes {
  /** A client's, for a task that names none. */
  requestedModel?: string;
  /** Takes the place of the task's own. */
  otherModel?: ExecuteConfig;
}

async function candidatesFor(attempt: Attempt, wishes: Wishes): Promise<Candidate[]> {
  const model = await expand("model", attempt);
  const provider = await expand("provider", attempt);
  const config = { ...attempt.task.execute_config, model, provider, ...wishes.otherModel };
  return candidatesOf(config, attempt.run.vars, wishes.requestedModel);
}

/** Tries the task's models in order. Under a `retry_policy`, those that may yet work go round again. */
export async function withFallback<Value>(
  attempt: Attempt,
  wishes: Wishes,
  call: Call<Value>,
): Promise<ModelChoice & { value: Value }> {
  checkTokens(attempt);
  const policy = attempt.task.execute_config?.retry_policy;
  const problems = new Map<Candidate, EffectFailure>();
  let candidates = await candidatesFor(attempt, wishes);

  for (let round = 1; ; round += 1) {
    for (const candidate of candidates) {
      const outcome = await tryCandidate(candidate, call);
      if (outcome.ok) {
        return outcome.value;
      }
      attempt.throwIfTimedOut(outcome.problem);
      problems.set(candidate, outcome.problem);
      const { provider, model } = candidate;
      if (provider && model) {
        const message = `${provider}/${model} failed: ${outcome.problem.message}`;
        attempt.emit({ type: "warning", message });
      }
    }
    const hopeful = new Map([...problems].filter(([, problem]) => isWorthRetrying(problem)));
    if (hopeful.size === 0 || round >= (policy?.max_attempts ?? 1)) {
      throw allFailed(problems);
    }
    await attempt.run.host.wait({
      ...attempt.effect("wait"),
      ...waitAfter(round, [...hopeful.values()], policy),
    });
    candidates = [...hopeful.keys()];
  }
}

async function tryCandidate<Value>(
  candidate: Candidate,
  call: Call<Value>,
): Promise<Outcome<ModelChoice & { value: Value }>> {
  const choice = choiceOf(candidate);
  if (!choice.ok) {
    return choice;
  }
  const outcome = await call(choice.value);
  return outcome.ok ? { ok: true, value: { ...choice.value, value: outcome.value } } : outcome;
}
