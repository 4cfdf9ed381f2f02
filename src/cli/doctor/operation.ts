// Whether work is getting done, judged from what `status` and `alerts list` show.
import type { AlertDestinations } from "../../api/schemas/alert-destinations.ts";
import type { Health } from "../../api/schemas/monitoring.ts";
import { broken, doubtful, fine, orFine, type Verdict } from "../../common/verdict.ts";
import type { Api } from "../api.ts";
import { formatTimeOrNever } from "../format.ts";
import { repoLabel } from "../repos/find-repo.ts";
import { jobConcerns, type Status } from "../status.ts";

/** How long Cloudflare may take to start a new Cron Trigger. */
const TRIGGER_DELAY_MS = 15 * 60_000;

export function checkSweep({ scheduler }: Health, createdAt: string | undefined): Verdict {
  const message = `Its last run: ${formatTimeOrNever(scheduler.last_tick_at)}.`;
  if (scheduler.status === "healthy") {
    return fine(message);
  }
  const isNew = createdAt !== undefined && Date.now() - Date.parse(createdAt) < TRIGGER_DELAY_MS;
  if (isNew && scheduler.last_tick_at === null) {
    const cure = "Wait: Cloudflare can take 15 minutes to start a new Cron Trigger.";
    return doubtful("It has not run yet.", cure);
  }
  const cure =
    "Run `cronfoundry deploy`, which sets the Cron Trigger. If that is set, read the Worker's log.";
  return (scheduler.status === "down" ? broken : doubtful)(`It is late. ${message}`, cure);
}

export function checkRepos({ failing_repos }: Status): Verdict[] {
  const problems = failing_repos.map((repo) => {
    const retry = repo.kind === "github" ? `repos sync ${repoLabel(repo)}` : "push DIR";
    return broken(
      `${repoLabel(repo)} did not sync: ${repo.last_sync_error}`,
      `Mend that, and run \`cronfoundry ${retry}\`.`,
    );
  });
  return orFine(problems, "No sync is failing.");
}

export function checkAlerts(status: Status): Verdict[] {
  const cure = "The dashboard's overview has the action for it: `cronfoundry login-link`.";
  const problems = jobConcerns(status).map((concern) => doubtful(concern, cure));
  return orFine(problems, "None is open.");
}

export async function checkAlertDestinations(api: Api): Promise<Verdict[]> {
  const { destinations, has_heartbeat } =
    await api.get<AlertDestinations>("/api/alert-destinations");
  const problems = destinations
    .filter(({ problem }) => problem !== null)
    .map(({ type, problem }) =>
      broken(
        `Alerts do not reach ${type}: ${problem}`,
        "Mend that, and run `cronfoundry alerts test`.",
      ),
    );
  if (destinations.length === 0) {
    const cure = "Run `cronfoundry alerts set FILE`; docs/monitoring.md has an example.";
    problems.push(doubtful("Nobody is told when something goes wrong.", cure));
  }
  if (!has_heartbeat) {
    const cure = "Give an outside monitor's ping URL to `cronfoundry secrets set heartbeat_url`.";
    problems.push(doubtful("Nobody is told if the Worker is down.", cure));
  }
  return orFine(problems, "Alerts have a destination, and there is a heartbeat.");
}
