import { faultBackoffMs } from "../common/backoff.ts";
import { Failure, rootCauseOf } from "../common/failure.ts";
import { log } from "../common/log.ts";
import { Redactor } from "../common/redactor.ts";
import type { Env } from "../env.ts";
import { Bell } from "./bell.ts";
import type { EventLog } from "./event-log.ts";
import { execute, recordedOutcome } from "./execute.ts";
import type { Gates } from "./gates.ts";
import { objectOfJob } from "./job-of-run.ts";
import type { Journal } from "./journal.ts";
import { type Ending, recordedDeliveries } from "./outbox.ts";
import type { RunRecord } from "./run-record.ts";
import { RunSecrets } from "./run-secrets.ts";
import type { RunError } from "./run-spec.ts";
import { CallLedger } from "./safeguards/call-ledger.ts";
import { Steps, Suspension } from "./steps.ts";
import { UsageTally } from "./usage-tally.ts";

interface RunParts {
  run: RunRecord;
  journal: Journal;
  events: EventLog;
  gates: Gates;
}

/** About a quarter of an hour of retries. A run that still cannot move fails, and frees its lock. */
const MOST_FAULTS = 20;
/** A wake-up later than this follows an outage, not a busy moment. */
const OUTAGE_MS = 1_000;

/** Moves a run on at each alarm: until it must wait, or to its end and the report of that. */
export class RunDriver {
  /** Rings once D1 shows that the run waits, or has ended. */
  readonly rest = new Bell();
  readonly #env: Env;
  readonly #storage: DurableObjectStorage;
  readonly #run: RunRecord;
  readonly #journal: Journal;
  readonly #events: EventLog;
  readonly #gates: Gates;
  readonly #cancellation = new AbortController();
  #redactor = new Redactor([]);
  #awake = false;
  /** Whether a cancellation or a decision has come in since this wake-up began. */
  #hasNews = false;

  constructor(env: Env, storage: DurableObjectStorage, { run, journal, events, gates }: RunParts) {
    this.#env = env;
    this.#storage = storage;
    this.#run = run;
    this.#journal = journal;
    this.#events = events;
    this.#gates = gates;
  }

  wake(): Promise<void> {
    this.#hasNews = true;
    return this.#storage.setAlarm(Date.now());
  }

  cancel(reason: string): Promise<void> {
    this.#run.update({ cancelReason: this.#run.state.cancelReason ?? reason });
    this.#applyCancellation();
    return this.wake();
  }

  /** Ends an imported run without another step, and has D1 told again how it stands. */
  giveUp(reason: string): Promise<void> {
    if (!this.#run.state.ending) {
      this.#run.update({ cancelReason: reason });
      this.#end(this.#abandon({ kind: "cancelled", message: reason }));
    }
    this.#run.update({ resending: false, savedEdition: 0 });
    return this.wake();
  }

  async restoreAlarm(): Promise<void> {
    if (this.#run.hasWork && !this.#awake && (await this.#storage.getAlarm()) === null) {
      await this.#storage.setAlarm(Date.now());
    }
  }

  /** Takes the time that the run has waited for a person off its timeout. */
  discountWait(): void {
    if (!this.#awake && this.#run.state.waiting) {
      this.#discountOutage();
    }
  }

  /** Never throws for a fault of ours: the platform would retry only six times. */
  async drive(): Promise<void> {
    if (!this.#run.exists) {
      return;
    }
    this.#awake = true;
    this.#hasNews = false;
    try {
      await this.#advance();
    } catch (error) {
      await this.#storage.setAlarm(this.#noteFault(error));
    } finally {
      this.#awake = false;
    }
  }

  async #advance(): Promise<void> {
    try {
      if (this.#run.isExecuting) {
        this.#end(await this.#execute());
      }
    } catch (error) {
      if (error instanceof Suspension) {
        return this.#suspend(error);
      }
      throw error;
    }
    await this.#settle();
  }

  async #execute(): Promise<Ending> {
    const { spec } = this.#run;
    const { startedAt, cancelReason, rounds } = this.#run.state;
    if (startedAt === null) {
      return this.#abandon({ kind: "cancelled", message: cancelReason ?? "" });
    }
    this.#applyCancellation();
    this.#discountOutage();
    if (this.#run.state.waiting) {
      this.#noteWaiting();
      await this.save();
    }
    const secrets = await RunSecrets.load(this.#env, spec);
    this.#redactor = secrets.redactor;
    return execute({
      env: this.#env,
      spec,
      startedAt,
      timeoutAt: startedAt + this.#run.state.lostMs + spec.config.timeout_sec * 1000,
      rounds,
      journal: this.#journal,
      steps: new Steps(this.#journal, this.#events, secrets.redactor),
      events: this.#events,
      gates: this.#gates,
      secrets,
      notes: this.#journal.notes,
      calls: new CallLedger(),
      usage: new UsageTally(),
      cancellation: this.#cancellation.signal,
    });
  }

  #discountOutage(): void {
    const now = Date.now();
    const { wakeAt, lostMs, isTimeoutStopped } = this.#run.state;
    const idleMs = now - Math.max(wakeAt, this.#events.lastTime());
    if (idleMs > (isTimeoutStopped ? 0 : OUTAGE_MS)) {
      this.#run.update({ lostMs: lostMs + idleMs, wakeAt: now, isTimeoutStopped: false });
    }
  }

  #applyCancellation(): void {
    const { cancelReason } = this.#run.state;
    if (cancelReason !== null) {
      this.#cancellation.abort(new Failure("cancelled", cancelReason));
    }
  }

  async #suspend({ until, stopsTimeout }: Suspension): Promise<void> {
    this.#noteWaiting();
    await this.save();
    this.#tellOfRest();
    this.#run.update({
      faults: 0,
      wakeAt: stopsTimeout ? Date.now() : until,
      isTimeoutStopped: stopsTimeout,
    });
    await this.#storage.setAlarm(this.#hasNews ? Date.now() : until);
  }

  #tellOfRest(): void {
    this.rest.ring();
    this.#events.readers.ring();
  }

  #noteWaiting(): void {
    const [gate] = this.#gates.open;
    const waiting = gate ? { kind: gate.kind, until: gate.expiresAt } : null;
    if (waiting || this.#run.state.waiting) {
      this.#run.update({ waiting });
    }
  }

  #noteFault(error: unknown): number {
    const { ending, cancelReason } = this.#run.state;
    const faults = this.#run.state.faults + 1;
    const message = this.#redactor.redact(rootCauseOf(error));
    log("error", "A run hit a fault", { run_id: this.#run.spec.id, faults, error: message });
    this.#run.update({ faults });
    if (this.#run.isExecuting) {
      this.#events.append("warn", "runner.fault", { error: message });
      if (cancelReason !== null) {
        this.#end(this.#abandon({ kind: "cancelled", message: cancelReason }));
      } else if (faults >= MOST_FAULTS) {
        this.#end(ending ?? this.#abandon({ kind: "runner", message }));
      }
    }
    return Date.now() + faultBackoffMs(this.#run.state.faults);
  }

  /** Ends a run where it stands. */
  #abandon(error: RunError): Ending {
    const deliveries = recordedDeliveries(this.#journal, this.#run.spec.config.destinations);
    return { verdict: { status: "failed", error }, deliveries, writeback: null };
  }

  #end(ending: Ending): void {
    const at = this.#run.state.ending?.at ?? Date.now();
    const { status, error } = ending.verdict;
    const usage = recordedOutcome(this.#journal)?.usage;
    this.#gates.withdrawAll();
    this.#run.update({ ending: { ...ending, at }, waiting: null, resending: false, faults: 0 });
    const failed = status === "failed";
    this.#events.append(failed ? "error" : "info", failed ? "runner.error" : "runner.finish", {
      status,
      finished_at: new Date(at).toISOString(),
      input_tokens: usage?.inputTokens ?? null,
      output_tokens: usage?.outputTokens ?? null,
      error_kind: error?.kind ?? null,
      error_msg: error?.message ?? null,
    });
    log("info", "A run ended", { run_id: this.#run.spec.id, status, error_kind: error?.kind });
  }

  /** The lock is freed first, so that whoever sees the run finished can start the next. */
  async #settle(): Promise<void> {
    try {
      await this.#report();
    } finally {
      await this.save();
      this.#run.store();
      this.#tellOfRest();
    }
    // The platform would do this a moment later, in a durable write of its own.
    if (!this.#run.hasWork) {
      await this.#storage.deleteAlarm();
    }
  }

  async #report(): Promise<void> {
    const { id, job } = this.#run.spec;
    const { ending, reported } = this.#run.state;
    if (!ending || reported) {
      return;
    }
    const pausedAfter = job && (await objectOfJob(this.#env, job).runEnded(id, ending.verdict));
    if (pausedAfter !== null) {
      this.#events.append("warn", "schedule.auto_paused", { threshold: pausedAfter });
    }
    this.#run.note({ reported: true });
  }

  save(): Promise<void> {
    const outcome = this.#run.state.ending ? recordedOutcome(this.#journal) : undefined;
    return this.#run.saveToD1(this.#env, outcome);
  }
}
