import { and, between, desc, eq, gt, gte, lt, lte } from "drizzle-orm";
import { type Db, fromNewRow, insertOnce, type Statement } from "./db.ts";
import { noteMisses } from "./misses.ts";
import { slots } from "./schema/schedules.ts";

export type SlotRow = typeof slots.$inferSelect;

/** For slots that have just been decided: a missed one raises an alert. */
export function insertSlots(db: Db, rows: SlotRow[]): Statement[] {
  return [...upsertSlots(db, rows), ...noteMisses(db, rows)];
}

/** Safe to repeat. A slot's outcome changes if its run never starts, or if it is backfilled. */
export const upsertSlots = insertOnce(slots, (db, source) =>
  db
    .insert(slots)
    .select(source)
    .onConflictDoUpdate({
      target: [slots.scheduleId, slots.fireTime],
      set: fromNewRow(slots, ["outcome", "reason", "count", "lastFireTime", "runId"]),
    }),
);

export function listSlots(
  db: Db,
  scheduleId: string,
  page: { before?: number | undefined; limit: number },
): Promise<SlotRow[]> {
  const earlier = page.before === undefined ? undefined : lt(slots.fireTime, page.before);
  return db
    .select()
    .from(slots)
    .where(and(eq(slots.scheduleId, scheduleId), earlier))
    .orderBy(desc(slots.fireTime))
    .limit(page.limit);
}

export async function ranSlotTimes(
  db: Db,
  scheduleId: string,
  from: number,
  to: number,
): Promise<number[]> {
  const isInRange = and(eq(slots.scheduleId, scheduleId), between(slots.fireTime, from, to));
  const rows = await db
    .select({ fireTime: slots.fireTime })
    .from(slots)
    .where(and(isInRange, eq(slots.outcome, "ran")));
  return rows.map((row) => row.fireTime);
}

/** The rows that stand for several slots, and reach into these times. */
export function rangeRowsOver(
  db: Db,
  scheduleId: string,
  from: number,
  to: number,
): Promise<SlotRow[]> {
  const overlaps = and(lte(slots.fireTime, to), gte(slots.lastFireTime, from));
  return db
    .select()
    .from(slots)
    .where(and(eq(slots.scheduleId, scheduleId), overlaps, gt(slots.count, 1)));
}
