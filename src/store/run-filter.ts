// Finds runs without reading the history. Each index of `runs` holds the runs of one facet in order
// of time, so a query lists the few facets that match, and merges them.
import { eq, gte, type SQL, sql } from "drizzle-orm";
import { FIRE_REASONS, RUN_STATUSES, type RunStatus } from "../common/run-status.ts";
import { runs } from "./schema/runs.ts";
import { type KeyRange, startingWith, withKeys } from "./skip-scan.ts";

/** A place in the order of runs. */
export interface RunPosition {
  createdAt: number;
  id: string;
}

export interface RunFilter {
  jobId?: string;
  repoId?: string;
  statuses?: readonly RunStatus[];
  fireReasons?: readonly string[];
  errorKinds?: readonly string[];
  /** Created at this time or later. */
  since?: number;
  /** Created before this time. */
  until?: number;
  /** The last run of the page before. */
  olderThan?: RunPosition;
}

export const NEWEST_FIRST: SQL = sql`${runs.createdAt} desc, ${runs.id} desc`;

const NO_LIMIT = -1;

/** A condition that holds for the newest `limit` runs that match. */
export function matchesFilter(filter: RunFilter, limit = NO_LIMIT): SQL {
  const source = sourceOf(filter);
  // `cross join` keeps the facets as the outer loop. SQLite then leaves a facet as soon as one of
  // its runs is too old for the page.
  return sql`${runs}.rowid in (
    ${withKeys(source, runs.facet, facetsOf(filter))}
    select ${runs}.rowid from keys cross join ${source}
      and ${runs.facet} = keys.name and ${isInRange(filter)}
    order by ${NEWEST_FIRST} limit ${limit}
  )`;
}

/** The table and the start of a `where`. Left to choose an index, the planner often scans. */
function sourceOf({ jobId, repoId }: RunFilter): SQL {
  if (jobId !== undefined && repoId !== undefined) {
    // A job has only one repo, so any of its runs answers for all.
    const jobIfInRepo = sql`select iif(${eq(runs.repoId, repoId)}, ${runs.jobId}, null)
      from ${sourceOf({ jobId })} limit 1`;
    return sql`${runs} indexed by runs_by_job where ${runs.jobId} = (${jobIfInRepo})`;
  }
  if (jobId !== undefined) {
    return sql`${runs} indexed by runs_by_job where ${eq(runs.jobId, jobId)}`;
  }
  if (repoId !== undefined) {
    return sql`${runs} indexed by runs_by_repo where ${eq(runs.repoId, repoId)}`;
  }
  return sql`${runs} indexed by runs_by_facet where true`;
}

/** A long history has met more kinds of error. A query must not pay for those it leaves out. */
function facetsOf({ statuses = RUN_STATUSES, fireReasons, errorKinds }: RunFilter): KeyRange[] {
  const followedBy = (starts: string[], words: readonly string[]): string[] =>
    starts.flatMap((start) => [...new Set(words)].map((word) => `${start} ${word}`));
  const ofStatus = [...new Set(statuses)];
  const ofReason = followedBy(ofStatus, fireReasons ?? FIRE_REASONS);
  if (errorKinds) {
    return followedBy(ofReason, errorKinds).map((facet) => [facet, facet]);
  }
  return (fireReasons ? ofReason : ofStatus).map((start) => startingWith(`${start} `));
}

function isInRange({ since = 0, until = Number.MAX_SAFE_INTEGER, olderThan }: RunFilter): SQL {
  // An index seeks by one upper bound only, so it must be the tighter one.
  const end = olderThan && olderThan.createdAt < until ? olderThan : { createdAt: until, id: "" };
  const isBeforeEnd = sql`(${runs.createdAt}, ${runs.id}) < (${end.createdAt}, ${end.id})`;
  return sql`${gte(runs.createdAt, since)} and ${isBeforeEnd}`;
}
