// Times are in the viewer's zone, with a schedule's own beside them where that differs.
import { type ReactNode, useSyncExternalStore } from "react";

const TICK_MS = 1_000;
const UNITS = [
  ["day", 86_400],
  ["hour", 3_600],
  ["minute", 60],
  ["second", 1],
] as const;
const CLOCK = { hour: "numeric", minute: "2-digit" } as const;
const RELATIVE = new Intl.RelativeTimeFormat("en", { style: "narrow" });

const listeners = new Set<() => void>();
setInterval(() => {
  for (const listener of listeners) {
    listener();
  }
}, TICK_MS);

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

export function formatMoment(time: string | number, timeZone?: string): string {
  const date = new Date(time);
  const year = date.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
  const day = { weekday: "short", day: "numeric", month: "short", year } as const;
  return date.toLocaleString(undefined, { ...day, ...CLOCK, timeZone });
}

function formatRelative(time: string): string {
  const seconds = Math.round((Date.parse(time) - Date.now()) / 1000);
  const unit = UNITS.find(([, size]) => Math.abs(seconds) >= size);
  return unit ? RELATIVE.format(Math.trunc(seconds / unit[1]), unit[0]) : "now";
}

/** Such as "5m ago" or "in 2h". It keeps counting. */
export function RelativeTime({ time }: { time: string }): ReactNode {
  const text = useSyncExternalStore(subscribe, () => formatRelative(time));
  return (
    <time dateTime={time} title={new Date(time).toLocaleString()}>
      {text}
    </time>
  );
}

/** `zone` is the schedule's. */
export function Moment({ time, zone }: { time: string; zone?: string }): ReactNode {
  const here = formatMoment(time);
  const there = zone && formatMoment(time, zone);
  const dayIn = (timeZone?: string): string =>
    new Date(time).toLocaleDateString("en", { timeZone });
  const clock = (): string =>
    new Date(time).toLocaleTimeString(undefined, { ...CLOCK, timeZone: zone });
  return (
    <time dateTime={time} title={new Date(time).toLocaleString()}>
      {here}
      {there && there !== here && (
        <span className="quiet">{` (${dayIn(zone) === dayIn() ? clock() : there} ${zone})`}</span>
      )}
    </time>
  );
}
