// What a run adds to the running totals.
import { and, eq, getTableColumns, type SQL, sql } from "drizzle-orm";
import type { SQLiteColumn, SQLiteTable } from "drizzle-orm/sqlite-core";
import { isStoppedByPerson } from "../common/failure.ts";
import { type Db, type Statement, statementOnce } from "./db.ts";
import type { Delivery, RunSummary } from "./runs.ts";
import { runs } from "./schema/runs.ts";
import { schedules } from "./schema/schedules.ts";
import {
  deliveryTallies,
  endingTallies,
  hourTallies,
  standings,
  startTallies,
} from "./schema/tallies.ts";
import { DURATION_BOUNDS_SEC, startOfHour } from "./tallies.ts";

type EndedRun = RunSummary & { finishedAt: number };

const RUN_ID = sql.placeholder("runId");
const START_IS_NEWS = isNewsBeside(sql`${runs.status} != 'pending'`);
const ENDING_IS_NEWS = isNewsBeside(sql`${runs.finishedAt} is not null`);
/** A resend can make a success of a run that had ended otherwise. */
const SUCCESS_IS_NEWS = isNewsBeside(eq(runs.status, "succeeded"));

const addStart = adderTo(startTallies, ["scheduleName"], START_IS_NEWS);
const addEnding = adderTo(endingTallies, ["status", "provider", "bucket"], ENDING_IS_NEWS);
const addDeliveries = adderTo(deliveryTallies, ["kind"], ENDING_IS_NEWS);
const addToHour = adderTo(hourTallies, ["start"], ENDING_IS_NEWS);
const NOTE_STANDING = {
  success: statementOnce((db) => upsertStanding(db, "success")),
  failure: statementOnce((db) => upsertStanding(db, "failure")),
  stop: statementOnce((db) => upsertStanding(db, "stop")),
};

/**
 * Counts what `run` says and its stored row does not say yet. That is exactly once, provided that
 * these statements go into the batch that saves the run, and before it.
 */
export function tallyRun(db: Db, run: RunSummary, deliveries: Delivery[]): Statement[] {
  const { id: runId, jobName: scheduleName, finishedAt } = run;
  const statements =
    run.startedAt === null ? [] : [addStart(db, { runId, scheduleName, count: 1 })];
  if (finishedAt !== null) {
    const ended = { ...run, finishedAt };
    statements.push(tallyEnding(db, ended), tallyHour(db, ended));
    statements.push(...tallyDeliveries(db, runId, deliveries));
    if (run.jobKind === "schedule" && !run.dryRun) {
      statements.push(noteStanding(db, ended));
    }
  }
  return statements;
}

function tallyEnding(db: Db, run: EndedRun): Statement {
  const { id: runId, startedAt, finishedAt } = run;
  // A run may end on another machine than it began on, and a total must never fall.
  const durationMs = startedAt === null ? null : Math.max(0, finishedAt - startedAt);
  return addEnding(db, { ...run, runId, bucket: bucketOf(durationMs), count: 1, durationMs });
}

function bucketOf(durationMs: number | null): string {
  if (durationMs === null) {
    return "unstarted";
  }
  return String(DURATION_BOUNDS_SEC.find((bound) => durationMs / 1000 <= bound) ?? "+Inf");
}

function tallyDeliveries(db: Db, runId: string, deliveries: Delivery[]): Statement[] {
  const tried = deliveries.filter((delivery) => delivery.status !== "skipped");
  return [...Map.groupBy(tried, (delivery) => delivery.kind)].map(([kind, ofKind]) => {
    const sent = ofKind.filter((delivery) => delivery.status === "sent").length;
    return addDeliveries(db, { runId, kind, sent, failed: ofKind.length - sent });
  });
}

function tallyHour(db: Db, run: EndedRun): Statement {
  const ending = run.errorKind === "cancelled" ? "cancelled" : run.status;
  return addToHour(db, {
    runId: run.id,
    start: startOfHour(run.finishedAt),
    succeeded: Number(ending === "succeeded"),
    partlyFailed: Number(ending === "partial_failure"),
    failed: Number(ending === "failed"),
    cancelled: Number(ending === "cancelled"),
  });
}

function noteStanding(db: Db, run: EndedRun): Statement {
  const { id: runId, jobId, finishedAt } = run;
  const otherwise = isStoppedByPerson(run.errorKind) ? "stop" : "failure";
  const note = NOTE_STANDING[run.status === "succeeded" ? "success" : otherwise];
  return note(db, { runId, jobId, finishedAt });
}

/** An ending that is saved after a later one does not take its place. */
function upsertStanding(db: Db, ending: "success" | "failure" | "stop"): Statement {
  const { lastRunId, lastRunAt, lastSuccessAt, lastFailureId, failingStreak } = standings;
  const finishedAt = sql.placeholder("finishedAt");
  const [isSuccess, isFailure] = [ending === "success", ending === "failure"];
  const ifLatest = (value: unknown, column: SQLiteColumn): SQL =>
    sql`iif(${finishedAt} >= ${lastRunAt}, ${value}, ${column})`;
  const successAt = sql`coalesce(${lastSuccessAt}, 0)`;
  const ofSuccess = {
    lastSuccessAt: sql`max(${successAt}, ${finishedAt})`,
    failingStreak: ifLatest(0, failingStreak),
  };
  const ofFailure = {
    lastFailureId: sql`coalesce(${ifLatest(RUN_ID, lastFailureId)}, ${RUN_ID})`,
    failingStreak: sql`${failingStreak} + (${finishedAt} >= ${successAt})`,
  };
  const first = sql`${schedules.id}, ${RUN_ID}, ${finishedAt}, ${isSuccess ? finishedAt : null},
    ${isFailure ? RUN_ID : null}, ${Number(isFailure)}`;
  // A run can outlive its schedule.
  const isDue = and(
    eq(schedules.id, sql.placeholder("jobId")),
    isSuccess ? SUCCESS_IS_NEWS : ENDING_IS_NEWS,
  );
  return db
    .insert(standings)
    .select(sql`select ${first} from ${schedules} where ${isDue}`)
    .onConflictDoUpdate({
      target: standings.scheduleId,
      set: {
        lastRunId: ifLatest(RUN_ID, lastRunId),
        lastRunAt: ifLatest(finishedAt, lastRunAt),
        ...(isSuccess && ofSuccess),
        ...(isFailure && ofFailure),
      },
    });
}

function isNewsBeside(known: SQL): SQL {
  return sql`not exists (select 1 from ${runs} where ${runs.id} = ${RUN_ID} and ${known})`;
}

/** Adds a row's other columns to those of the row with its `keys`, if `condition` holds. */
function adderTo<Table extends SQLiteTable>(
  table: Table,
  keys: (keyof Table["$inferSelect"])[],
  condition: SQL,
): (db: Db, row: Table["$inferSelect"] & { runId: string }) => Statement {
  const columns: [string, SQLiteColumn][] = Object.entries(getTableColumns(table));
  const values = columns.map(([name]) => sql`${sql.placeholder(name)}`);
  const sums = columns
    .filter(([name]) => !keys.includes(name))
    .map(([name, total]) => {
      // A null adds nothing.
      const amount = sql.raw(`excluded."${total.name}"`);
      return [name, sql`coalesce(${total} + ${amount}, ${total}, ${amount})`];
    });
  return statementOnce((db) =>
    db
      .insert(table)
      .select(sql`select ${sql.join(values, sql`, `)} where ${condition}`)
      .onConflictDoUpdate({
        target: columns.filter(([name]) => keys.includes(name)).map(([, column]) => column),
        set: Object.fromEntries(sums),
      }),
  );
}
