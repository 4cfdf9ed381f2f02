import { baseName } from "../paths.ts";
import { closest, didYouMean, quote } from "../wording.ts";

/** IANA's few short names. `Intl` takes others too, and would read `BST` as Bangladesh. */
const IANA_SHORT_NAMES = /^(UTC|UCT|GMT|EST|MST|HST|CET|EET|MET|WET|PRC|ROC|ROK)$/;

const ABBREVIATIONS: [RegExp, string][] = [
  [/^(utc|gmt|z|local)$/i, "UTC"],
  [/^(p[sd]?t|pacific)$/i, "America/Los_Angeles"],
  [/^(m[sd]?t|mountain)$/i, "America/Denver"],
  [/^(c[sd]?t|central)$/i, "America/Chicago"],
  [/^(e[sd]?t|eastern)$/i, "America/New_York"],
  [/^bst$/i, "Europe/London"],
  [/^ces?t$/i, "Europe/Berlin"],
  [/^ist$/i, "Asia/Kolkata"],
  [/^jst$/i, "Asia/Tokyo"],
  [/^ae[sd]?t$/i, "Australia/Sydney"],
];

/** `Intl` knows these, but lists them only under their former names. */
const RENAMED_ZONES = ["Asia/Kolkata", "Asia/Kathmandu", "Asia/Ho_Chi_Minh", "Europe/Kyiv"];

interface Zone {
  /** As `Intl` spells it. */
  name: string;
  offsetFormat: Intl.DateTimeFormat;
}

// Formats are slow to make. Only real zones are kept, so this cannot grow without bound.
const zones = new Map<string, Zone>();

function findZone(name: string): Zone | undefined {
  const key = name.toLowerCase();
  if (!zones.has(key)) {
    try {
      const options = { timeZone: name, timeZoneName: "longOffset" } as const;
      const offsetFormat = new Intl.DateTimeFormat("en-US", options);
      zones.set(key, { name: offsetFormat.resolvedOptions().timeZone, offsetFormat });
    } catch {
      return undefined;
    }
  }
  return zones.get(key);
}

function isIanaName(name: string): boolean {
  if (!/^[A-Z][\w+-]*(\/[A-Z][\w+-]*)*$/.test(name)) {
    return false;
  }
  if (/^[A-Z]{3}$/i.test(name)) {
    return IANA_SHORT_NAMES.test(name);
  }
  const known = findZone(name)?.name;
  const differsInCaseOnly = known !== name && known?.toLowerCase() === name.toLowerCase();
  return known !== undefined && !differsInCaseOnly;
}

/** The zone that people mean by `PST`, `Eastern` and the like. */
export function zoneOfAbbreviation(name: string): string | undefined {
  return ABBREVIATIONS.find(([pattern]) => pattern.test(name))?.[1];
}

function likelyZone(name: string): string | undefined {
  const known = [...Intl.supportedValuesOf("timeZone"), ...RENAMED_ZONES];
  const city = closest(baseName(name), known.map(baseName));
  return (
    zoneOfAbbreviation(baseName(name)) ??
    known.find((zone) => baseName(zone) === city) ??
    closest(name, known)
  );
}

/** What is wrong with a zone's name, and the cure. Undefined if nothing is. */
export function checkTimezone(zone: string): string | undefined {
  if (isIanaName(zone)) {
    return undefined;
  }
  const isOffset = /[+-]\d/.test(zone);
  const cure =
    didYouMean(isOffset ? undefined : likelyZone(zone)) ??
    "name a region and a city, such as `Europe/Berlin`, or write `UTC`";
  return `${quote(zone)} is not an IANA time zone: ${cure}`;
}

/** How far the zone's clocks are ahead of UTC at an instant. */
export function offsetMsAt(zone: string, instantMs: number): number {
  // Most schedules are in UTC, and asking `Intl` is slow.
  if (zone === "UTC") {
    return 0;
  }
  const text = findZone(zone)?.offsetFormat.format(instantMs) ?? "";
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(text) ?? [];
  const offsetMs = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
  return sign === "-" ? -offsetMs : offsetMs;
}

/** When a day begins in a zone. `dateMs` is that date's midnight in UTC. */
export function startOfDay(dateMs: number, zone: string): number {
  const dayMs = 86_400_000;
  // The clocks may change at that very midnight, so the offsets on both sides are tried.
  const candidates = [dateMs - dayMs, dateMs + dayMs].map((it) => dateMs - offsetMsAt(zone, it));
  return Math.min(...candidates.filter((it) => it + offsetMsAt(zone, it) >= dateMs));
}
