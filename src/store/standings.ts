// How each schedule is doing. It is read from tallies, so the history of runs costs nothing.
import { and, count, desc, eq, gt, isNotNull, isNull, or, type SQL, sql } from "drizzle-orm";
import { alias } from "drizzle-orm/sqlite-core";
import type { Db } from "./db.ts";
import type { RunSummary } from "./runs.ts";
import { type PartOfConfig, partOfConfig, type ScheduleRow } from "./schedules.ts";
import { repos, skills } from "./schema/repos.ts";
import { runs } from "./schema/runs.ts";
import { schedules } from "./schema/schedules.ts";
import { standings } from "./schema/tallies.ts";

export type Ending = Pick<RunSummary, "id" | "status" | "errorKind" | "finishedAt">;

type Shown =
  | "id"
  | "name"
  | "skillId"
  | "overrides"
  | "removedAt"
  | "pausedAt"
  | "nextFireAt"
  | "autoPauseReason";

export interface StandingRow extends Pick<ScheduleRow, Shown> {
  config: PartOfConfig<"provider" | "model">;
  skillPath: string;
  owner: string;
  repoName: string;
  failingStreak: number | null;
  lastRun: Ending | null;
  lastFailure: (Ending & Pick<RunSummary, "errorMessage">) | null;
}

const NO_LIMIT = -1;
const IS_DECLARED = isNull(schedules.removedAt);
const IS_FAILING = gt(standings.failingStreak, 0);
/** Whoever pauses a failing schedule has seen to it. */
const NEEDS_ATTENTION = and(
  IS_DECLARED,
  or(isNotNull(schedules.autoPauseReason), and(IS_FAILING, isNotNull(schedules.nextFireAt))),
);

const failures = alias(runs, "failures");

function standingsWhere(
  db: Db,
  where: SQL | undefined,
  order: SQL,
  limit: number,
): Promise<StandingRow[]> {
  return db
    .select({
      id: schedules.id,
      name: schedules.name,
      skillId: schedules.skillId,
      overrides: schedules.overrides,
      removedAt: schedules.removedAt,
      pausedAt: schedules.pausedAt,
      nextFireAt: schedules.nextFireAt,
      autoPauseReason: schedules.autoPauseReason,
      config: partOfConfig("provider", "model"),
      skillPath: skills.path,
      owner: repos.owner,
      repoName: repos.name,
      failingStreak: standings.failingStreak,
      lastRun: {
        id: runs.id,
        status: runs.status,
        errorKind: runs.errorKind,
        finishedAt: runs.finishedAt,
      },
      lastFailure: {
        id: failures.id,
        status: failures.status,
        errorKind: failures.errorKind,
        finishedAt: failures.finishedAt,
        errorMessage: failures.errorMessage,
      },
    })
    .from(schedules)
    .innerJoin(skills, eq(skills.id, schedules.skillId))
    .innerJoin(repos, eq(repos.id, skills.repoId))
    .leftJoin(standings, eq(standings.scheduleId, schedules.id))
    .leftJoin(runs, eq(runs.id, standings.lastRunId))
    .leftJoin(failures, and(IS_FAILING, eq(failures.id, standings.lastFailureId)))
    .where(where)
    .orderBy(order)
    .limit(limit);
}

export function listStandings(db: Db): Promise<StandingRow[]> {
  return standingsWhere(db, undefined, sql`${skills.path}, ${schedules.name}`, NO_LIMIT);
}

export async function findStanding(db: Db, id: string): Promise<StandingRow | undefined> {
  return (await standingsWhere(db, eq(schedules.id, id), sql`${schedules.id}`, 1))[0];
}

/** Those that fail or have paused themselves, the latest failure first. */
export function troubledStandings(db: Db, limit: number): Promise<StandingRow[]> {
  return standingsWhere(db, NEEDS_ATTENTION, desc(standings.lastRunAt), limit);
}

export function nextToFire(db: Db, limit: number): Promise<StandingRow[]> {
  const willFire = and(IS_DECLARED, isNotNull(schedules.nextFireAt));
  return standingsWhere(db, willFire, sql`${schedules.nextFireAt}`, limit);
}

export async function countSchedules(
  db: Db,
): Promise<{ all: number; active: number; troubled: number }> {
  const [counts] = await db
    .select({
      all: count(),
      active: count(schedules.nextFireAt),
      troubled: sql<number>`count(*) filter (where ${NEEDS_ATTENTION})`,
    })
    .from(schedules)
    .leftJoin(standings, eq(standings.scheduleId, schedules.id))
    .where(IS_DECLARED);
  return counts ?? { all: 0, active: 0, troubled: 0 };
}
