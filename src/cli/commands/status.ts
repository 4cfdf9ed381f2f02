import { connect, type ServerOptions } from "../connect.ts";
import { formatTimeOrNever } from "../format.ts";
import { labelled, printResult } from "../output.ts";
import { repoLabel } from "../repos/find-repo.ts";
import { EXIT_UNHEALTHY, jobConcerns, readStatus, type Status } from "../status.ts";
import { type Line, oneLine } from "../terminal.ts";

export async function status(options: ServerOptions): Promise<void> {
  const found = await readStatus(connect(options));
  printResult(options, found, describe(found));
  process.exitCode = found.health.scheduler.status === "healthy" ? 0 : EXIT_UNHEALTHY;
}

function describe(found: Status): Line[] {
  const { scheduler, queue_depth, workers, last_sync_at } = found.health;
  const concerns = concernsOf(found).map(
    (text): Line => ({ text: oneLine(text), tone: "warning" }),
  );
  return [
    ...labelled({
      Server: `${found.url}, as ${found.caller.login} (${found.caller.role})`,
      Scheduler: `${scheduler.status}; last sweep: ${formatTimeOrNever(scheduler.last_tick_at)}`,
      Runs: `${workers} running, ${queue_depth - workers} waiting`,
      "Last sync": formatTimeOrNever(last_sync_at),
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
