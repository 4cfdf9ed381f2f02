import { IMPORTED, isHandover, MOVED } from "../common/handover.ts";
import { Controller, firstState, type JobState, STATE_KEY } from "../job/controller.ts";
import type { LaneRun } from "../job/lane.ts";
import { admit } from "../job/overlap.ts";
import { createTimetable, type Timetable } from "../manifest/index.ts";
import type { Verdict } from "../run/run-spec.ts";
import { BACKFILLED, CAUGHT_UP } from "../store/misses.ts";
import { Backfill, type BackfillState } from "./backfill.ts";
import { type CatchUpPolicy, type DueSlots, rangeOf, sortDueSlots } from "./catch-up.ts";
import { jitterOffsetMs } from "./jitter.ts";
import type { ScheduleSettings } from "./schedule-settings.ts";

interface Progress {
  /** Every due time up to here is recorded, or fell in a pause. */
  cursor: number;
  /** The latest slot whose run succeeded, and what that run was given. */
  baseline?: { fireTime: number; fingerprint: string | undefined };
}

const RUN_ALL: CatchUpPolicy = { catch_up: "all", catch_up_window_sec: Infinity };
const SKIPPED_IN_HANDOVER =
  "it fell between an export and the takeover, and the exported deployment may have run it";
const TIMING = ["cron", "timezone", "jitter_sec", "presence"] as const;

type State = JobState<ScheduleSettings> & Progress;

/** The decisions of one schedule: a slot, its run and the cursor move together or not at all. */
export class Scheduler extends Controller<ScheduleSettings, Progress> {
  readonly kind = "schedule";
  readonly backfill: Backfill;
  #timetable: Timetable;
  /** Finding a slot may search months ahead, and every call of the object asks for it. */
  #found: { after: number; slot: number | null } | undefined;

  static load(kv: SyncKvStorage): Scheduler | undefined {
    const state = kv.get<State>(STATE_KEY);
    return state && new Scheduler(kv, state);
  }

  static create(kv: SyncKvStorage, settings: ScheduleSettings): Scheduler {
    const scheduler = new Scheduler(kv, { ...firstState(settings), cursor: settings.changedAt });
    scheduler.update({});
    return scheduler;
  }

  private constructor(kv: SyncKvStorage, state: State) {
    super(kv, state);
    this.backfill = new Backfill(kv);
    this.#timetable = createTimetable(state.settings.cron, state.settings.timezone);
  }

  get timetable(): Timetable {
    return this.#timetable;
  }

  get nextFireAt(): number | null {
    const slot = this.nextSlot;
    return slot === null ? null : slot + jitterOffsetMs(this.settings);
  }

  /** By the cron's own time, like the cursor and every record. */
  get nextSlot(): number | null {
    const { settings, pause, cursor } = this.state;
    if (settings.presence !== "present" || pause) {
      return null;
    }
    if (this.#found?.after !== cursor) {
      this.#found = { after: cursor, slot: this.#timetable.next(cursor) };
    }
    return this.#found.slot;
  }

  /** The old settings hold up to the moment of the change, and the new ones from there. */
  apply(settings: ScheduleSettings): void {
    if (settings.version <= this.settings.version) {
      return;
    }
    const timetable = createTimetable(settings.cron, settings.timezone);
    // The clock that stamped the change may be ahead of ours.
    const changedAt = Math.min(settings.changedAt, Date.now());
    this.advance(changedAt);
    // A slot that is waiting out its jitter goes on waiting, unless the timing changes under it.
    if (TIMING.some((key) => settings[key] !== this.settings[key])) {
      this.#endJitter(changedAt, settings.presence === "present" ? null : settings.presence);
    }
    this.#timetable = timetable;
    this.#found = undefined;
    if (this.settings.presence === "disabled" && settings.presence === "present") {
      this.update({ lastEnabledAt: changedAt, failureStreak: 0 });
    }
    this.update({ settings });
    if (settings.presence !== "present") {
      this.lane.cancelQueued(`The schedule was ${settings.presence} while this run was queued.`);
    }
    if (settings.presence === "removed" || settings.presence === "deleted") {
      this.backfill.halt("stopped", "The schedule has left the manifest.");
    }
  }

  /** Records every due time up to `until` as run, skipped or missed. */
  advance(until: number): void {
    const next = this.nextFireAt;
    if (next === null || next > until) {
      return;
    }
    // Jitter is a clock that runs behind, so a slot is late only from its own offset on.
    const offsetMs = jitterOffsetMs(this.settings);
    const period = {
      after: this.state.cursor,
      until: until - offsetMs,
      now: Date.now() - offsetMs,
    };
    this.#record(sortDueSlots(this.#timetable, this.settings, period));
    this.update({ cursor: period.until, unsaved: true });
  }

  /** A handover leaves the cursor where it is, for whichever deployment goes on. */
  override pause(autoReason: string | null): void {
    if (!this.state.pause && !isHandover(autoReason)) {
      this.advance(Date.now());
      this.#endJitter(Date.now(), "paused");
    }
    super.pause(autoReason);
  }

  /** Paused time is not missed time. The time of a move is, and `catch_up` deals with it. */
  override resume(): void {
    const { pause, cursor } = this.state;
    const now = Date.now();
    if (pause?.autoReason === IMPORTED) {
      this.#skipRange(cursor, now, SKIPPED_IN_HANDOVER);
    }
    if (pause && pause.autoReason !== MOVED) {
      this.update({ cursor: Math.max(cursor, now) });
    }
    super.resume();
  }

  override arrive(recordedUntil: number): void {
    this.backfill.halt("stopped", "The deployment was exported.");
    this.update({ cursor: Math.max(this.state.cursor, recordedUntil) });
    super.arrive(recordedUntil);
  }

  override runEnded(runId: string, verdict: Verdict): number | null {
    const run = this.lane.find(runId);
    if (run?.trigger.reason === "schedule" && verdict.status === "succeeded") {
      this.#noteSuccess(run.trigger.fireTime, run.fingerprint);
    }
    this.backfill.runEnded(runId, verdict);
    return super.runEnded(runId, verdict);
  }

  override release(runId: string): void {
    super.release(runId);
    this.backfill.runEnded(runId, undefined);
    this.#fillBackfill();
  }

  /** For a slot's run that has not been made yet. */
  skipIfUnchanged(run: LaneRun, fingerprint: string): void {
    const { baseline } = this.state;
    if (baseline?.fingerprint === fingerprint) {
      this.withdraw(run, `unchanged since the run of ${new Date(baseline.fireTime).toISOString()}`);
    } else {
      this.lane.update(run.id, { fingerprint });
    }
  }

  beginBackfill(state: BackfillState): void {
    this.backfill.begin(state);
    this.#fillBackfill();
  }

  #fillBackfill(): void {
    this.backfill.fill((fireTime, actor) => {
      const run = this.lane.add({ reason: "backfill", fireTime, actor }, "started", false);
      this.slots.record(fireTime, { outcome: "ran", reason: BACKFILLED, runId: run.id });
      return run.id;
    });
  }

  #noteSuccess(fireTime: number, fingerprint: string | undefined): void {
    const { baseline } = this.state;
    // Most schedules watch nothing, and are spared the write.
    if (baseline ? fireTime > baseline.fireTime : fingerprint !== undefined) {
      this.update({ baseline: { fireTime, fingerprint } });
    }
  }

  /**
   * Moves the cursor to `until`. Slots that were waiting out their jitter run now, or are skipped
   * if the schedule is being `stopped`.
   */
  #endJitter(until: number, stopped: string | null): void {
    const { cursor } = this.state;
    const isWaiting = (this.nextSlot ?? Infinity) <= until;
    if (isWaiting && stopped === null) {
      const due = sortDueSlots(this.#timetable, RUN_ALL, { after: cursor, until, now: until });
      this.#record({ ...due, late: due.toRun.length > 1 });
    } else if (isWaiting) {
      this.#skipRange(cursor, until, `the schedule was ${stopped} during the slot's jitter`);
    }
    if (until > cursor) {
      this.update({ cursor: until });
    }
  }

  #skipRange(after: number, until: number, reason: string): void {
    for (const range of rangeOf(this.#timetable, after, until, reason)) {
      this.slots.put({ ...range, outcome: "skipped", runId: null });
    }
  }

  #record({ missed, toRun, late }: DueSlots): void {
    for (const range of missed) {
      this.slots.put({ ...range, outcome: "missed", runId: null });
    }
    for (const fireTime of toRun) {
      this.#fire(fireTime, late);
    }
  }

  #fire(fireTime: number, late: boolean): void {
    const admission = admit(this.settings, this.lane.load, late);
    if (admission.action === "skip") {
      this.slots.record(fireTime, { outcome: "skipped", reason: admission.reason, runId: null });
      return;
    }
    const queued = admission.action === "queue";
    const trigger = { reason: "schedule", fireTime } as const;
    const run = this.lane.add(trigger, queued ? "queued" : "started", late);
    const queueNote = queued ? "queued behind an earlier run" : null;
    const reason = late ? CAUGHT_UP : queueNote;
    this.slots.record(fireTime, { outcome: "ran", reason, runId: run.id });
  }
}
