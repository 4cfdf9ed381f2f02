import { KEYS_ONLY, type Upgrade } from "../store/stored-object.ts";

/** The versions of a Repo object's storage. */
export const REPO_UPGRADES: readonly Upgrade[] = [KEYS_ONLY, addCollectorTables];

function addCollectorTables({ sql }: DurableObjectStorage): void {
  sql.exec(`
    CREATE TABLE used_revisions (name TEXT PRIMARY KEY) WITHOUT ROWID;
    CREATE TABLE idle_revisions (name TEXT PRIMARY KEY, since INTEGER NOT NULL) WITHOUT ROWID;
    CREATE TABLE unclaimed_files (name TEXT PRIMARY KEY) WITHOUT ROWID;
  `);
}
