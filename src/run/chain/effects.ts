import type { Effect, EffectFailure, Outcome } from "../../chain/index.ts";
import { withDeadline } from "../../common/abort.ts";
import { type ErrorKind, Failure } from "../../common/failure.ts";
import type { RunContext } from "../run-context.ts";
import { Suspension, type WorkLimit } from "../steps.ts";

/** No retry, fallback or `on_failure` gets past these. */
const ENDS_THE_RUN: ReadonlySet<ErrorKind> = new Set([
  "approval_expired",
  "approval_rejected",
  "budget_exceeded",
  "cancelled",
  "price_unknown",
  "tool_loop",
]);

/** The journal keeps only a failure's kind and words, so these tell it from the run's timeout. */
const TASK_TIMED_OUT = "The task's timeout has passed.";

function endsTheRun({ kind, message }: Failure): boolean {
  return ENDS_THE_RUN.has(kind) || (kind === "timeout" && !message.startsWith(TASK_TIMED_OUT));
}

/** Time and failure for a chain's effects, each the same at every wake-up. */
export class Effects {
  readonly #context: RunContext;
  readonly #limit: WorkLimit;
  /** Since the current attempt began. Like the run's timeout, a task's does not count it. */
  #lostMs = 0;

  constructor(context: RunContext, limit: WorkLimit) {
    this.#context = context;
    this.#limit = limit;
  }

  async now({ key, step }: Effect): Promise<number> {
    const { journal, spec, timeoutAt } = this.#context;
    const { reason, fireTime } = spec.trigger;
    // Step 0 asks for `{{now}}` and `{{date}}`, which must be those of the time that is made up for.
    const pastAt = step === 0 && ["replay", "backfill"].includes(reason) ? fireTime : undefined;
    const then = await journal.remember(key, async () => ({ at: pastAt ?? Date.now(), timeoutAt }));
    this.#lostMs = timeoutAt - then.timeoutAt;
    return then.at;
  }

  async wait(request: Effect & { delayMs: number; jitter: number }): Promise<void> {
    const { journal, timeoutAt } = this.#context;
    const until = await journal.remember(request.key, async () => {
      const waitMs = Math.ceil(request.delayMs * (1 + Math.random() * request.jitter));
      return Math.min(Date.now() + waitMs, this.#deadlineOf(request) ?? Number.POSITIVE_INFINITY);
    });
    if (until > Date.now()) {
      this.#limit.signal.throwIfAborted();
      throw new Suspension(Math.min(until, timeoutAt));
    }
  }

  /** One try, within the task's timeout. A failure that the chain may handle is returned. */
  async attempt<Value>(
    effect: Effect,
    act: (limit: WorkLimit) => Promise<Value>,
  ): Promise<Outcome<Value>> {
    const { journal, secrets } = this.#context;
    // A step's own record lacks what steers a retry, and a failure may come before any step.
    const failureKey = `${effect.key}:failure`;
    const known = journal.valueOf<EffectFailure>(failureKey);
    if (known) {
      return { ok: false, problem: known };
    }
    try {
      return { ok: true, value: await this.#inTime(effect, act) };
    } catch (error) {
      if (!(error instanceof Failure) || endsTheRun(error)) {
        throw error;
      }
      const { kind, retryable, retryAfterMs, status } = error;
      const message = secrets.redactor.redact(error.message);
      const problem = { kind, message, retryable, retryAfterMs, status };
      journal.write(failureKey, { state: "ended", value: problem });
      return { ok: false, problem };
    }
  }

  #deadlineOf({ deadline }: Effect): number | undefined {
    return deadline === undefined ? undefined : deadline + this.#lostMs;
  }

  #inTime<Value>(effect: Effect, act: (limit: WorkLimit) => Promise<Value>): Promise<Value> {
    const once = { ...this.#limit, retryWaitsMs: [] };
    const at = this.#deadlineOf(effect);
    // The run's own timeout comes first, and a timer cannot be set for much over three weeks.
    if (at === undefined || at >= this.#context.timeoutAt) {
      return act(once);
    }
    const deadline = { at, reason: (): Failure => new Failure("timeout", TASK_TIMED_OUT) };
    return withDeadline(once.signal, deadline, (signal) => act({ ...once, signal }));
  }
}
