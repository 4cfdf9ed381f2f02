// While an export reads, nothing that it has yet to reach is deleted.
import type { Db } from "./db.ts";
import { readSystemState, writeSystemState } from "./system-state.ts";

/** Each page renews it, so this is how long an export may stand still. */
export const EXPORT_LEASE_MS = 5 * 60_000;

export function renewExportLease(db: Db): Promise<void> {
  return writeSystemState(db, "export_until", String(Date.now() + EXPORT_LEASE_MS));
}

export async function isExportUnderWay(db: Db): Promise<boolean> {
  return Number((await readSystemState(db, "export_until")) ?? 0) > Date.now();
}
