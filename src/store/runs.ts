import { and, eq, getTableColumns, type Placeholder, sql } from "drizzle-orm";
import { ACTIVE_STATUSES, type GateKind } from "../common/run-status.ts";
import type { Env } from "../env.ts";
import {
  type Db,
  fromNewRow,
  insertOnce,
  isOneOf,
  openDb,
  runAtomically,
  statementOnce,
} from "./db.ts";
import { matchesFilter, NEWEST_FIRST, type RunFilter } from "./run-filter.ts";
import { notifications, runs } from "./schema/runs.ts";
import { tallyRun } from "./tally-run.ts";

type RunRow = Omit<typeof runs.$inferSelect, "facet">;
export type RunSummary = Omit<RunRow, "result" | "resultKey">;
/** What is fixed when a run is created. */
export type RunIdentity = Omit<RunRow, (typeof CHANGING_COLUMNS)[number]>;
export type NotificationRow = typeof notifications.$inferSelect;
export type Delivery = Omit<NotificationRow, "id" | "orgId" | "runId">;

export interface RunResult {
  output: string;
  outputs: Record<string, string>;
  memory: string | null;
}

const CHANGING_COLUMNS = [
  "status",
  "startedAt",
  "waitingFor",
  "waitingUntil",
  "finishedAt",
  "errorKind",
  "errorMessage",
  "tokensIn",
  "tokensOut",
  "costCents",
  "writebackCommitSha",
  "resultKey",
  "result",
] as const;

/** Larger results go to R2, since D1 holds only 10 GB. */
const INLINE_RESULT_CHARACTERS = 16_000;

const {
  result: _result,
  resultKey: _key,
  facet: _facet,
  ...summaryColumns
} = getTableColumns(runs);

/** A status only moves forward. An ending changes only when failed deliveries are sent again. */
const IS_NEWS = sql`iif(
  ${runs.finishedAt} is null,
  excluded.status != 'pending',
  excluded.finished_at is not null and excluded.error_msg is not ${runs.errorMessage}
)`;

const upsertRun = statementOnce<RunRow>((db) => {
  const names = [...Object.keys(summaryColumns), "result", "resultKey"];
  const values = Object.fromEntries(names.map((name) => [name, sql.placeholder(name)]));
  return db
    .insert(runs)
    .values(values as Record<keyof RunRow, Placeholder>)
    .onConflictDoUpdate({
      target: runs.id,
      set: fromNewRow(runs, [...CHANGING_COLUMNS]),
      setWhere: IS_NEWS,
    });
});

const upsertNotifications = insertOnce(notifications, (db, source) =>
  db
    .insert(notifications)
    .select(source)
    .onConflictDoUpdate({
      target: [notifications.runId, notifications.position],
      set: fromNewRow(notifications, ["target", "status", "reason", "createdAt"]),
      setWhere: sql`excluded.created_at > ${notifications.createdAt}`,
    }),
);

/** Safe to repeat and to reorder, and a run is counted once. */
export async function saveRun(
  env: Env,
  summary: RunSummary,
  result: RunResult | null,
  deliveries: Delivery[],
): Promise<void> {
  const db = openDb(env);
  const row: RunRow = { ...summary, ...(await placeResult(env.FILES, summary.id, result)) };
  const sent = deliveries.map((delivery) => ({ ...delivery, orgId: row.orgId, runId: row.id }));
  await runAtomically(db, [
    ...tallyRun(db, summary, deliveries),
    upsertRun(db, row),
    ...upsertNotifications(db, sent),
  ]);
}

async function placeResult(
  bucket: R2Bucket,
  runId: string,
  result: RunResult | null,
): Promise<Pick<RunRow, "result" | "resultKey">> {
  const json = result && JSON.stringify(result);
  if (json === null || json.length <= INLINE_RESULT_CHARACTERS) {
    return { result: json, resultKey: null };
  }
  const resultKey = `runs/${runId}/result.json`;
  await bucket.put(resultKey, json);
  return { result: null, resultKey };
}

export function listRuns(db: Db, filter: RunFilter, limit: number): Promise<RunSummary[]> {
  return db
    .select(summaryColumns)
    .from(runs)
    .where(matchesFilter(filter, limit))
    .orderBy(NEWEST_FIRST);
}

export function findRun(db: Db, id: string): Promise<RunSummary | undefined> {
  return db.select(summaryColumns).from(runs).where(eq(runs.id, id)).get();
}

export function findRuns(db: Db, ids: string[]): Promise<RunSummary[]> {
  return db.select(summaryColumns).from(runs).where(isOneOf(runs.id, ids));
}

export async function findRunWithResult(
  env: Env,
  id: string,
): Promise<{ summary: RunSummary; result: RunResult | null } | undefined> {
  const row = await openDb(env).select().from(runs).where(eq(runs.id, id)).get();
  if (!row) {
    return undefined;
  }
  const json = row.resultKey ? await (await env.FILES.get(row.resultKey))?.text() : row.result;
  return { summary: row, result: json ? JSON.parse(json) : null };
}

export function listNotifications(db: Db, runId: string): Promise<NotificationRow[]> {
  return db
    .select()
    .from(notifications)
    .where(eq(notifications.runId, runId))
    .orderBy(notifications.position);
}

/** Not those that wait for a person. A random page, so that long runs cannot starve the rest. */
export function unfinishedRuns(
  db: Db,
  createdBefore: number,
  limit: number,
): Promise<Pick<RunSummary, "id" | "status" | "jobKind" | "jobId">[]> {
  return db
    .select({ id: runs.id, status: runs.status, jobKind: runs.jobKind, jobId: runs.jobId })
    .from(runs)
    .where(
      and(
        matchesFilter({ statuses: ACTIVE_STATUSES, until: createdBefore }),
        sql`coalesce(${runs.waitingUntil}, 0) < ${createdBefore}`,
      ),
    )
    .orderBy(sql`random()`)
    .limit(limit);
}

export function runsWaitingFor(db: Db, kind: GateKind, limit: number): Promise<RunSummary[]> {
  return db
    .select(summaryColumns)
    .from(runs)
    .where(and(matchesFilter({ statuses: ["running"] }), eq(runs.waitingFor, kind)))
    .orderBy(runs.createdAt)
    .limit(limit);
}
