import { and, desc, eq, gte, isNotNull, isNull, lt, notInArray, or } from "drizzle-orm";
import { IMPORTED, MOVED } from "../common/handover.ts";
import { createTimetable, type Timetable } from "../manifest/index.ts";
import type { Db } from "./db.ts";
import {
  effectiveConfig,
  isEnabled,
  type PartOfConfig,
  partOfConfig,
  type ScheduleRow,
} from "./schedules.ts";
import { schedules } from "./schema/schedules.ts";
import { standings } from "./schema/tallies.ts";

const MOST_ALERTS = 20;
const SHORTEST_SILENCE_MS = 60 * 60_000;
const SILENT_INTERVALS = 3;
const RECENT_PAUSE_MS = 7 * 24 * 60 * 60_000;

export interface QuietSchedule extends Pick<ScheduleRow, "id" | "name"> {
  lastSuccessAt: number | null;
  /** The time between its next two fires. */
  intervalMs: number;
}

export type PausedSchedule = Pick<ScheduleRow, "id" | "name" | "pausedAt" | "autoPauseReason">;

/**
 * Enabled schedules that should have succeeded by now. Those that fell silent last come first, so
 * that a crowd which has yet to run hides none that used to work.
 */
export async function quietSchedules(db: Db, now: number): Promise<QuietSchedule[]> {
  const { id, name, overrides, pausedAt, removedAt, nextFireAt } = schedules;
  const config = partOfConfig("jitter_sec");
  const { lastSuccessAt } = standings;
  const candidates = await db
    .select({ id, name, config, overrides, pausedAt, removedAt, nextFireAt, lastSuccessAt })
    .from(schedules)
    .leftJoin(standings, eq(standings.scheduleId, id))
    .where(or(isNull(lastSuccessAt), lt(lastSuccessAt, now - SHORTEST_SILENCE_MS)))
    .orderBy(desc(lastSuccessAt), desc(schedules.lastEnabledAt), name, id);

  const timetableOf = timetableCache();
  const quiet: QuietSchedule[] = [];
  for (const row of candidates.filter(isEnabled)) {
    const timetable = timetableOf(effectiveConfig(row));
    // With jitter, the stored time is no slot of the cron.
    const nextSlot = row.config.jitter_sec > 0 ? null : row.nextFireAt;
    if (row.lastSuccessAt === null || isSilent(timetable, nextSlot, row.lastSuccessAt, now)) {
      const first = fireAfter(timetable, now);
      const intervalMs = fireAfter(timetable, first) - first;
      quiet.push({ id: row.id, name: row.name, lastSuccessAt: row.lastSuccessAt, intervalMs });
    }
    if (quiet.length === MOST_ALERTS) {
      break;
    }
  }
  return quiet;
}

/**
 * Whether the time since a success is over three times the gap between the next two fires. Finding
 * a yearly fire takes a millisecond, so this starts from the stored one and looks only as far as
 * such a gap would reach.
 */
function isSilent(
  timetable: Timetable,
  nextFireAt: number | null,
  lastSuccessAt: number,
  now: number,
): boolean {
  const first = nextFireAt !== null && nextFireAt > now ? nextFireAt : fireAfter(timetable, now);
  const longestGapMs = Math.ceil((now - lastSuccessAt) / SILENT_INTERVALS) - 1;
  return timetable.count(first, first + longestGapMs) > 0;
}

function fireAfter(timetable: Timetable, timeMs: number): number {
  // A cron that never fires does not get past a sync.
  return timetable.next(timeMs) ?? timeMs;
}

/** Many schedules share a few crons, so each is parsed once. */
function timetableCache(): (config: PartOfConfig) => Timetable {
  const known = new Map<string, Timetable>();
  return ({ cron, timezone }) => {
    const key = `${timezone} ${cron}`;
    const timetable = known.get(key) ?? createTimetable(cron, timezone);
    known.set(key, timetable);
    return timetable;
  };
}

/** Schedules that paused themselves and are still paused, the latest first. */
export function recentlyPausedSchedules(db: Db, now: number): Promise<PausedSchedule[]> {
  const { id, name, pausedAt, autoPauseReason, removedAt } = schedules;
  const isByItself = and(
    isNotNull(autoPauseReason),
    notInArray(autoPauseReason, [MOVED, IMPORTED]),
  );
  return db
    .select({ id, name, pausedAt, autoPauseReason })
    .from(schedules)
    .where(and(isByItself, gte(pausedAt, now - RECENT_PAUSE_MS), isNull(removedAt)))
    .orderBy(desc(pausedAt), id)
    .limit(MOST_ALERTS);
}
