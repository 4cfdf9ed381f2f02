// What an id in a path names, or else a 404.
import type { Env } from "../env.ts";
import { openDb } from "../store/db.ts";
import { findHook, type HookRow } from "../store/hooks.ts";
import { findRun, type RunSummary } from "../store/runs.ts";
import { findJob, type Job } from "../store/schedules.ts";
import { orNotFound } from "./errors.ts";

export async function requireRun(env: Env, id: string): Promise<RunSummary> {
  return orNotFound(await findRun(openDb(env), id), "run");
}

export async function requireJob(env: Env, id: string): Promise<Job> {
  return orNotFound(await findJob(openDb(env), id), "schedule");
}

export async function requireHook(env: Env, id: string): Promise<HookRow> {
  return orNotFound(await findHook(openDb(env), id), "hook");
}
