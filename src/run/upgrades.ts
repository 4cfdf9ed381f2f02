import type { Upgrade } from "../store/stored-object.ts";

/** The versions of a Run object's storage. */
export const RUN_UPGRADES: readonly Upgrade[] = [createTables];

function createTables({ sql }: DurableObjectStorage): void {
  sql.exec(`
    CREATE TABLE IF NOT EXISTS steps (
      key TEXT NOT NULL,
      part INTEGER NOT NULL,
      position INTEGER NOT NULL,
      record BLOB NOT NULL,
      PRIMARY KEY (key, part)
    ) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS events (
      id INTEGER PRIMARY KEY,
      ts INTEGER NOT NULL,
      level TEXT NOT NULL,
      type TEXT NOT NULL,
      payload TEXT NOT NULL,
      once_key TEXT
    );
  `);
}
