import { count } from "../format.ts";

/** The tables that a summary counts, each with what one row is. */
export const COUNTED = {
  repos: "repo",
  schedules: "schedule",
  hooks: "hook",
  runs: "run",
  secrets: "secret",
} as const;

export type Counts = Record<keyof typeof COUNTED | "files", number>;

export function describeCounts(counts: Counts): string {
  const nouns = Object.entries({ ...COUNTED, files: "stored file" });
  return new Intl.ListFormat("en").format(
    nouns.map(([key, noun]) => count(counts[key as keyof Counts], noun)),
  );
}

export function describeJobs(amount: number): string {
  return amount === 1 ? "1 schedule or hook" : `${amount} schedules and hooks`;
}
