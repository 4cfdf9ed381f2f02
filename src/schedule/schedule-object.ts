import pLimit from "p-limit";
import type { Env } from "../env.ts";
import { catchUpWith, type RunOrder, type SpecMaker } from "../job/dispatch.ts";
import { JobObject } from "../job/job-object.ts";
import type { RunSpec } from "../run/run-spec.ts";
import { openDb } from "../store/db.ts";
import { effectiveConfig, findJob, type Job } from "../store/schedules.ts";
import { KEYS_ONLY } from "../store/stored-object.ts";
import type { BackfillRequest, BackfillState } from "./backfill.ts";
import { type BackfillAnswer, planBackfill, splitRanges } from "./backfill-plan.ts";
import { fingerprintOf } from "./fingerprint.ts";
import { type ScheduleSettings, settingsOf } from "./schedule-settings.ts";
import { Scheduler } from "./scheduler.ts";

/** The job whose runs come from a timetable. */
export class ScheduleObject extends JobObject<ScheduleSettings, Scheduler> {
  /** Two requests at once must not both find that a slot has yet to run. */
  readonly #onePlanAtATime = pLimit(1);

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env, [KEYS_ONLY]);
  }

  /** Asking again for the range that is under way changes nothing. */
  backfill(
    settings: ScheduleSettings,
    request: BackfillRequest,
    { preview }: { preview: boolean },
  ): Promise<BackfillAnswer> {
    return this.#onePlanAtATime(async (): Promise<BackfillAnswer> => {
      const scheduler = this.open(settings);
      const { state } = scheduler.backfill;
      if (state?.status === "running") {
        const message =
          "Another backfill of this schedule is under way. Wait for it, or cancel it.";
        const isSame = state.from === request.from && state.to === request.to;
        return isSame ? { backfill: state } : { refusal: "busy", message };
      }
      // What an outage has left is on record before any of it is made up for.
      scheduler.advance(Date.now());
      await this.dispatchNow();

      const db = openDb(this.env);
      const plan = await planBackfill(db, scheduler, request);
      if (preview || "refusal" in plan) {
        return plan;
      }
      await splitRanges(db, scheduler, plan.backfill.waiting);
      scheduler.beginBackfill(plan.backfill);
      await this.dispatchNow();
      return { backfill: scheduler.backfill.state ?? plan.backfill };
    });
  }

  readBackfill(): BackfillState | undefined {
    return this.job?.backfill.state;
  }

  /** Undefined if none is under way. */
  cancelBackfill(actor: string): BackfillState | undefined {
    const backfill = this.job?.backfill;
    if (backfill?.state?.status !== "running") {
      return undefined;
    }
    backfill.halt("cancelled", `${actor} cancelled it.`);
    return backfill.state;
  }

  protected load(): Scheduler | undefined {
    return Scheduler.load(this.ctx.storage.kv);
  }

  protected create(settings: ScheduleSettings): Scheduler {
    return Scheduler.create(this.ctx.storage.kv, settings);
  }

  protected async readJob(scheduler: Scheduler): Promise<SpecMaker | undefined> {
    const job = await findJob(openDb(this.env), scheduler.settings.id);
    catchUpWith(scheduler, job && settingsOf(job.schedule));
    if (job?.schedule.removedAt !== null) {
      return undefined;
    }
    await this.#skipUnchanged(scheduler, job);
    return (run): RunSpec => specOf(run, job);
  }

  async #skipUnchanged(scheduler: Scheduler, job: Job): Promise<void> {
    const unmade = scheduler.lane.runs.filter(
      (run) => run.told === null && run.trigger.reason === "schedule" && !run.fingerprint,
    );
    const fingerprint = unmade.length > 0 ? await fingerprintOf(this.env, job) : undefined;
    if (fingerprint === undefined) {
      return;
    }
    for (const run of unmade) {
      // A crash can come between making a run and noting that it is made.
      if (!(await this.env.RUN.getByName(run.id).check()).exists) {
        scheduler.skipIfUnchanged(run, fingerprint);
      }
    }
  }
}

function specOf(
  { id, createdAt, trigger, dryRun }: RunOrder,
  { schedule, skill, repo }: Job,
): RunSpec {
  return {
    id,
    orgId: schedule.orgId,
    createdAt,
    trigger,
    dryRun,
    job: { kind: "schedule", id: schedule.id },
    work: { kind: "skill" },
    config: effectiveConfig(schedule),
    skill,
    repo,
  };
}
