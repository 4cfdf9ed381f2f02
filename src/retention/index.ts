// Retention goes through its chores in a pass, which takes as many sweeps as it needs.
import type { Env } from "../env.ts";
import { DAY_MS } from "../manifest/cron/wall-clock.ts";
import { type Db, openDb } from "../store/db.ts";
import { isExportUnderWay } from "../store/export-lease.ts";
import { readSystemState, withLease, writeSystemState } from "../store/system-state.ts";
import { CHORES, type ChoreName, type Pass } from "./chores.ts";
import { type Policy, readPolicy } from "./policy.ts";

interface Progress extends Pass {
  /** Those that are left. The cursor is the first one's. */
  chores: ChoreName[];
  cursor: string;
  /** Of the last pass that looked at the files. */
  filesAt: number;
  /** Of the last pass that came to its end. */
  finishedAt: number | null;
}

export interface RetentionStanding {
  policy: Policy;
  finishedAt: number | null;
  databaseBytes: number;
}

const PASS_INTERVAL_MS = 60 * 60_000;
/** A step makes at most 100 calls of objects and 5 queries. A sweep may make 25,000 and 1,000. */
const STEPS_PER_SWEEP = 100;
/** No step begins later, so that the next sweep finds the lease free. */
const WORK_MS = 40_000;
const LEASE_MS = 5 * 60_000;

/** Does nothing while another sweep is at it. A step that is cut off is done again. */
export async function applyRetention(env: Env): Promise<void> {
  const policy = readPolicy(env);
  const db = openDb(env);
  if (passToWorkOn(await readProgress(db), policy)) {
    await withLease(db, "retention_lease", LEASE_MS, () => work(env, policy));
  }
}

export async function readRetention(env: Env): Promise<RetentionStanding> {
  const policy = readPolicy(env);
  const finishedAt = (await readProgress(openDb(env)))?.finishedAt ?? null;
  const { meta } = await env.DB.prepare("SELECT 1").run();
  return { policy, finishedAt, databaseBytes: meta.size_after };
}

async function work(env: Env, policy: Policy): Promise<void> {
  const db = openDb(env);
  const stopAt = Date.now() + WORK_MS;
  let progress = passToWorkOn(await readProgress(db), policy);
  for (let step = 0; step < STEPS_PER_SWEEP && Date.now() < stopAt; step += 1) {
    const [chore, ...later] = progress?.chores ?? [];
    if (!progress || !chore || (await isExportUnderWay(db))) {
      return;
    }
    const cursor = await CHORES[chore](env, progress, progress.cursor);
    progress = cursor === null ? withChores(progress, later) : { ...progress, cursor };
    await writeSystemState(db, "retention", JSON.stringify(progress));
  }
}

function withChores(progress: Progress, chores: ChoreName[]): Progress {
  const finishedAt = chores.length === 0 ? Date.now() : progress.finishedAt;
  return { ...progress, chores, cursor: "", finishedAt };
}

/** A changed setting begins a new pass at once, so that a longer one deletes no more. */
function passToWorkOn(last: Progress | undefined, policy: Policy): Progress | undefined {
  const now = Date.now();
  const isSamePolicy =
    last?.policy.days === policy.days && last.policy.auditDays === policy.auditDays;
  if (isSamePolicy && last.chores.length > 0) {
    return last;
  }
  if (isSamePolicy && now < last.startedAt + PASS_INTERVAL_MS) {
    return undefined;
  }
  const hasFiles = !isSamePolicy || now >= last.filesAt + DAY_MS;
  const all = Object.keys(CHORES) as ChoreName[];
  return {
    policy,
    startedAt: now,
    chores: all.filter((chore) => hasFiles || chore !== "files"),
    cursor: "",
    filesAt: hasFiles ? now : last.filesAt,
    finishedAt: last?.finishedAt ?? null,
  };
}

async function readProgress(db: Db): Promise<Progress | undefined> {
  const json = await readSystemState(db, "retention");
  return json === undefined ? undefined : JSON.parse(json);
}
