// The import that has been begun and not finished, if any.
import { eq, sql } from "drizzle-orm";
import { sqliteTable } from "drizzle-orm/sqlite-core";
import { type AuditEntry, insertAudit } from "./audit.ts";
import { type Db, runAtomically } from "./db.ts";
import { auditLog } from "./schema/access.ts";
import { systemState } from "./schema/system.ts";
import { readSystemState, writeSystemState } from "./system-state.ts";

export interface ImportState {
  archiveId: string;
  /** How many of its records are stored. */
  received: number;
}

export async function readImport(db: Db): Promise<ImportState | undefined> {
  const json = await readSystemState(db, "import");
  return json === undefined ? undefined : JSON.parse(json);
}

/**
 * Empties `tables`, and renumbers the deployment's own audit entries to follow the archive's. With
 * `entry` there is at least one, so no later entry takes a number of the archive's either.
 */
export function startImport(
  db: Db,
  archiveId: string,
  lastAuditId: number,
  tables: string[],
  entry: AuditEntry,
): Promise<void> {
  const state: ImportState = { archiveId, received: 0 };
  const shift = sql`max(${lastAuditId}, (select max(id) from ${auditLog}))`;
  return runAtomically(db, [
    db.insert(systemState).values({ key: "import", value: JSON.stringify(state) }),
    ...tables.map((table) => db.delete(sqliteTable(table, {}))),
    insertAudit(db, entry),
    db.update(auditLog).set({ id: sql`${auditLog.id} + ${shift}` }),
  ]);
}

export function recordImport(db: Db, state: ImportState): Promise<void> {
  return writeSystemState(db, "import", JSON.stringify(state));
}

export function endImport(db: Db, entry: AuditEntry): Promise<void> {
  return runAtomically(db, [
    db.delete(systemState).where(eq(systemState.key, "import")),
    insertAudit(db, entry),
  ]);
}
