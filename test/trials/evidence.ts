// All that the checks go by: what the counterparts saw, and what the API said.
import type { Notification, RunDetail } from "../../src/api/schemas/runs.ts";
import type { Slot } from "../../src/api/schemas/schedules.ts";
import type { RunEvent } from "../../src/run/event-log.ts";
import type { RepoKind } from "./jobs.ts";

export type Fault =
  | "429"
  | `${"500" | "dropped" | "hung"}${"" | " after the effect"}`
  | "cut off after the effect"
  | "killed";

/** How a model's reply ends. `unfinished` is a stream that just stops. */
export type Manner = "whole" | "cut short" | "empty" | "unfinished";

/** One request to a counterpart. */
export interface Call {
  id: number;
  party: string;
  /** Such as `model:2`, `tool:charge` or `slack`. Lookups and handshakes have none. */
  step?: string;
  run?: string;
  /** Which workerd sent it. */
  life: number;
  at: number;
  body: string;
  /** Its `Idempotency-Key` or `Message-ID`. */
  key?: string;
  /** Without one, it was answered in full. */
  fault?: Fault;
  tookEffect?: boolean;
  manner?: Manner;
}

export interface Run extends RunDetail {
  events: RunEvent[];
  notifications: Notification[];
  /** Oldest first. */
  calls: Call[];
  /** How many of its calls to D1, R2, KV and objects were made to fail. */
  platformFaults: number;
}

/** A request took effect at some time between its first try and its answer. */
export interface Span {
  from: number;
  to: number;
}

export interface Timeline {
  name: string;
  /** Its creation, then each pause and resume in turn. The last is a pause. */
  switches: Span[];
  slots: Slot[];
}

/** A file, a webhook's delivery or an item of the source. Its mark is its name and its content. */
export interface Item {
  hook: string;
  mark: string;
  isAcknowledged: boolean;
  /** For a file, what the API now has. */
  stored?: string;
}

export interface Edition {
  repo: RepoKind;
  number: number;
  /** When the API first showed it in force. */
  inForceAt?: number;
  flaw?: { file: string; line: number; says: string };
  /** What the API said is wrong with it. */
  error?: string;
}

export interface Place {
  name: string;
  bytes: number;
  /** Each as the secret's name and where it is. */
  leaks: string[];
}

export interface Evidence {
  runs: Run[];
  calls: Call[];
  timelines: Timeline[];
  items: Item[];
  /** The ids that run-now and `/api/tasks` answered with. */
  promisedRuns: string[];
  editions: Edition[];
  /** The bodies of the issues on GitHub. */
  issues: string[];
  memory: Record<RepoKind, string>;
}

/** What a call's answer has in it, and no other's. */
export function markOf({ id }: Call) {
  return `answer${id}x`;
}
