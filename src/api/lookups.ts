// What an id in a path names, or else a refusal.
import type { Env } from "../env.ts";
import { openDb } from "../store/db.ts";
import { findHook, type HookRow } from "../store/hooks.ts";
import { findRun, type RunSummary } from "../store/runs.ts";
import { findJob, type Job } from "../store/schedules.ts";
import { ApiError, orNotFound } from "./errors.ts";

export async function requireRun(env: Env, id: string): Promise<RunSummary> {
  return orNotFound(await findRun(openDb(env), id), "run");
}

export async function requireJob(env: Env, id: string): Promise<Job> {
  return orNotFound(await findJob(openDb(env), id), "schedule");
}

export async function requireHook(env: Env, id: string): Promise<HookRow> {
  return orNotFound(await findHook(openDb(env), id), "hook");
}

/** A hook or a source that the API may change. */
export function undeclared<Row extends { repoId: string | null; path: string }>(row: Row): Row {
  if (row.repoId !== null) {
    const message = `A repo declares this, on ${row.path}. Change it in that repo's cronfoundry.yaml.`;
    throw new ApiError(409, "conflict", message);
  }
  return row;
}
