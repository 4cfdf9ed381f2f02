// The columns of a schedule or a hook that its object owns.
import { and, eq, lt, type SQL, sql } from "drizzle-orm";
import type { JobKind } from "../common/run-status.ts";
import { type Db, type Statement, statementOnce } from "./db.ts";
import { hooks } from "./schema/hooks.ts";
import { schedules } from "./schema/schedules.ts";

const LIVE_COLUMNS = [
  "stateVersion",
  "armedVersion",
  "nextFireAt",
  "pausedAt",
  "autoPauseReason",
  "lastEnabledAt",
] as const;

export type LiveState = Pick<typeof schedules.$inferSelect, "id" | (typeof LIVE_COLUMNS)[number]>;

const SAVE = {
  hook: statementOnce((db) => updateFromJson(db, hooks)),
  schedule: statementOnce((db) => updateFromJson(db, schedules)),
};

/** Safe to repeat and to reorder: an older state never replaces a newer one. */
export function saveLiveStates(db: Db, kind: JobKind, states: LiveState[]): Statement {
  return SAVE[kind](db, { states: JSON.stringify(states) });
}

function updateFromJson(db: Db, jobs: typeof hooks | typeof schedules): Statement {
  const field = (key: keyof LiveState): SQL => sql.raw(`live.value ->> '${key}'`);
  return db
    .update(jobs)
    .set(Object.fromEntries(LIVE_COLUMNS.map((key) => [key, field(key)])))
    .from(sql`json_each(${sql.placeholder("states")}) as live`)
    .where(and(eq(jobs.id, field("id")), lt(jobs.stateVersion, field("stateVersion"))));
}
