import type { ErrorKind } from "../common/failure.ts";
import { IMPORTED } from "../common/handover.ts";
import type { JobKind } from "../common/run-status.ts";
import type { Verdict } from "../run/run-spec.ts";
import type { AuditEntry } from "../store/audit.ts";
import type { LiveState } from "../store/live-state.ts";
import { Lane, type LaneRun } from "./lane.ts";
import type { JobSettings } from "./settings.ts";
import { SlotOutbox } from "./slot-outbox.ts";

export interface JobState<Settings extends JobSettings> {
  settings: Settings;
  pause: { at: number; autoReason: string | null } | null;
  lastEnabledAt: number;
  failureStreak: number;
  /** Orders the copies of this state in D1. */
  version: number;
  /** Whether D1 is behind, with nobody else about to update it. */
  unsaved: boolean;
  unsavedAudit: AuditEntry[];
}

export const STATE_KEY = "state";

/** A person's decision and a spent budget say nothing about the job's health. */
const NEUTRAL_ENDINGS: ErrorKind[] = ["cancelled", "approval_rejected", "budget_exceeded"];

export function firstState<Settings extends JobSettings>(settings: Settings): JobState<Settings> {
  return {
    settings,
    pause: null,
    lastEnabledAt: settings.changedAt,
    failureStreak: 0,
    version: 0,
    unsaved: false,
    unsavedAudit: [],
  };
}

/**
 * The decisions that schedules and hooks share: the overlap lock, pausing, and the record of what
 * ran and what did not. Every method is synchronous, and so one atomic write. The job's object
 * carries them out afterwards. `Own` is the state that only one kind of job has.
 */
export abstract class Controller<Settings extends JobSettings = JobSettings, Own = unknown> {
  abstract readonly kind: JobKind;
  readonly lane: Lane;
  readonly slots: SlotOutbox;
  readonly #kv: SyncKvStorage;
  #state: JobState<Settings> & Own;

  protected constructor(kv: SyncKvStorage, state: JobState<Settings> & Own) {
    this.lane = new Lane(kv);
    this.slots = new SlotOutbox(kv);
    this.#kv = kv;
    this.#state = state;
  }

  /** When `advance` next has something to decide, if ever. */
  abstract get nextFireAt(): number | null;

  /** Decides on all that is due up to `until`. */
  abstract advance(until: number): void;

  /** Takes settings, unless they are no newer than those it has. */
  abstract apply(settings: Settings): void;

  protected get state(): JobState<Settings> & Own {
    return this.#state;
  }

  get settings(): Settings {
    return this.#state.settings;
  }

  get unsaved(): boolean {
    return this.#state.unsaved;
  }

  get unsavedAudit(): AuditEntry[] {
    return this.#state.unsavedAudit;
  }

  get liveState(): LiveState {
    const { settings, pause, lastEnabledAt, version } = this.#state;
    return {
      id: settings.id,
      stateVersion: version,
      armedVersion: settings.version,
      nextFireAt: this.nextFireAt,
      pausedAt: pause?.at ?? null,
      autoPauseReason: pause?.autoReason ?? null,
      lastEnabledAt,
    };
  }

  markUnsaved(): void {
    this.update({ unsaved: true });
  }

  markSaved({ stateVersion }: LiveState): void {
    if (this.#state.version === stateVersion) {
      this.#write({ ...this.#state, unsaved: false, unsavedAudit: [] });
    }
  }

  pause(autoReason: string | null): void {
    if (!this.#state.pause) {
      this.update({ pause: { at: Date.now(), autoReason }, unsaved: true });
      this.lane.cancelQueued(`The ${this.kind} was paused while this run was queued.`);
    }
  }

  /** Earlier failures no longer count. */
  resume(): void {
    if (this.#state.pause) {
      this.update({ pause: null, lastEnabledAt: Date.now(), failureStreak: 0, unsaved: true });
    }
  }

  /** For a job that an import has brought, and whose slots D1 has up to `recordedUntil`. */
  arrive(recordedUntil: number): void {
    if (this.settings.presence === "present") {
      this.pause(IMPORTED);
    }
    for (const run of this.lane.runs) {
      if (run.told === null && (run.trigger.fireTime ?? 0) > recordedUntil) {
        this.withdraw(run, "the deployment was exported before its run began");
      } else {
        this.release(run.id);
      }
    }
  }

  /** Frees the run's lock. If its failure pauses the job, returns after how many failures. */
  runEnded(runId: string, { status, error }: Verdict): number | null {
    const run = this.lane.find(runId);
    let pausedAfter: number | null = null;
    const isNeutral = error !== null && NEUTRAL_ENDINGS.includes(error.kind);
    if (run && this.#countsTowardsPause(run) && !isNeutral) {
      pausedAfter = this.#countEnding(runId, status === "failed");
    }
    if (run && run.wanted !== "started") {
      this.#recordUnstarted(run, error?.message ?? null, runId);
    }
    this.release(runId);
    return pausedAfter;
  }

  /** Gives up a run that was decided on but never made, as when its job was removed. */
  withdraw(run: LaneRun, reason = `the ${this.kind} was removed`): void {
    this.#recordUnstarted(run, reason, null);
    this.release(run.id);
  }

  release(runId: string): void {
    this.lane.remove(runId);
  }

  /** `verb` names the action, and `once` the occasion: it is recorded once for each. */
  protected audit(verb: string, once: string, detail: AuditEntry["detail"]): void {
    const entry: AuditEntry = {
      ts: Date.now(),
      actor: "system",
      action: `${this.kind}.${verb}`,
      targetId: this.settings.id,
      detail,
      onceKey: `${verb} ${once}`,
    };
    if (!this.unsavedAudit.some(({ onceKey }) => onceKey === entry.onceKey)) {
      this.update({ unsavedAudit: [...this.unsavedAudit, entry], unsaved: true });
    }
  }

  protected update(change: Partial<JobState<Settings>> | Partial<Own>): void {
    // Taken from the clock, so that an object with fresh storage still outranks its old row.
    const version = Math.max(this.#state.version + 1, Date.now());
    this.#write({ ...this.#state, ...change, version });
  }

  #recordUnstarted(run: LaneRun, reason: string | null, runId: string | null): void {
    const { fireTime } = run.trigger;
    if ([this.kind, "backfill"].includes(run.trigger.reason) && fireTime !== undefined) {
      this.slots.record(fireTime, { outcome: "skipped", reason, runId, count: run.itemCount });
    }
  }

  #countsTowardsPause(run: LaneRun): boolean {
    const { pause, lastEnabledAt } = this.#state;
    return !pause && run.trigger.reason === this.kind && run.createdAt >= lastEnabledAt;
  }

  #countEnding(runId: string, failed: boolean): number | null {
    const failureStreak = failed ? this.#state.failureStreak + 1 : 0;
    if (failureStreak !== this.#state.failureStreak) {
      this.update({ failureStreak });
    }
    const threshold = this.settings.auto_pause_after;
    if (failureStreak < threshold) {
      return null;
    }
    this.pause(`${threshold} consecutive failed runs`);
    this.audit("auto_paused", runId, { threshold, last_run_id: runId });
    return threshold;
  }

  #write(state: JobState<Settings> & Own): void {
    this.#state = state;
    this.#kv.put(STATE_KEY, state);
  }
}
