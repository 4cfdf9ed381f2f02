import type { Upgrade } from "../store/stored-object.ts";

/** The versions of the Budget object's storage. */
export const BUDGET_UPGRADES: readonly Upgrade[] = [createTables];

function createTables({ sql }: DurableObjectStorage): void {
  sql.exec(`
    CREATE TABLE IF NOT EXISTS spending (
      scope TEXT NOT NULL,
      day TEXT NOT NULL,
      cents REAL NOT NULL,
      tokens INTEGER NOT NULL,
      PRIMARY KEY (scope, day)
    ) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS claims (
      key TEXT NOT NULL UNIQUE,
      scope TEXT NOT NULL,
      provider TEXT NOT NULL,
      call TEXT NOT NULL,
      cents REAL,
      tokens INTEGER,
      taken INTEGER NOT NULL,
      expires_at INTEGER NOT NULL
    );
    -- Each waiting call is ruled on again and again, and must not cost a pass over all the others.
    CREATE INDEX IF NOT EXISTS claims_under_way ON claims (provider) WHERE cents NOT NULL;
  `);
}
