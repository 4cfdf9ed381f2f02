import { and, count, eq } from "drizzle-orm";
import { type Db, isOneOf } from "./db.ts";
import { RevisionStore } from "./revisions.ts";
import { librarySkills } from "./schema/library.ts";
import { repos, skills } from "./schema/repos.ts";

export type LibraryRow = typeof librarySkills.$inferSelect;

/** No repo has this id: theirs are UUIDs. */
export const LIBRARY_ID = "library";

/** Each version of an installed skill is a revision here. None is ever changed. */
export function libraryFiles(bucket: R2Bucket): RevisionStore {
  return new RevisionStore(bucket, LIBRARY_ID);
}

/** All of them, unless `names` are given. */
export function listInstalled(db: Db, names?: string[]): Promise<LibraryRow[]> {
  return db
    .select()
    .from(librarySkills)
    .where(names && isOneOf(librarySkills.name, names))
    .orderBy(librarySkills.name);
}

export function findInstalled(db: Db, name: string): Promise<LibraryRow | undefined> {
  return db.select().from(librarySkills).where(eq(librarySkills.name, name)).get();
}

export async function countInstalled(db: Db): Promise<number> {
  return (await db.select({ total: count() }).from(librarySkills).get())?.total ?? 0;
}

/** Undefined if the name is taken, and `overwrite` is off. */
export function insertInstalled(
  db: Db,
  row: LibraryRow,
  overwrite: boolean,
): Promise<LibraryRow | undefined> {
  const insert = db.insert(librarySkills).values(row);
  const statement = overwrite
    ? insert.onConflictDoUpdate({ target: librarySkills.name, set: row })
    : insert.onConflictDoNothing();
  return statement.returning().get();
}

/** Undefined if `before` has been changed or removed since it was read. */
export function replaceInstalled(
  db: Db,
  before: LibraryRow,
  row: LibraryRow,
): Promise<LibraryRow | undefined> {
  const { name, installedAt, commitSha } = librarySkills;
  const isUnchanged = and(
    eq(name, before.name),
    eq(installedAt, before.installedAt),
    eq(commitSha, before.commitSha),
  );
  return db.update(librarySkills).set(row).where(isUnchanged).returning().get();
}

export function deleteInstalled(db: Db, name: string): Promise<LibraryRow | undefined> {
  return db.delete(librarySkills).where(eq(librarySkills.name, name)).returning().get();
}

/** A repo's skills, which shadow installed ones. Empty unless `revision` is still its latest. */
export function repoSkillsAt(
  db: Db,
  repoId: string,
  revision: string,
): Promise<{ path: string; name: string; description: string | null }[]> {
  return db
    .select({ path: skills.path, name: skills.name, description: skills.description })
    .from(skills)
    .innerJoin(repos, eq(repos.id, skills.repoId))
    .where(and(eq(repos.id, repoId), eq(repos.revision, revision)));
}
