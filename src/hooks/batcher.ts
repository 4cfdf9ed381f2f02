import type { HookEvent, HookItem } from "../common/hook-event.ts";
import { Controller, firstState, type JobState, STATE_KEY } from "../job/controller.ts";
import { type Admission, admit } from "../job/overlap.ts";
import type { Slot } from "../job/slot-outbox.ts";
import { DAY_MS } from "../manifest/cron/wall-clock.ts";
import type { Verdict } from "../run/run-spec.ts";
import { type Change, isWanted, netEffectOf } from "./change.ts";
import type { HookSettings } from "./hook-settings.ts";
import { Inbox, MOST_WAITING } from "./inbox.ts";

interface Ledger {
  /** The newest slot. Each has a time of its own, and skips for one reason share one. */
  lastSlot: Slot | null;
  /** When the pause ends by itself, if it is for a spent budget. */
  resumeAt?: number;
}

type State = JobState<HookSettings> & Ledger;
type Storage = Pick<DurableObjectStorage, "kv" | "sql">;

/** A batch travels in its run's record and in one prompt. */
const BATCH_CHARACTERS = 200_000;
const SKIPS_SHARE_SLOT_MS = 60_000;
const BATCH_PREFIX = "batch:";

/** The decisions of one hook: a change leaves the inbox in the write that gives it to a run. */
export class Batcher extends Controller<HookSettings, Ledger> {
  readonly kind = "hook";
  readonly #kv: SyncKvStorage;
  readonly #inbox: Inbox;

  static load(storage: Storage): Batcher | undefined {
    const state = storage.kv.get<State>(STATE_KEY);
    return state && new Batcher(storage, state);
  }

  static create(storage: Storage, settings: HookSettings): Batcher {
    const batcher = new Batcher(storage, { ...firstState(settings), lastSlot: null });
    batcher.update({});
    return batcher;
  }

  private constructor({ kv, sql }: Storage, state: State) {
    super(kv, state);
    this.#kv = kv;
    this.#inbox = new Inbox(sql);
  }

  get nextFireAt(): number | null {
    const { debounce_sec, max_wait_sec } = this.settings;
    if (this.state.pause) {
      return this.state.resumeAt ?? null;
    }
    const span = this.#inbox.span;
    if (!span || this.#admit(true).action !== "start") {
      return null;
    }
    return Math.min(span.lastAt + debounce_sec * 1000, span.firstAt + max_wait_sec * 1000);
  }

  get waiting(): number {
    return this.#inbox.size;
  }

  get isFull(): boolean {
    return this.#inbox.isFull;
  }

  apply(settings: HookSettings): void {
    if (settings.version <= this.settings.version) {
      return;
    }
    this.update({ settings });
    if (settings.presence === "deleted" && this.waiting > 0) {
      this.#skip("the hook was removed", this.waiting);
      this.#inbox.clear();
    }
  }

  accept(events: HookEvent[]): void {
    const wasIdle = this.nextFireAt === null;
    for (const event of this.#inbox.withoutRepeats(events)) {
      // What already waits must hear of every event, or a run would be told of a file that is gone.
      const reason = this.#reasonToSkip(event);
      if (reason === undefined || this.#inbox.find(event)) {
        this.#inbox.add(event);
      } else if (isWanted(this.settings.event_types, event)) {
        this.#skip(reason, 1, event.path);
        this.#reportCycle(event);
      }
    }
    // D1 need only know that something is due, for the sweep to mend a lost alarm.
    if (wasIdle && this.nextFireAt !== null) {
      this.markUnsaved();
    }
  }

  /** Starts a run for each batch that is due, as far as the overlap policy has room. */
  advance(until: number): void {
    if (this.state.pause && (this.state.resumeAt ?? Infinity) <= until) {
      this.resume();
    }
    const { debounce_sec, max_wait_sec, batch_size } = this.settings;
    const due = {
      quietSince: until - debounce_sec * 1000,
      waitingSince: until - max_wait_sec * 1000,
    };
    while ((this.nextFireAt ?? Infinity) <= until) {
      this.#start(this.#inbox.take(due, { changes: batch_size, characters: BATCH_CHARACTERS }));
      this.markUnsaved();
    }
  }

  batchOf(runId: string): HookItem[] {
    return this.#kv.get<HookItem[]>(BATCH_PREFIX + runId) ?? [];
  }

  /** A person's pause outlasts one that would have ended by itself. */
  override pause(autoReason: string | null): void {
    super.pause(autoReason);
    this.update({ resumeAt: undefined, unsaved: true });
  }

  override runEnded(runId: string, verdict: Verdict): number | null {
    const batch = this.batchOf(runId);
    if (verdict.wasTurnedAway && batch.length > 0 && this.settings.presence !== "deleted") {
      this.#inbox.putBack(batch);
      this.#waitForBudget(runId);
    }
    return super.runEnded(runId, verdict);
  }

  override release(runId: string): void {
    super.release(runId);
    this.#kv.delete(BATCH_PREFIX + runId);
    if (this.nextFireAt !== null) {
      this.markUnsaved();
    }
  }

  /** Every further batch would be turned away too. Budgets begin anew with a day of UTC. */
  #waitForBudget(runId: string): void {
    if (!this.state.pause) {
      this.pause("a budget was spent");
      this.update({ resumeAt: (Math.floor(Date.now() / DAY_MS) + 1) * DAY_MS });
      this.audit("auto_paused", runId, { cause: "budget_exceeded", last_run_id: runId });
    }
  }

  /** Nothing is queued in the lane: what waits in the inbox can still be merged and batched. */
  #admit(isWaiting: boolean): Admission {
    return admit({ ...this.settings, queue_limit: 1 }, this.lane.load, isWaiting);
  }

  #reasonToSkip(event: HookEvent): string | undefined {
    const { path, presence } = this.settings;
    if (presence === "deleted") {
      return "the hook was removed";
    }
    if (event.via?.at(-1) === path) {
      return "the hook's own run wrote it";
    }
    const cycle = this.#cycleOf(event);
    if (cycle) {
      return `a cycle of hooks was stopped (${cycle.join(" → ")})`;
    }
    // Nobody chose an automatic pause, so its events wait for the resume.
    if (this.state.pause?.autoReason === null) {
      return "the hook was paused";
    }
    if (this.isFull) {
      return `${MOST_WAITING} changes were already waiting`;
    }
    const admission = this.#admit(false);
    return admission.action === "skip" ? admission.reason : undefined;
  }

  #cycleOf({ via = [] }: HookEvent): string[] | undefined {
    const { path } = this.settings;
    const isCycle = via.includes(path) && via.at(-1) !== path;
    return isCycle ? [...via.slice(via.indexOf(path)), path] : undefined;
  }

  #reportCycle(event: HookEvent): void {
    const cycle = this.#cycleOf(event);
    if (cycle) {
      const occasion = `${this.settings.id} ${this.state.lastSlot?.fireTime}`;
      this.audit("cycle_stopped", occasion, { cycle: cycle.join(" → "), path: event.path });
    }
  }

  #start(changes: Change[]): void {
    const items: HookItem[] = [];
    for (const change of changes) {
      const item = netEffectOf(change);
      if (item && isWanted(this.settings.event_types, item)) {
        items.push(item);
      } else if (!item) {
        this.#skip("it was created and deleted before a run", 1, change.last.path);
      }
    }
    if (items.length > 0) {
      const fireTime = this.#nextSlotTime();
      const { id: runId } = this.lane.add({ reason: "hook", fireTime }, "started", false);
      const count = items.length;
      this.lane.update(runId, { itemCount: count });
      this.#kv.put(BATCH_PREFIX + runId, items);
      this.#record({
        fireTime,
        lastFireTime: fireTime,
        count,
        outcome: "ran",
        reason: null,
        runId,
      });
    }
  }

  #skip(cause: string, count: number, path?: string): void {
    const now = this.#nextSlotTime();
    const last = this.state.lastSlot;
    if (last?.reason?.startsWith(cause) && now - last.fireTime < SKIPS_SHARE_SLOT_MS) {
      this.#record({ ...last, lastFireTime: now, count: last.count + count });
      return;
    }
    const reason = path === undefined ? cause : `${cause}; first: ${path}`;
    const times = { fireTime: now, lastFireTime: now };
    this.#record({ ...times, count, outcome: "skipped", reason, runId: null });
  }

  #nextSlotTime(): number {
    return Math.max(Date.now(), (this.state.lastSlot?.fireTime ?? 0) + 1);
  }

  #record(slot: Slot): void {
    this.slots.put(slot);
    this.update({ lastSlot: slot });
  }
}
