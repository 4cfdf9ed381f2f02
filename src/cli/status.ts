// How a server is doing, for `status` and `doctor`.
import type { Me } from "../api/schemas/access.ts";
import type { CopilotConnection } from "../api/schemas/copilot.ts";
import type { Alerts, Health } from "../api/schemas/monitoring.ts";
import type { Repo } from "../api/schemas/repos.ts";
import type { Api } from "./api.ts";
import { count, formatSeconds, formatTimeOrNever } from "./format.ts";
import { COMMAND, shellWord } from "./invocation.ts";

export const EXIT_UNHEALTHY = 2;

export interface Status {
  url: string;
  caller: Me;
  health: Health;
  alerts: Alerts;
  failing_repos: Repo[];
  copilot: CopilotConnection[];
}

export async function readStatus(api: Api): Promise<Status> {
  const [caller, health, alerts, repos, copilot] = await Promise.all([
    api.get<Me>("/api/me"),
    api.get<Health>("/api/system/health"),
    api.get<Alerts>("/api/alerts"),
    api.get<Repo[]>("/api/repos"),
    api.get<CopilotConnection[]>("/api/copilot/connections"),
  ]);
  const failing_repos = repos.filter((repo) => repo.last_sync_error !== null);
  return { url: api.url, caller, health, alerts, failing_repos, copilot };
}

/** What keeps jobs from their work, apart from syncs and the sweep. */
export function jobConcerns({ alerts, copilot }: Status): string[] {
  const signedOut = copilot.filter((connection) => connection.status === "reauth_required");
  return [
    ...signedOut.map(
      ({ prefix }) =>
        `Copilot needs a new sign-in: ${COMMAND} copilot connect ${shellWord(prefix)}`,
    ),
    ...alerts.recently_paused.map(
      ({ schedule_name, schedule_id, reason }) =>
        `${schedule_name} paused itself (${reason}): ${COMMAND} schedules resume ${schedule_id}`,
    ),
    ...otherAlerts(alerts),
    ...alerts.quiet_jobs.map(
      ({ schedule_name, expected_every, last_success }) =>
        `${schedule_name} is quiet. It is due every ${formatSeconds(expected_every)}; ` +
        `last success: ${formatTimeOrNever(last_success)}.`,
    ),
  ];
}

/** Syncs, sign-ins and recent pauses are left out: they are shown as of now, not of the last sweep. */
function otherAlerts({ open, open_count, recently_paused }: Alerts): string[] {
  const shownIds = new Set(recently_paused.map((schedule) => schedule.schedule_id));
  const isShown = ({ kind, subject_id }: Alerts["open"][number]): boolean =>
    kind === "sync_failing" ||
    kind === "copilot_sign_in" ||
    (kind === "auto_pause" && shownIds.has(subject_id));
  const older = open_count - open.length;
  return [
    ...open.filter((alert) => !isShown(alert)).map((alert) => alert.message),
    ...(older > 0 ? [`And ${count(older, "older alert")}.`] : []),
  ];
}
