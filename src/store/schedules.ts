import { and, eq, getTableColumns, lt, type SQL, sql } from "drizzle-orm";
import { applyOverrides, type Overrides, type ScheduleConfig } from "../manifest/index.ts";
import { type Db, fromNewRow, preparedOnce, rowSources, type Statement } from "./db.ts";
import { repos, skills } from "./schema/repos.ts";
import { schedules } from "./schema/schedules.ts";
import type { SkillRow } from "./skills.ts";

export type ScheduleRow = typeof schedules.$inferSelect;

/** A schedule with all that a run of it needs to know. */
export interface Job {
  schedule: ScheduleRow;
  skill: Pick<SkillRow, "path" | "name" | "mcpServers">;
  repo: { id: string; owner: string; name: string; revision: string };
}

/** Schedules whose object has not been told of their latest version. */
export const IS_UNARMED: SQL = lt(schedules.armedVersion, schedules.version);

/** What overrides can replace. */
const OVERRIDABLE = ["cron", "timezone", "timeout_sec"] as const;

export type PartOfConfig<Key extends keyof ScheduleConfig = never> = Pick<
  ScheduleConfig,
  Key | (typeof OVERRIDABLE)[number]
>;

/** For lists of all schedules. A whole configuration can be 64 KiB, and most of it is not shown. */
export function partOfConfig<Key extends keyof ScheduleConfig>(
  ...keys: Key[]
): SQL<PartOfConfig<Key>> {
  const pairs = [...OVERRIDABLE, ...keys].map((key) => `'${key}', config -> '$.${key}'`);
  return sql`json_object(${sql.raw(pairs.join(", "))})`.mapWith(JSON.parse);
}

/** What the schedule really runs by. */
export function effectiveConfig<Config extends PartOfConfig>(row: {
  config: Config;
  overrides: Overrides | null;
}): Config {
  return applyOverrides(row.config, row.overrides);
}

export function isEnabled(row: Pick<ScheduleRow, "removedAt" | "pausedAt" | "overrides">): boolean {
  return row.removedAt === null && row.pausedAt === null && row.overrides?.enabled !== false;
}

type JobQuery = Promise<Job[]> & {
  prepare(): { get(values: { id: string }): Promise<Job | undefined> };
};

export function listJobs(db: Db, where?: SQL): JobQuery {
  // A repo has skills only once it has a revision.
  const revision = sql<string>`${repos.revision}`;
  return db
    .select({
      schedule: schedules,
      skill: { path: skills.path, name: skills.name, mcpServers: skills.mcpServers },
      repo: { id: repos.id, owner: repos.owner, name: repos.name, revision },
    })
    .from(schedules)
    .innerJoin(skills, eq(skills.id, schedules.skillId))
    .innerJoin(repos, eq(repos.id, skills.repoId))
    .where(where)
    .orderBy(repos.owner, repos.name, skills.path, schedules.name);
}

const jobById = preparedOnce((db) =>
  listJobs(db, eq(schedules.id, sql.placeholder("id"))).prepare(),
);

export function findJob(db: Db, id: string): Promise<Job | undefined> {
  return jobById(db).get({ id });
}

export async function scheduleIdsNamed(db: Db, name: string, limit: number): Promise<string[]> {
  const named = db.select({ id: schedules.id }).from(schedules).where(eq(schedules.name, name));
  return (await named.limit(limit)).map(({ id }) => id);
}

export function schedulesOfRepo(db: Db, repoId: string, only?: SQL): Promise<ScheduleRow[]> {
  return db
    .select(getTableColumns(schedules))
    .from(schedules)
    .innerJoin(skills, eq(skills.id, schedules.skillId))
    .where(and(eq(skills.repoId, repoId), only));
}

/** Creates or updates what the manifest says. The live state of existing rows is left alone. */
export function upsertSchedules(db: Db, rows: ScheduleRow[]): Statement[] {
  const set = {
    ...fromNewRow(schedules, ["config", "removedAt", "changedAt"]),
    version: sql`${schedules.version} + 1`,
  };
  return rowSources(schedules, rows).map((source) =>
    db.insert(schedules).select(source).onConflictDoUpdate({ target: schedules.id, set }),
  );
}

export function saveOverrides(
  db: Db,
  id: string,
  overrides: Overrides | null,
): Promise<ScheduleRow | undefined> {
  return db
    .update(schedules)
    .set({ overrides, changedAt: Date.now(), version: sql`${schedules.version} + 1` })
    .where(eq(schedules.id, id))
    .returning()
    .get();
}

export function unarmedSchedules(db: Db, limit: number): Promise<ScheduleRow[]> {
  return db.select().from(schedules).where(IS_UNARMED).orderBy(sql`random()`).limit(limit);
}

/** A random page, so that schedules which stay stuck cannot starve the rest. */
export function overdueSchedules(db: Db, dueBefore: number, limit: number): Promise<ScheduleRow[]> {
  return db
    .select()
    .from(schedules)
    .where(lt(schedules.nextFireAt, dueBefore))
    .orderBy(sql`random()`)
    .limit(limit);
}

/** Where the schedules of one skill keep their memory. */
export async function writebackPathsOfSkill(db: Db, skillId: string): Promise<string[]> {
  const path = sql<string | null>`${schedules.config} ->> '$.writeback.path'`;
  const rows = await db.select({ path }).from(schedules).where(eq(schedules.skillId, skillId));
  return rows.flatMap((row) => row.path ?? []);
}

/** How many schedules of the manifests use each model. */
export function modelsInUse(
  db: Db,
): Promise<{ provider: string; model: string; count: number; withOwnKey: number }[]> {
  const provider = sql<string>`${schedules.config} ->> 'provider'`;
  const model = sql<string>`${schedules.config} ->> 'model'`;
  const withOwnKey = sql<number>`count(${schedules.config} ->> 'api_key_secret')`;
  return db
    .select({ provider, model, count: sql<number>`count(*)`, withOwnKey })
    .from(schedules)
    .where(sql`${schedules.removedAt} is null`)
    .groupBy(provider, model);
}
