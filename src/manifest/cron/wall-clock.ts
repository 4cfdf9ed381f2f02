import { Cron } from "croner";
import type { Calendar } from "./expression.ts";
import type { Field } from "./field.ts";

export const DAY_MS = 86_400_000;

let lastCron: Cron | undefined;

/** A `Cron` takes 40 KB, and an isolate may hold thousands of clocks. So only the last is kept. */
function cronOf(pattern: string): Cron {
  if (lastCron?.getPattern() !== pattern) {
    lastCron = new Cron(pattern, { utcOffset: 0 });
  }
  return lastCron;
}

function patternOf({ isWildcard, values }: Field): string {
  return isWildcard ? "*" : values.join(",");
}

function countBelow({ values }: Field, limit: number): number {
  return values.filter((value) => value < limit).length;
}

/**
 * The times that a cron's fields match on a clock that never changes.
 * A time here is what the clock shows, in milliseconds, written as if it were UTC.
 */
export class WallClock {
  readonly #calendar: Calendar;
  readonly #pattern: string;

  constructor(calendar: Calendar) {
    const { second, minute, hour, day, month, weekday } = calendar;
    this.#calendar = calendar;
    this.#pattern = [second, minute, hour, day, month, weekday].map(patternOf).join(" ");
  }

  /** The first match after `timeMs`. */
  next(timeMs: number): number {
    return cronOf(this.#pattern).nextRun(new Date(timeMs))?.getTime() ?? Number.POSITIVE_INFINITY;
  }

  /** The last `count` matches up to and including `timeMs`, newest first. */
  previous(timeMs: number, count: number): number[] {
    const dates = cronOf(this.#pattern).previousRuns(count, new Date(timeMs + 1));
    return dates.map((date) => date.getTime());
  }

  /** How many matches lie in (after, until]. It takes a step for each day, not for each match. */
  count(afterMs: number, untilMs: number): number {
    let count = 0;
    for (let dayMs = Math.floor(afterMs / DAY_MS) * DAY_MS; dayMs <= untilMs; dayMs += DAY_MS) {
      if (this.#matchesDay(new Date(dayMs))) {
        count += this.#countInDayUpTo(untilMs - dayMs) - this.#countInDayUpTo(afterMs - dayMs);
      }
    }
    return count;
  }

  #matchesDay(date: Date): boolean {
    const { day, month, weekday } = this.#calendar;
    const isDay = day.values.includes(date.getUTCDate());
    const isWeekday = weekday.values.includes(date.getUTCDay());
    const needsBoth = day.isWildcard || weekday.isWildcard;
    const matches = needsBoth ? isDay && isWeekday : isDay || isWeekday;
    return matches && month.values.includes(date.getUTCMonth() + 1);
  }

  /** The matches of a day up to and including a time, which may lie before or after the day. */
  #countInDayUpTo(sinceMidnightMs: number): number {
    const { hour, minute, second } = this.#calendar;
    const seconds = Math.floor(sinceMidnightMs / 1000);
    const atHour = Math.floor(seconds / 3600);
    const atMinute = Math.floor(seconds / 60) % 60;
    let count = countBelow(hour, atHour) * minute.values.length * second.values.length;
    if (hour.values.includes(atHour)) {
      count += countBelow(minute, atMinute) * second.values.length;
      if (minute.values.includes(atMinute)) {
        count += countBelow(second, (seconds % 60) + 1);
      }
    }
    return count;
  }
}
