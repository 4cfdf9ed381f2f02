import { withDeadline } from "../common/abort.ts";
import { withJitter } from "../common/backoff.ts";
import { type ErrorKind, Failure, type FailureOptions, rootCauseOf } from "../common/failure.ts";
import type { Redactor } from "../common/redactor.ts";
import { truncate } from "../common/text.ts";
import type { EventLog } from "./event-log.ts";
import type { Attempts, Journal } from "./journal.ts";

/** An alarm handler is killed after 15 minutes. */
const WAKE_BUDGET_MS = 14 * 60_000;
/** A step that kills its isolate, by running out of memory, would do so for ever. */
const MOST_INTERRUPTIONS = 8;
const LONGEST_ERROR_CHARACTERS = 1_500;

export interface StepPolicy {
  /** For errors that nobody classified, and for an attempt past its deadline. Both are retried. */
  errorKind: ErrorKind;
  attemptDeadlineMs: number;
  /** Replaces the failure of an attempt past its deadline. */
  tooSlow?(): Failure;
  /** The wait before each retry, and so their number. */
  retryWaitsMs: readonly number[];
  /** No retry is planned past this time. */
  retryBefore: number;
  /** Aborts with a `Failure`, which ends the step for good. */
  signal: AbortSignal;
  /** Said after a failure, if one of the attempts may have had its effect all the same. */
  doubt?: string | undefined;
  /** Asked before each attempt. It may throw a `Suspension`, or a `Failure` that ends the run. */
  admit?(): Promise<void>;
}

/** What bounds a run's work: it aborts on cancellation and at the run's timeout. */
export type WorkLimit = Pick<StepPolicy, "signal" | "retryBefore"> &
  Partial<Pick<StepPolicy, "retryWaitsMs">>;

export interface Attempt {
  number: number;
  /** Whether an earlier attempt may have had its effect without our hearing of it. */
  mayRepeat: boolean;
  signal: AbortSignal;
}

/** Thrown to leave the handler: the run goes on from its journal in an alarm at `until`. */
export class Suspension extends Error {
  readonly until: number;
  /** Whether it waits for a person or for its turn, which the run's timeout does not count. */
  readonly stopsTimeout: boolean;

  constructor(until: number, { stopsTimeout } = { stopsTimeout: false }) {
    super("The run is waiting.");
    this.until = until;
    this.stopsTimeout = stopsTimeout;
  }
}

/** Runs the steps of one wake-up: record the intent, act, record the result. */
export class Steps {
  readonly #journal: Journal;
  readonly #events: EventLog;
  readonly #redactor: Redactor;
  readonly #budgetEndsAt = Date.now() + WAKE_BUDGET_MS;

  constructor(journal: Journal, events: EventLog, redactor: Redactor) {
    this.#journal = journal;
    this.#events = events;
    this.#redactor = redactor;
  }

  /** Gives the step's value or throws its `Failure`; once it has ended, always the same one. */
  async run<Value>(
    key: string,
    policy: StepPolicy,
    act: (attempt: Attempt) => Promise<Value>,
  ): Promise<Value> {
    const record = this.#journal.read<Value>(key);
    if (record?.state === "ended") {
      if ("error" in record) {
        throw new Failure(record.error.kind, record.error.message);
      }
      return record.value;
    }

    policy.signal.throwIfAborted();
    if (record?.state === "waiting" && record.until > Date.now()) {
      throw new Suspension(record.until);
    }
    if (Date.now() + policy.attemptDeadlineMs > this.#budgetEndsAt) {
      throw new Suspension(Date.now());
    }
    if (policy.admit) {
      await policy.admit();
    }
    if (record?.state === "started") {
      this.#noteInterruption(key, policy, record.attempts);
    }
    const before = record?.attempts ?? { started: 0, failed: 0, inDoubt: false };
    return this.#attempt(key, policy, before, act);
  }

  async #attempt<Value>(
    key: string,
    policy: StepPolicy,
    before: Attempts,
    act: (attempt: Attempt) => Promise<Value>,
  ): Promise<Value> {
    const attempts = { ...before, started: before.started + 1 };
    const mayRepeat = before.inDoubt || before.started > before.failed;
    // The object's output gate holds back every request until this write is durable.
    this.#journal.write(key, { state: "started", attempts });

    const deadline = {
      at: Date.now() + policy.attemptDeadlineMs,
      reason: (): Failure => policy.tooSlow?.() ?? tooSlow(policy),
    };
    let value: Value;
    try {
      value = await withDeadline(policy.signal, deadline, (signal) =>
        act({ number: attempts.started, mayRepeat, signal }),
      );
    } catch (error) {
      throw this.#afterFailure(key, policy, attempts, classify(error, policy));
    }
    this.#journal.write(key, { state: "ended", value });
    return value;
  }

  #afterFailure(key: string, policy: StepPolicy, attempts: Attempts, failure: Failure): Error {
    const message = truncate(this.#redactor.redact(failure.message), LONGEST_ERROR_CHARACTERS);
    const inDoubt = attempts.inDoubt || failure.outcomeUnknown;
    const wasCutOff = attempts.started > attempts.failed + 1;
    const doubt = inDoubt || wasCutOff || policy.signal.aborted ? doubtOf(policy) : "";
    const waitMs = failure.retryable ? policy.retryWaitsMs[attempts.failed] : undefined;
    if (waitMs === undefined) {
      const hasRetried = failure.retryable && policy.retryWaitsMs.length > 0;
      const tries = hasRetried ? ` (gave up after ${attempts.started} tries)` : "";
      // For a chain, which does its own retrying.
      const { retryable, retryAfterMs, status } = failure;
      return this.#fail(key, failure.kind, message + tries + doubt, {
        retryable,
        retryAfterMs,
        status,
      });
    }

    const delayMs = Math.max(withJitter(waitMs), Math.ceil(failure.retryAfterMs ?? 0));
    const until = Date.now() + delayMs;
    if (until >= policy.retryBefore) {
      const reason = `the next try, in ${Math.ceil(delayMs / 1000)} s, would come too late`;
      return this.#fail(key, failure.kind, `${message} (gave up: ${reason})${doubt}`);
    }

    const counted = { ...attempts, failed: attempts.failed + 1, inDoubt };
    this.#journal.write(key, { state: "waiting", attempts: counted, until });
    this.#events.append("warn", "step.retry", {
      step: key,
      attempt: attempts.started,
      error: message,
      retry_at: new Date(until).toISOString(),
    });
    return new Suspension(until);
  }

  #noteInterruption(key: string, policy: StepPolicy, attempts: Attempts): void {
    this.#events.append("warn", "step.interrupted", { step: key });
    const interruptions = attempts.started - attempts.failed;
    if (interruptions >= MOST_INTERRUPTIONS) {
      const message = `The Worker stopped ${interruptions} times during the step "${key}".`;
      throw this.#fail(key, "shutdown", message + doubtOf(policy));
    }
  }

  #fail(key: string, kind: ErrorKind, message: string, options?: FailureOptions): Failure {
    this.#journal.write(key, { state: "ended", error: { kind, message } });
    return new Failure(kind, message, options);
  }
}

/** The key of a step that a person has asked for again, `round` times. */
export function inRound(key: string, round: number): string {
  return round === 0 ? key : `${key}:again:${round}`;
}

/** Like `Promise.all`, but no step is left in flight, and the earliest wake-up wins. */
export async function inParallel<Value>(steps: Promise<Value>[]): Promise<Value[]> {
  const results = await Promise.allSettled(steps);
  const errors: unknown[] = results.flatMap((it) => (it.status === "rejected" ? [it.reason] : []));
  const waits = errors.filter((error) => error instanceof Suspension);
  if (errors.length > waits.length) {
    throw errors.find((error) => !(error instanceof Suspension));
  }
  if (waits.length > 0) {
    const stopsTimeout = waits.every((wait) => wait.stopsTimeout);
    throw new Suspension(Math.min(...waits.map((wait) => wait.until)), { stopsTimeout });
  }
  return results.flatMap((it) => (it.status === "fulfilled" ? [it.value] : []));
}

function doubtOf({ doubt }: StepPolicy): string {
  return doubt === undefined ? "" : ` ${doubt}`;
}

function classify(error: unknown, policy: StepPolicy): Failure {
  if (error instanceof Failure) {
    return error;
  }
  return new Failure(policy.errorKind, rootCauseOf(error), {
    retryable: true,
    outcomeUnknown: true,
  });
}

function tooSlow(policy: StepPolicy): Failure {
  const message = `The call did not finish within ${policy.attemptDeadlineMs / 1000} s.`;
  return new Failure(policy.errorKind, message, { retryable: true, outcomeUnknown: true });
}
