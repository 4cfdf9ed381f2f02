import type { Upgrade } from "../../store/stored-object.ts";

/** The versions of the Workspace object's storage. */
export const WORKSPACE_UPGRADES: readonly Upgrade[] = [createTables];

function createTables({ sql }: DurableObjectStorage): void {
  sql.exec(`
    CREATE TABLE IF NOT EXISTS files (
      revision INTEGER PRIMARY KEY AUTOINCREMENT,
      path TEXT NOT NULL UNIQUE,
      file TEXT NOT NULL
    );
    CREATE TABLE IF NOT EXISTS notices (
      number INTEGER PRIMARY KEY AUTOINCREMENT,
      hookId TEXT NOT NULL,
      event TEXT NOT NULL
    );
    CREATE INDEX IF NOT EXISTS notices_by_hook ON notices (hookId);
    CREATE TABLE IF NOT EXISTS litter (key TEXT PRIMARY KEY, due_at INTEGER NOT NULL);
    CREATE INDEX IF NOT EXISTS litter_by_due ON litter (due_at);
  `);
}
