// Every schedule and then every hook, a page at a time.
import { desc, eq, gt } from "drizzle-orm";
import type { Db } from "./db.ts";
import type { HookRow } from "./hooks.ts";
import type { ScheduleRow } from "./schedules.ts";
import { hooks } from "./schema/hooks.ts";
import { schedules, slots } from "./schema/schedules.ts";

export function schedulesAfter(db: Db, id: string, limit: number): Promise<ScheduleRow[]> {
  return db.select().from(schedules).where(gt(schedules.id, id)).orderBy(schedules.id).limit(limit);
}

export function hooksAfter(db: Db, id: string, limit: number): Promise<HookRow[]> {
  return db.select().from(hooks).where(gt(hooks.id, id)).orderBy(hooks.id).limit(limit);
}

/** The time of a job's newest slot, or 0. */
export async function slotsRecordedUntil(db: Db, jobId: string): Promise<number> {
  const newest = await db
    .select({ at: slots.lastFireTime })
    .from(slots)
    .where(eq(slots.scheduleId, jobId))
    .orderBy(desc(slots.fireTime))
    .limit(1)
    .get();
  return newest?.at ?? 0;
}
