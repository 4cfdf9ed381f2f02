import { queryObjects } from "node:v8";
import { Cron } from "croner";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createTimetable } from "../../../src/manifest/index.ts";

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;

/** A cron field as its text and, separately, as the test that a value must pass. */
function fieldOf(min, max, favourites) {
  const value = fc.oneof(fc.integer({ min, max }), fc.constantFrom(...favourites));
  const bounds = fc.tuple(value, value).map((pair) => pair.sort((a, b) => a - b));
  const step = fc.integer({ min: 2, max: Math.ceil(max / 2) });
  const term = fc.oneof(
    { weight: 4, arbitrary: value.map((a) => ({ text: `${a}`, has: (v) => v === a })) },
    bounds.map(([a, b]) => ({ text: `${a}-${b}`, has: (v) => v >= a && v <= b })),
    step.map((n) => ({ text: `*/${n}`, has: (v) => (v - min) % n === 0 })),
    fc.tuple(value, step).map(([a, n]) => ({
      text: `${a}/${n}`,
      has: (v) => v >= a && (v - a) % n === 0,
    })),
  );
  return fc.array(term, { minLength: 1, maxLength: 2 }).map((terms) => ({
    text: terms.map(({ text }) => text).join(","),
    has: (v) => terms.some(({ has }) => has(v)),
  }));
}

const star = fc.constantFrom("*", "?").map((text) => ({ text, has: () => true, isStar: true }));
const starOr = (weight, field) =>
  fc.oneof({ weight, arbitrary: star }, { weight: 3, arbitrary: field });
const onTheMinute = fc.constant({ text: "0", has: (v) => v === 0 });

const anyFields = fc.record({
  second: fc.oneof({ weight: 4, arbitrary: onTheMinute }, fieldOf(0, 59, [0, 59])),
  minute: starOr(1, fieldOf(0, 59, [0, 15, 30, 45])),
  hour: starOr(1, fieldOf(0, 23, [0, 1, 2, 3, 23])),
  day: starOr(6, fieldOf(1, 28, [1])),
  month: starOr(15, fieldOf(1, 12, [3, 10])),
  weekday: starOr(6, fieldOf(0, 6, [0, 6])),
});

const listOf = (...values) =>
  fc
    .subarray(values, { minLength: 1 })
    .map((chosen) => ({ text: chosen.join(","), has: (v) => chosen.includes(v) }));

/** Daily, in the hours when clocks change: chance alone hardly ever gets there. */
const nightlyFields = fc.record({
  second: fc.oneof(onTheMinute, listOf(0, 59)),
  minute: listOf(0, 15, 30, 59),
  hour: listOf(0, 1, 2, 3, 23),
  day: star,
  month: star,
  weekday: star,
});

const cronFields = fc.oneof(anyFields, nightlyFields);

/** What the zone's clocks show at each minute of four days. */
function clockReadings(timeZone, startMs) {
  const format = new Intl.DateTimeFormat("sv", {
    timeZone,
    dateStyle: "short",
    timeStyle: "medium",
  });
  return Array.from({ length: 4 * 1440 }, (_, index) => {
    const atMs = startMs + index * MINUTE_MS;
    return { atMs, shownMs: Date.parse(`${format.format(atMs).replace(" ", "T")}Z`) };
  });
}

function matchesMinute({ minute, hour, day, month, weekday }, shownMs) {
  const date = new Date(shownMs);
  const days = [day.has(date.getUTCDate()), weekday.has(date.getUTCDay())];
  return (
    minute.has(date.getUTCMinutes()) &&
    hour.has(date.getUTCHours()) &&
    month.has(date.getUTCMonth() + 1) &&
    (day.isStar || weekday.isStar ? days.every(Boolean) : days.some(Boolean))
  );
}

/** Watches the clock. A fixed time fires when the clock first reaches or passes it. */
function bruteForce(fields, readings) {
  const isFixed = !/[*?/]/.test(fields.second.text + fields.minute.text + fields.hour.text);
  const seconds = [...Array(60).keys()].filter(fields.second.has);
  const slots = new Set();
  let furthestMs = readings[0].shownMs - MINUTE_MS;
  for (const { atMs, shownMs } of readings) {
    for (let skipped = furthestMs + MINUTE_MS; isFixed && skipped < shownMs; skipped += MINUTE_MS) {
      if (matchesMinute(fields, skipped)) {
        slots.add(atMs);
      }
    }
    if ((!isFixed || shownMs > furthestMs) && matchesMinute(fields, shownMs)) {
      for (const second of seconds) {
        slots.add(atMs + second * 1000);
      }
    }
    furthestMs = Math.max(furthestMs, shownMs);
  }
  return [...slots];
}

describe("agrees with watching the clock", () => {
  test.each([
    ["UTC", "2028-02-29T00:00Z"],
    ["Asia/Kathmandu", "2026-12-31T18:15Z"],
    ["America/New_York", "2027-03-14T07:00Z"],
    ["America/New_York", "2027-11-07T06:00Z"],
    ["Europe/London", "2027-03-28T01:00Z"],
    ["Europe/Berlin", "2027-10-31T01:00Z"],
    ["Australia/Lord_Howe", "2027-04-03T15:00Z"],
    ["Australia/Lord_Howe", "2027-10-02T15:30Z"],
    ["America/Santiago", "2024-04-07T03:00Z"],
    ["America/Santiago", "2024-09-08T04:00Z"],
    ["America/Havana", "2024-11-03T05:00Z"],
    ["America/Nuuk", "2025-03-30T01:00Z"],
    ["Antarctica/Troll", "2025-10-26T01:00Z"],
    ["Pacific/Apia", "2011-12-30T10:00Z"],
  ])("in %s around %s", async (zone, change) => {
    const changeMs = Date.parse(change);
    const readings = clockReadings(zone, changeMs - 2 * DAY_MS);
    const instant = fc
      .oneof(
        fc.integer({ min: -1.9 * DAY_MS, max: 1.9 * DAY_MS }),
        fc.integer({ min: -8, max: 8 }).map((quarters) => quarters * 15 * MINUTE_MS),
        fc.constantFrom(-DAY_MS, -1000, -1, 0, 1, DAY_MS),
      )
      .map((offsetMs) => changeMs + offsetMs);
    const windows = fc.array(fc.tuple(instant, instant, fc.nat(40)), {
      minLength: 4,
      maxLength: 4,
    });

    const property = fc.property(cronFields, windows, (fields, cases) => {
      const { second, minute, hour, day, month, weekday } = fields;
      const cron = [second, minute, hour, day, month, weekday].map(({ text }) => text).join(" ");
      const timetable = createTimetable(cron, zone);
      const slots = bruteForce(fields, readings);
      for (const [oneMs, otherMs, limit] of cases) {
        const [afterMs, untilMs] = [Math.min(oneMs, otherMs), Math.max(oneMs, otherMs)];
        const within = slots.filter((slot) => slot > afterMs && slot <= untilMs);
        const nextMs = timetable.next(afterMs);
        const nextInView = nextMs < changeMs + 2 * DAY_MS ? nextMs : undefined;
        expect(nextInView).toBe(slots.find((slot) => slot > afterMs));
        expect(timetable.count(afterMs, untilMs)).toBe(within.length);
        expect(timetable.latest(afterMs, untilMs, limit)).toEqual(
          limit ? within.slice(-limit) : [],
        );
      }
    });
    await fc.assert(property, { seed: changeMs / 1000, numRuns: 80 });
  });
});

function slotsAfter(cron, zone, after, count) {
  const timetable = createTimetable(cron, zone);
  let atMs = Date.parse(after);
  return Array.from({ length: count }, () => {
    atMs = timetable.next(atMs);
    return new Date(atMs).toISOString().slice(5, 16);
  });
}

test.each([
  ["30 2,14 * * *", "America/New_York", "2027-03-14T00:00Z", ["03-14T07:00", "03-14T18:30"]],
  ["30 1 * * *", "America/New_York", "2027-11-07T00:00Z", ["11-07T05:30", "11-08T06:30"]],
  ["30 * * * *", "America/New_York", "2027-11-07T05:00Z", ["11-07T05:30", "11-07T06:30"]],
  ["30 23 * * SAT", "America/Nuuk", "2025-03-29T00:00Z", ["03-30T01:00", "04-06T00:30"]],
  ["@daily", "America/Santiago", "2024-09-07T12:00Z", ["09-08T04:00", "09-09T03:00"]],
])("`%s` in %s keeps its slots when the clocks change", (cron, zone, after, slots) => {
  expect(slotsAfter(cron, zone, after, slots.length)).toEqual(slots);
});

// 1 January 2027 is a Friday.
test.each([
  ["5/15 * * * *", ["01-01T00:05", "01-01T00:20", "01-01T00:35"]],
  ["0 0 ? * mon-Tue", ["01-04T00:00", "01-05T00:00", "01-11T00:00"]],
  ["0 0 * * 7", ["01-03T00:00", "01-10T00:00"]],
  ["0 0 * * SAT-SUN", ["01-02T00:00", "01-03T00:00", "01-09T00:00"]],
  ["0 0 * * 1/2", ["01-04T00:00", "01-06T00:00", "01-08T00:00", "01-11T00:00"]],
  ["0 0 6 * MON", ["01-04T00:00", "01-06T00:00", "01-11T00:00"]],
  ["0 0 */2 * MON", ["01-03T00:00", "01-04T00:00", "01-05T00:00"]],
  ["0 0 */1 * MON", ["01-04T00:00", "01-11T00:00"]],
  ["0 0 30 FEB MON", ["02-01T00:00", "02-08T00:00"]],
  ["  0   9,17,  *\t* * ", ["01-01T09:00", "01-01T17:00"]],
  ["*/60 * * * *", ["01-01T01:00", "01-01T02:00"]],
  ["TZ=Asia/Tokyo 0 10 * * *", ["01-01T01:00"]],
  ["CRON_TZ=Asia/Tokyo @daily", ["01-01T15:00"]],
  ["@hourly", ["01-01T01:00"]],
  ["@weekly", ["01-03T00:00"]],
  ["@MONTHLY", ["02-01T00:00"]],
  ["@yearly", ["01-01T00:00"]],
  ["@every 90m", ["01-01T01:30", "01-01T03:00"]],
])("reads `%s`", (cron, slots) => {
  expect(slotsAfter(cron, "UTC", "2027-01-01T00:00Z", slots.length)).toEqual(slots);
});

test("finds a leap day eight years away", () => {
  const timetable = createTimetable("0 0 29 2 *", "UTC");
  expect(timetable.next(Date.UTC(2096, 1, 29))).toBe(Date.UTC(2104, 1, 29));
});

test("counts and lists thirty years of an every-second cron", () => {
  const timetable = createTimetable("* * * * * *", "Europe/Berlin");
  const [afterMs, untilMs] = [Date.UTC(2000, 0), Date.UTC(2030, 6)];
  expect(timetable.count(afterMs, untilMs)).toBe((untilMs - afterMs) / 1000);
  expect(timetable.latest(afterMs, untilMs, 2)).toEqual([untilMs - 1000, untilMs]);
});

test("`@every` fires at multiples of its interval since the epoch", () => {
  const timetable = createTimetable("@every 7s", "Europe/Berlin");
  expect(timetable.next(7000)).toBe(14_000);
  expect(timetable.count(7000, 28_000)).toBe(3);
  expect(timetable.latest(7000, 28_000, 2)).toEqual([21_000, 28_000]);
  expect(timetable.latest(7000, 20_999, 5)).toEqual([14_000]);
});

test.each(["* * * * *", "@every 1m"])("`%s` has no slots in a reversed range", (cron) => {
  const timetable = createTimetable(cron, "UTC");
  expect(timetable.count(DAY_MS, 0)).toBe(0);
  expect(timetable.latest(DAY_MS, 0, 5)).toEqual([]);
});

test("timetables that are held keep none of croner's large objects", () => {
  const timetables = [1, 2, 3].map((minute) => createTimetable(`${minute} * * * *`, "UTC"));
  const firstSlots = () => timetables.map((timetable) => timetable.next(0));

  expect(firstSlots()).toEqual([60_000, 120_000, 180_000]);
  expect(queryObjects(Cron)).toBe(1);
  expect(firstSlots()).toEqual([60_000, 120_000, 180_000]);
});
