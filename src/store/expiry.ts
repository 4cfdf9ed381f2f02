// The queries of retention. Those that delete take a limit, and return how many rows went.
import {
  and,
  eq,
  exists,
  gt,
  inArray,
  isNull,
  lt,
  notExists,
  or,
  type SQL,
  sql,
} from "drizzle-orm";
import type { SQLiteTable } from "drizzle-orm/sqlite-core";
import { FINAL_STATUSES } from "../common/run-status.ts";
import { type Db, isOneOf } from "./db.ts";
import { matchesFilter, NEWEST_FIRST, type RunPosition } from "./run-filter.ts";
import { apiTokens, auditLog } from "./schema/access.ts";
import { hooks } from "./schema/hooks.ts";
import { lastSent } from "./schema/last-sent.ts";
import { runs } from "./schema/runs.ts";
import { schedules, slots } from "./schema/schedules.ts";
import { hourTallies, standings } from "./schema/tallies.ts";
import { withKeys } from "./skip-scan.ts";
import { readSystemState, writeSystemState } from "./system-state.ts";

type RunRow = typeof runs.$inferSelect;

interface OldRun extends RunPosition, Pick<RunRow, "jobId" | "resultKey" | "finishedAt"> {
  /** Whether its schedule's standing shows it, as the last run or the last of a failing streak. */
  isInStanding: boolean;
}

export interface RunSources extends RunPosition, Pick<RunRow, "revision"> {
  /** When it chose its library skills. A replay may have taken them over from the run it repeats. */
  shelvedAt: number;
}

const ROWID = sql`rowid`;

/** Those that have ended, newest first. */
export function runsCreatedBefore(
  db: Db,
  until: number,
  olderThan: RunPosition | undefined,
  limit: number,
): Promise<OldRun[]> {
  const { id, createdAt, jobId, resultKey, finishedAt } = runs;
  const isShown = or(
    eq(standings.lastRunId, id),
    and(eq(standings.lastFailureId, id), gt(standings.failingStreak, 0)),
  );
  const standing = db
    .select()
    .from(standings)
    .innerJoin(schedules, eq(schedules.id, standings.scheduleId))
    .where(and(eq(standings.scheduleId, jobId), isNull(schedules.removedAt), isShown));
  const isInStanding = exists(standing).mapWith(Boolean);
  return db
    .select({ id, createdAt, jobId, resultKey, finishedAt, isInStanding })
    .from(runs)
    .where(matchesFilter({ statuses: FINAL_STATUSES, until, olderThan }, limit))
    .orderBy(NEWEST_FIRST);
}

/** Of one repo's runs or of all, newest first. */
export function sourcesOfRuns(
  db: Db,
  repoId: string | undefined,
  olderThan: RunPosition | undefined,
  limit: number,
): Promise<RunSources[]> {
  const { id, createdAt, revision, replayOf, fireTime } = runs;
  const shelvedAt = sql<number>`iif(${replayOf} is null, ${createdAt}, coalesce(${fireTime}, 0))`;
  return db
    .select({ id, createdAt, revision, shelvedAt })
    .from(runs)
    .where(matchesFilter({ repoId, olderThan }, limit))
    .orderBy(NEWEST_FIRST);
}

/** It reads one slot of each. */
export async function jobIdsWithSlots(db: Db, after: string, limit: number): Promise<string[]> {
  const keys = withKeys(sql`${slots} where true`, slots.scheduleId, [[`${after} `, "\u{10ffff}"]]);
  const query = sql`${keys} select name from keys where name is not null limit ${limit}`;
  return (await db.all<{ name: string }>(query)).map((row) => row.name);
}

/** A slot stays for as long as its run does. */
export async function deleteSlotsBefore(
  db: Db,
  jobIds: string[],
  cutoff: number,
  limit: number,
): Promise<number> {
  const isDue = and(
    isOneOf(slots.scheduleId, jobIds),
    lt(slots.fireTime, cutoff),
    lt(slots.lastFireTime, cutoff),
    notExists(db.select().from(runs).where(eq(runs.id, slots.runId))),
  );
  if (!(await db.select({ id: slots.scheduleId }).from(slots).where(isDue).limit(1).get())) {
    return 0;
  }
  if (cutoff > (await slotsKeptFrom(db))) {
    await writeSystemState(db, "slots_kept_from", String(cutoff));
  }
  return deleteSome(db, slots, isDue, limit);
}

/** Of earlier slots, nobody can tell any more whether they ran. */
export async function slotsKeptFrom(db: Db): Promise<number> {
  return Number((await readSystemState(db, "slots_kept_from")) ?? 0);
}

/** Entries are numbered in order of time, so only the first `limit` need be read. */
export async function deleteAuditBefore(db: Db, cutoff: number, limit: number): Promise<number> {
  const first = db.select({ id: auditLog.id }).from(auditLog).orderBy(auditLog.id).limit(limit);
  const isDue = and(inArray(auditLog.id, first), lt(auditLog.ts, cutoff));
  return (await db.delete(auditLog).where(isDue)).meta.changes;
}

export function deleteDeadTokens(db: Db, cutoff: number, limit: number): Promise<number> {
  const isDead = or(lt(apiTokens.expiresAt, cutoff), lt(apiTokens.revokedAt, cutoff));
  return deleteSome(db, apiTokens, isDead, limit);
}

export async function deleteHoursBefore(db: Db, cutoff: number): Promise<void> {
  await db.delete(hourTallies).where(lt(hourTallies.start, cutoff));
}

/** A task has no job, so its row lasts as long as the run that last sent. */
export function deleteOrphanedLastSent(db: Db, limit: number): Promise<number> {
  const isOrphaned = and(
    notExists(db.select().from(schedules).where(eq(schedules.id, lastSent.jobId))),
    notExists(db.select().from(hooks).where(eq(hooks.id, lastSent.jobId))),
    notExists(db.select().from(runs).where(eq(runs.id, lastSent.runId))),
  );
  return deleteSome(db, lastSent, isOrphaned, limit);
}

async function deleteSome(
  db: Db,
  table: SQLiteTable,
  condition: SQL | undefined,
  limit: number,
): Promise<number> {
  const page = db.select({ rowid: ROWID }).from(table).where(condition).limit(limit);
  return (await db.delete(table).where(inArray(ROWID, page))).meta.changes;
}
