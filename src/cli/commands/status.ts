import type { Retention } from "../../api/schemas/retention.ts";
import { formatSize } from "../../common/size.ts";
import { type Api, ApiError } from "../api.ts";
import { connect, type ServerOptions } from "../connect.ts";
import { count, formatTimeOrNever } from "../format.ts";
import { labelled, printResult } from "../output.ts";
import { repoLabel } from "../repos/find-repo.ts";
import { EXIT_UNHEALTHY, jobConcerns, readStatus, type Status } from "../status.ts";
import { type Line, oneLine } from "../terminal.ts";

export async function status(options: ServerOptions): Promise<void> {
  const api = connect(options);
  const [found, retention] = await Promise.all([readStatus(api), readRetention(api)]);
  printResult(options, { ...found, retention }, describe(found, retention));
  process.exitCode = found.health.scheduler.status === "healthy" ? 0 : EXIT_UNHEALTHY;
}

/** A malformed setting is one more thing to show. */
function readRetention(api: Api): Promise<Retention | { error: string }> {
  return api.get<Retention>("/api/system/retention").catch((error) => {
    if (error instanceof ApiError && error.body.code === "config") {
      return { error: error.message };
    }
    throw error;
  });
}

function describeRetention({ days, audit_days, database_bytes }: Retention): string {
  const kept = (amount: number): string => (amount === 0 ? "ever" : count(amount, "day"));
  const hint = days === 0 ? " (see CRONFOUNDRY_RETENTION_DAYS)" : "";
  return (
    `runs kept for ${kept(days)}${hint}, the audit log for ${kept(audit_days)}; ` +
    `${formatSize(database_bytes)} in the database`
  );
}

function describe(found: Status, retention: Retention | { error: string }): Line[] {
  const { scheduler, queue_depth, workers, last_sync_at } = found.health;
  const concerns = [...concernsOf(found), ...("error" in retention ? [retention.error] : [])].map(
    (text): Line => ({ text: oneLine(text), tone: "warning" }),
  );
  return [
    ...labelled({
      Server: `${found.url}, as ${found.caller.login} (${found.caller.role})`,
      Scheduler: `${scheduler.status}; last sweep: ${formatTimeOrNever(scheduler.last_tick_at)}`,
      Runs: `${workers} running, ${queue_depth - workers} waiting`,
      "Last sync": formatTimeOrNever(last_sync_at),
      History: "error" in retention ? undefined : describeRetention(retention),
    }),
    { text: "" },
    ...(concerns.length > 0 ? concerns : [{ text: "No alerts.", tone: "good" as const }]),
  ];
}

function concernsOf(found: Status): string[] {
  const { health, alerts, failing_repos } = found;
  const isSweepLate = health.scheduler.status !== "healthy";
  return [
    ...(isSweepLate ? ["The sweep is late. Check the Worker's Cron Trigger and its log."] : []),
    ...failing_repos.map((repo) => `${repoLabel(repo)} did not sync: ${repo.last_sync_error}`),
    ...jobConcerns(found),
    ...alerts.undelivered.map(({ type, error }) => `Alerts do not reach ${type}: ${error}`),
  ];
}
