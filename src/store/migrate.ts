import initial from "../../migrations/0000_initial.sql";
import auditByAction from "../../migrations/0001_audit_by_action.sql";

/** Every file in `migrations/`, in order. */
export const MIGRATIONS: Record<string, string> = {
  "0000_initial.sql": initial,
  "0001_audit_by_action.sql": auditByAction,
};

// The table that `wrangler d1 migrations apply` keeps, so that either of us may go first.
const CREATE_LEDGER = `CREATE TABLE IF NOT EXISTS d1_migrations (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  name TEXT UNIQUE,
  applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP NOT NULL
)`;

const migrated = new WeakSet<D1Database>();

/** Brings D1 up to date, once per isolate, so that new code never meets an old schema. */
export async function ensureMigrated(database: D1Database): Promise<void> {
  if (migrated.has(database)) {
    return;
  }
  const applied = await appliedMigrations(database);
  for (const [name, text] of Object.entries(MIGRATIONS)) {
    if (!applied.has(name)) {
      await apply(database, name, text);
    }
  }
  migrated.add(database);
}

async function appliedMigrations(database: D1Database): Promise<Set<string>> {
  const [, ledger] = await database.batch<{ name: string }>([
    database.prepare(CREATE_LEDGER),
    database.prepare("SELECT name FROM d1_migrations"),
  ]);
  return new Set(ledger?.results.map((row) => row.name));
}

async function apply(database: D1Database, name: string, text: string): Promise<void> {
  try {
    await database.batch([
      database.prepare("INSERT INTO d1_migrations (name) VALUES (?)").bind(name),
      ...text.split("--> statement-breakpoint").map((statement) => database.prepare(statement)),
    ]);
  } catch (error) {
    // Another isolate may have won the race: the unique name then rolled our batch back.
    if (!(await appliedMigrations(database)).has(name)) {
      throw error;
    }
  }
}
