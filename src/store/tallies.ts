import { eq, gte } from "drizzle-orm";
import type { Db } from "./db.ts";
import { deliveryTallies, endingTallies, hourTallies, startTallies } from "./schema/tallies.ts";

export type EndingTally = typeof endingTallies.$inferSelect;
export type HourTally = typeof hourTallies.$inferSelect;

const HOUR_MS = 3_600_000;

export interface Tallies {
  starts: (typeof startTallies.$inferSelect)[];
  endings: EndingTally[];
  deliveries: (typeof deliveryTallies.$inferSelect)[];
}

/** Prometheus's default buckets, and four more for long runs. */
export const DURATION_BOUNDS_SEC = [
  0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 600,
];

export async function readTallies(db: Db): Promise<Tallies> {
  const [starts, endings, deliveries] = await db.batch([
    db.select().from(startTallies).orderBy(startTallies.scheduleName),
    db.select().from(endingTallies),
    db.select().from(deliveryTallies).orderBy(deliveryTallies.kind),
  ]);
  return { starts, endings, deliveries };
}

/** Oldest first, and ending with the hour under way. An hour without runs is there too. */
export async function readLastHours(db: Db, now: number, length: number): Promise<HourTally[]> {
  const since = startOfHour(now) - (length - 1) * HOUR_MS;
  const rows = await db.select().from(hourTallies).where(gte(hourTallies.start, since));
  const none = { succeeded: 0, partlyFailed: 0, failed: 0, cancelled: 0 };
  return Array.from({ length }, (_, index) => since + index * HOUR_MS).map(
    (start) => rows.find((row) => row.start === start) ?? { start, ...none },
  );
}

export async function hasAnyRunSucceeded(db: Db): Promise<boolean> {
  return (await db.$count(endingTallies, eq(endingTallies.status, "succeeded"))) > 0;
}

export function startOfHour(time: number): number {
  return time - (time % HOUR_MS);
}
