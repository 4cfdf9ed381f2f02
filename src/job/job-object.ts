import pLimit from "p-limit";
import { faultBackoffMs } from "../common/backoff.ts";
import { rootCauseOf } from "../common/failure.ts";
import { log } from "../common/log.ts";
import type { Trigger, Verdict } from "../run/run-spec.ts";
import type { LiveState } from "../store/live-state.ts";
import { StoredObject } from "../store/stored-object.ts";
import type { Controller } from "./controller.ts";
import { dispatch, nextDispatchAt, type SpecMaker } from "./dispatch.ts";
import type { LaneRun } from "./lane.ts";
import type { JobSettings } from "./settings.ts";

/** If the process dies during a request, the alarm finishes that request's work this much later. */
const TAKE_OVER_MS = 2_000;

/**
 * One schedule or hook: its alarm, its overlap lock and its slots. Callers pass the settings that
 * they read from D1, so an object that missed a sync is brought up to date by whoever comes next.
 */
export abstract class JobObject<
  Settings extends JobSettings,
  Job extends Controller<Settings>,
> extends StoredObject {
  readonly #oneAtATime = pLimit(1);
  #job = this.load();
  #faults = 0;
  #retryAt = 0;
  /** Unknown until this instance has set one, and once it has rung. */
  #alarmAt: number | undefined;

  protected abstract load(): Job | undefined;

  protected abstract create(settings: Settings): Job;

  /** Reads the job as D1 has it now. Undefined if it is gone. */
  protected abstract readJob(job: Job): Promise<SpecMaker | undefined>;

  /** Takes the settings and sets the alarm. The caller stores the state, many in one write. */
  async configure(settings: Settings): Promise<LiveState> {
    const state = this.open(settings).liveState;
    await this.arm();
    return state;
  }

  async pause(settings: Settings, autoReason: string | null = null): Promise<LiveState> {
    const job = this.open(settings);
    job.pause(autoReason);
    await this.dispatchNow();
    return job.liveState;
  }

  async resume(settings: Settings): Promise<LiveState> {
    const job = this.open(settings);
    job.resume();
    await this.dispatchNow();
    return job.liveState;
  }

  /** Pauses a job that an import has brought, before it can do anything. */
  async arrive(settings: Settings, recordedUntil: number): Promise<LiveState> {
    const job = this.open(settings);
    job.arrive(recordedUntil);
    await this.dispatchNow();
    return job.liveState;
  }

  /** Starts a run whatever the overlap policy, and also while paused. Returns its id. */
  async runNow(
    settings: Settings,
    actor: string,
    request: Pick<LaneRun, "dryRun" | "paths"> = {},
  ): Promise<string> {
    const { lane } = this.open(settings);
    const run = lane.add({ reason: "manual", actor }, "started", false);
    lane.update(run.id, request);
    await this.dispatchNow();
    return run.id;
  }

  /** Takes the overlap lock for a run that the caller makes. Gives its id, unless the job is gone. */
  async reserve(trigger: Trigger, dryRun: boolean): Promise<string | undefined> {
    const run = this.#job?.lane.add(trigger, "started", false);
    if (run) {
      this.#job?.lane.update(run.id, { told: "started", dryRun });
      await this.arm();
    }
    return run?.id;
  }

  /** If this ending pauses the job, returns the number of failures that did it. */
  async runEnded(runId: string, verdict: Verdict): Promise<number | null> {
    const pausedAt = this.#job?.liveState.pausedAt;
    const pausedAfter = this.#job?.runEnded(runId, verdict) ?? null;
    // Whoever sees the run finished must also see the pause that it caused.
    await (this.#job?.liveState.pausedAt === pausedAt ? this.arm() : this.dispatchNow());
    return pausedAfter;
  }

  /** For the sweep: does what a lost alarm would have done. */
  async wake(): Promise<void> {
    this.#job?.markUnsaved();
    await this.alarm();
  }

  override async alarm(): Promise<void> {
    this.#alarmAt = undefined;
    this.#job?.advance(Date.now());
    await this.#dispatch();
  }

  protected get job(): Job | undefined {
    return this.#job;
  }

  protected open(settings: Settings): Job {
    this.prepareStorage();
    this.#job ??= this.create(settings);
    this.#job.apply(settings);
    return this.#job;
  }

  protected async dispatchNow(): Promise<void> {
    await this.arm(Date.now() + TAKE_OVER_MS);
    await this.#dispatch();
  }

  /** Sets the one alarm for whatever comes first, or frees the object once it is of no more use. */
  protected async arm(notDispatchingBefore = 0): Promise<void> {
    const job = this.#job;
    if (!job) {
      return;
    }
    const wakeAt = Math.min(
      job.nextFireAt ?? Infinity,
      Math.max(nextDispatchAt(job) ?? Infinity, this.#retryAt, notDispatchingBefore),
    );
    // Each change of an alarm is a durable write, and billed as one.
    if (wakeAt === this.#alarmAt && wakeAt > Date.now()) {
      return;
    }
    this.#alarmAt = wakeAt === Infinity ? undefined : wakeAt;
    if (wakeAt !== Infinity) {
      await this.ctx.storage.setAlarm(wakeAt);
    } else if (job.settings.presence === "deleted") {
      this.#job = undefined;
      await this.freeStorage();
    } else {
      await this.ctx.storage.deleteAlarm();
    }
  }

  /** A fault is no error for the caller: what was decided is stored, and the alarm retries it. */
  #dispatch(): Promise<void> {
    return this.#oneAtATime(async () => {
      const job = this.#job;
      try {
        if (job) {
          await dispatch(this.env, job, () => this.readJob(job));
        }
        this.#faults = 0;
        this.#retryAt = 0;
      } catch (error) {
        this.#faults += 1;
        this.#retryAt = Date.now() + faultBackoffMs(this.#faults);
        const fields = { [`${job?.kind}_id`]: job?.settings.id, error: rootCauseOf(error) };
        log("error", `A ${job?.kind} hit a fault`, fields);
      }
      await this.arm();
    });
  }
}
