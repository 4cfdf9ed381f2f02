// Keeps each schedule and hook running in one deployment at most. Every page is safe to repeat.
import pMap from "p-map";
import type { JobsPage } from "../api/schemas/archive.ts";
import { isHandover, MOVED } from "../common/handover.ts";
import type { Env } from "../env.ts";
import { hookSettingsOf } from "../hooks/hook-settings.ts";
import { wakeSources } from "../hooks/sources/index.ts";
import type { JobSettings } from "../job/settings.ts";
import { settingsOf } from "../schedule/schedule-settings.ts";
import { openDb } from "../store/db.ts";
import { hooksAfter, schedulesAfter, slotsRecordedUntil } from "../store/job-pages.ts";
import type { LiveState } from "../store/live-state.ts";

interface Job {
  row: LiveState;
  settings: JobSettings;
  object: {
    pause(settings: JobSettings, reason: string): Promise<LiveState>;
    resume(settings: JobSettings): Promise<LiveState>;
    arrive(settings: JobSettings, recordedUntil: number): Promise<LiveState>;
  };
}

const JOBS_PER_PAGE = 100;
/** Before the id in a cursor, once the schedules are done. */
const HOOKS = "hooks:";

/** A job that someone has paused stays as it is. */
export function pauseForMove(env: Env, cursor: string): Promise<JobsPage> {
  return countJobs(env, cursor, async ({ settings, object }) => {
    const isActive = settings.presence === "present";
    return isActive && (await object.pause(settings, MOVED)).autoPauseReason === MOVED;
  });
}

/** Counts those that wait for a takeover. */
export function pauseImported(env: Env, cursor: string): Promise<JobsPage> {
  return countJobs(env, cursor, async ({ settings, object }) => {
    const recordedUntil = await slotsRecordedUntil(openDb(env), settings.id);
    return isHandover((await object.arrive(settings, recordedUntil)).autoPauseReason);
  });
}

export async function takeOver(env: Env, cursor: string): Promise<JobsPage> {
  const page = await countJobs(env, cursor, async ({ row, settings, object }) => {
    const isWaiting = isHandover(row.autoPauseReason);
    if (isWaiting) {
      await object.resume(settings);
    }
    return isWaiting;
  });
  await wakeSources(env);
  return page;
}

async function countJobs(
  env: Env,
  cursor: string,
  act: (job: Job) => Promise<boolean>,
): Promise<JobsPage> {
  const isHooks = cursor.startsWith(HOOKS);
  const jobs = await (isHooks
    ? hookJobs(env, cursor.slice(HOOKS.length))
    : scheduleJobs(env, cursor));
  const count = (await pMap(jobs, act, { concurrency: 20 })).filter(Boolean).length;
  const lastId = jobs[JOBS_PER_PAGE - 1]?.row.id;
  if (isHooks) {
    return { count, next: lastId ? HOOKS + lastId : null };
  }
  return { count, next: lastId ?? HOOKS };
}

async function scheduleJobs(env: Env, after: string): Promise<Job[]> {
  const rows = await schedulesAfter(openDb(env), after, JOBS_PER_PAGE);
  return rows.map((row) => ({
    row,
    settings: settingsOf(row),
    object: env.SCHEDULE.getByName(row.id),
  }));
}

async function hookJobs(env: Env, after: string): Promise<Job[]> {
  const rows = await hooksAfter(openDb(env), after, JOBS_PER_PAGE);
  return rows.map((row) => ({
    row,
    settings: hookSettingsOf(row),
    object: env.HOOK.getByName(row.id),
  }));
}
