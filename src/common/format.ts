// Values as people read them.

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
}

/** `2027-01-05 09:00:00`, in the given zone or else the user's. */
export function formatTime(time: string | number, timeZone?: string): string {
  // Swedish is the locale that writes dates and times in ISO order.
  return new Date(time).toLocaleString("sv-SE", { timeZone });
}

export function formatClock(time: string | number): string {
  return new Date(time).toLocaleTimeString("sv-SE");
}

/** As options and manifests take it: `90s` is `1m30s`. */
export function formatSeconds(totalSec: number): string {
  const parts = {
    d: Math.floor(totalSec / 86_400),
    h: Math.floor(totalSec / 3600) % 24,
    m: Math.floor(totalSec / 60) % 60,
    s: totalSec % 60,
  };
  const written = Object.entries(parts).map(([unit, amount]) => (amount ? amount + unit : ""));
  return written.join("") || "0s";
}

/** Dollars, with as many digits as it takes to show that a small cost is not zero. */
export function formatCost(cents: number): string {
  const digits = cents > 0 && cents < 1 ? { maximumSignificantDigits: 2 } : {};
  return (cents / 100).toLocaleString("en-US", { style: "currency", currency: "USD", ...digits });
}

/** One line of text as a code span, in which Markdown, mentions and references do nothing. */
export function codeSpan(text: string): string {
  const longestRun = Math.max(0, ...(text.match(/`+/g) ?? []).map((run) => run.length));
  const fence = "`".repeat(longestRun + 1);
  return longestRun === 0 ? fence + text + fence : `${fence} ${text} ${fence}`;
}

export function formatDuration(durationMs: number): string {
  if (durationMs < 1000) {
    return `${durationMs} ms`;
  }
  const seconds = Math.round(durationMs / 1000);
  return seconds < 60
    ? `${(durationMs / 1000).toFixed(1)} s`
    : `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
}

/** Enough of an id for `logs`, `cancel` and `tokens revoke`. */
export function shortId(id: string): string {
  return id.slice(0, 8);
}

export function shortRevision(revision: string | null): string {
  return revision?.slice(0, 7) ?? "-";
}

/** Such as `slack, email (on_failure)`. */
export function listDestinations(destinations: { type: string; when: string }[]): string {
  const labels = destinations.map(({ type, when }) =>
    when === "always" ? type : `${type} (${when})`,
  );
  return labels.join(", ") || "None";
}

/** `skill/name`, where the skill goes by the name of its folder. */
export function scheduleLabel(skillPath: string | null, name: string): string {
  return skillPath === null || skillPath === "." ? name : `${skillPath.split("/").at(-1)}/${name}`;
}
