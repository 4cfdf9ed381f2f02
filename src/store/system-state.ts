import { and, eq, sql } from "drizzle-orm";
import type { Db } from "./db.ts";
import { systemState } from "./schema/system.ts";

/** Times are in epoch milliseconds. `retention` and `import` hold their progress as JSON. */
type Key =
  | "ready_startup_id"
  | "last_sweep_at"
  | "retention"
  | "slots_kept_from"
  | "export_until"
  | "import";

export async function readSystemState(db: Db, key: Key): Promise<string | undefined> {
  const row = await db.select().from(systemState).where(eq(systemState.key, key)).get();
  return row?.value;
}

export async function writeSystemState(db: Db, key: Key, value: string): Promise<void> {
  await db
    .insert(systemState)
    .values({ key, value })
    .onConflictDoUpdate({ target: systemState.key, set: { value } });
}

/** Does `work`, unless someone else is doing it. A holder that dies is waited for `leaseMs`. */
export async function withLease(
  db: Db,
  key: "alerts_lease" | "retention_lease",
  leaseMs: number,
  work: () => Promise<void>,
): Promise<void> {
  const now = Date.now();
  const value = String(now + leaseMs);
  const isExpired = sql`cast(${systemState.value} as integer) <= ${now}`;
  const taken = await db
    .insert(systemState)
    .values({ key, value })
    .onConflictDoUpdate({ target: systemState.key, set: { value }, setWhere: isExpired })
    .returning();
  if (taken.length === 0) {
    return;
  }
  try {
    await work();
  } finally {
    await db.delete(systemState).where(and(eq(systemState.key, key), eq(systemState.value, value)));
  }
}
