// What an archive holds. A test fails if a table or a class of object is missing here.
import type { ObjectKind } from "../api/schemas/archive.ts";
import type { Env } from "../env.ts";
import type { StoredObject } from "../store/stored-object.ts";

/** What an import does if the target has rows of its own in a table. */
export type OwnRows = "refuse" | "keep" | "replace";

interface MovedTable {
  ownRows: OwnRows;
  /** Unless given, every row moves. */
  where?: string;
}

/**
 * Parents come before their children. Totals and slots come before the runs, so that in the export
 * of a live deployment they name no run that it lacks.
 */
export const MOVED_TABLES: Record<string, MovedTable> = {
  users: { ownRows: "keep" },
  api_tokens: { ownRows: "keep" },
  ended_sessions: { ownRows: "keep" },
  audit_log: { ownRows: "keep" },
  secrets: { ownRows: "keep" },
  system_state: { ownRows: "keep", where: "key = 'slots_kept_from'" },
  copilot_refusals: { ownRows: "keep" },
  chains: { ownRows: "refuse" },
  tool_services: { ownRows: "refuse" },
  library_skills: { ownRows: "refuse" },
  alert_destinations: { ownRows: "refuse" },
  alerts: { ownRows: "replace" },
  repos: { ownRows: "refuse" },
  skills: { ownRows: "refuse" },
  schedules: { ownRows: "refuse" },
  hooks: { ownRows: "refuse" },
  sources: { ownRows: "refuse" },
  misses: { ownRows: "replace" },
  last_sent: { ownRows: "replace" },
  start_tallies: { ownRows: "replace" },
  ending_tallies: { ownRows: "replace" },
  delivery_tallies: { ownRows: "replace" },
  hour_tallies: { ownRows: "replace" },
  standings: { ownRows: "replace" },
  slots: { ownRows: "replace" },
  runs: { ownRows: "refuse" },
  notifications: { ownRows: "replace" },
};

type Namespace = { getByName(name: string): DurableObjectStub<StoredObject> };

export const MOVED_OBJECTS = {
  workspace: "WORKSPACE",
  budget: "BUDGET",
  source: "SOURCE",
  hook: "HOOK",
  schedule: "SCHEDULE",
  repo: "REPO",
  run: "RUN",
} as const satisfies Record<ObjectKind, keyof Env>;

export function objectOf(
  env: Env,
  kind: ObjectKind,
  name: string,
): DurableObjectStub<StoredObject> {
  return (env[MOVED_OBJECTS[kind]] as Namespace).getByName(name);
}
