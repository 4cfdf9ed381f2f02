// What a pass of retention does. Each call is one bounded step, and is safe to repeat.
import pMap from "p-map";
import { budgetOf } from "../budget/budget-object.ts";
import { rootCauseOf } from "../common/failure.ts";
import { log } from "../common/log.ts";
import type { Env } from "../env.ts";
import { DAY_MS } from "../manifest/cron/wall-clock.ts";
import { openDb } from "../store/db.ts";
import {
  deleteAuditBefore,
  deleteDeadTokens,
  deleteHoursBefore,
  deleteOrphanedLastSent,
  deleteSlotsBefore,
  jobIdsWithSlots,
  runsCreatedBefore,
} from "../store/expiry.ts";
import { deleteRuns } from "../store/repo-removal.ts";
import { storeIdAfter } from "../store/revisions.ts";
import type { Policy } from "./policy.ts";

export interface Pass {
  policy: Policy;
  startedAt: number;
}

/** Takes the cursor that it last gave, or "" at first. Gives null once it is done. */
type Chore = (env: Env, pass: Pass, cursor: string) => Promise<string | null>;

/** In this order: no run is deleted while the files are held against the runs. */
export const CHORES = { runs, slots, audit, leftovers, files } satisfies Record<string, Chore>;
export type ChoreName = keyof typeof CHORES;

const RUNS_PER_STEP = 100;
const JOBS_PER_STEP = 500;
const ROWS_PER_STEP = 5_000;

/** Undefined if everything is kept. */
function cutoffOf({ startedAt }: Pass, days: number): number | undefined {
  return days === 0 ? undefined : startedAt - days * DAY_MS;
}

async function runs(env: Env, pass: Pass, cursor: string): Promise<string | null> {
  const cutoff = cutoffOf(pass, pass.policy.days);
  if (cutoff === undefined) {
    return null;
  }
  const olderThan = cursor === "" ? undefined : JSON.parse(cursor);
  const page = await runsCreatedBefore(openDb(env), cutoff, olderThan, RUNS_PER_STEP);
  const due = page.filter((run) => (run.finishedAt ?? Infinity) < cutoff && !run.isInStanding);
  // Before its row goes: nothing else leads to a run's object.
  const isErased = await pMap(due, (run) => eraseRun(env, run.id), { concurrency: 20 });
  await deleteRuns(
    env,
    due.filter((_, index) => isErased[index]),
  );
  const last = page[RUNS_PER_STEP - 1];
  return last ? JSON.stringify({ createdAt: last.createdAt, id: last.id }) : null;
}

/** One that is out of reach waits for the next pass, and holds up no other. */
async function eraseRun(env: Env, id: string): Promise<boolean> {
  try {
    return await env.RUN.getByName(id).expire();
  } catch (error) {
    log("warn", "Retention could not reach a run", { run_id: id, error: rootCauseOf(error) });
    return false;
  }
}

async function slots(env: Env, pass: Pass, cursor: string): Promise<string | null> {
  const cutoff = cutoffOf(pass, pass.policy.days);
  if (cutoff === undefined) {
    return null;
  }
  const db = openDb(env);
  const jobIds = await jobIdsWithSlots(db, cursor, JOBS_PER_STEP);
  const deleted = await deleteSlotsBefore(db, jobIds, cutoff, ROWS_PER_STEP);
  return deleted === ROWS_PER_STEP ? cursor : (jobIds[JOBS_PER_STEP - 1] ?? null);
}

async function audit(env: Env, pass: Pass): Promise<string | null> {
  const cutoff = cutoffOf(pass, pass.policy.auditDays);
  if (cutoff === undefined) {
    return null;
  }
  const db = openDb(env);
  const entries = await deleteAuditBefore(db, cutoff, ROWS_PER_STEP);
  const tokens = await deleteDeadTokens(db, cutoff, ROWS_PER_STEP);
  return Math.max(entries, tokens) === ROWS_PER_STEP ? "" : null;
}

/** Rows that nothing reads any more, so they go whatever the settings are. */
async function leftovers(env: Env, pass: Pass): Promise<string | null> {
  const db = openDb(env);
  await budgetOf(env).forgetOldSpending();
  await deleteHoursBefore(db, pass.startedAt - 31 * DAY_MS);
  return (await deleteOrphanedLastSent(db, ROWS_PER_STEP)) === ROWS_PER_STEP ? "" : null;
}

/** Goes by the bucket and not by D1, and so also finds the files of a repo that is gone. */
async function files(env: Env, pass: Pass, cursor: string): Promise<string | null> {
  const id = await storeIdAfter(env.FILES, cursor);
  if (id === undefined) {
    return null;
  }
  try {
    return (await env.REPO.getByName(id).collectFiles(id, pass.startedAt)) ? id : cursor;
  } catch (error) {
    log("warn", "A repo's unused files were not freed", { repo_id: id, error: rootCauseOf(error) });
    return id;
  }
}
