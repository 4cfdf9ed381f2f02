import type { Upgrade } from "../store/stored-object.ts";

/** The versions of a Hook object's storage. */
export const HOOK_UPGRADES: readonly Upgrade[] = [createTables];

function createTables({ sql }: DurableObjectStorage): void {
  sql.exec(`
    CREATE TABLE IF NOT EXISTS changes (
      subject TEXT PRIMARY KEY,
      first_at INTEGER NOT NULL,
      last_at INTEGER NOT NULL,
      change TEXT NOT NULL
    );
    CREATE INDEX IF NOT EXISTS changes_by_first ON changes (first_at);
    CREATE INDEX IF NOT EXISTS changes_by_last ON changes (last_at);
    CREATE TABLE IF NOT EXISTS event_ids (id TEXT PRIMARY KEY, at INTEGER NOT NULL) WITHOUT ROWID;
    CREATE INDEX IF NOT EXISTS event_ids_by_age ON event_ids (at);
  `);
}
