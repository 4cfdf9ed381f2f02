// Checks a server from outside, and adds what it finds of itself.
import type { Me } from "../../api/schemas/access.ts";
import type { Checkup, Finding } from "../../api/schemas/checkup.ts";
import { broken, doubtful, findingsOf, fine, SET_IT, type Verdict } from "../../common/verdict.ts";
import { type Api, ApiError } from "../api.ts";
import { readStatus } from "../status.ts";
import { UserError } from "../user-error.ts";
import { checkAlertDestinations, checkAlerts, checkRepos, checkSweep } from "./operation.ts";
import { checkDashboard, checkPublicUrl, checkServer, checkVersion } from "./outside.ts";

const READ_THE_LOG = "Mend what this says. The Worker's log, in Cloudflare's dashboard, has more.";

export async function examine(api: Api): Promise<Finding[]> {
  const server = await checkServer(api.url);
  const findings = findingsOf("server", [server.verdict]);
  const add = (check: string, verdicts: Verdict[]): void => {
    findings.push(...findingsOf(check, verdicts));
  };
  /** A request that fails is a finding, and what needs its answer is left out. */
  async function ask<Answer>(check: string, request: Promise<Answer>): Promise<Answer | undefined> {
    try {
      return await request;
    } catch (error) {
      add(check, [explain(error)]);
      return undefined;
    }
  }

  const caller = server.isOurs ? await ask("token", api.get<Me>("/api/me")) : undefined;
  if (!caller) {
    return findings;
  }
  add("token", [judgeCaller(caller)]);
  add("dashboard", [await checkDashboard(api.url)]);

  const isAdmin = caller.role === "admin";
  const checkup = isAdmin
    ? await ask("version", api.get<Checkup>("/api/system/checkup"))
    : undefined;
  if (checkup) {
    add("version", [checkVersion(checkup.version)]);
    add("address", [await checkPublicUrl(api.url, checkup.public_url)]);
    findings.push(...checkup.findings);
  }
  const status = await ask("sweep", readStatus(api));
  if (status) {
    add("sweep", [checkSweep(status.health, checkup?.created_at)]);
    add("repos", checkRepos(status));
    add("alerts", checkAlerts(status));
  }
  if (isAdmin) {
    add("alerting", (await ask("alerting", checkAlertDestinations(api))) ?? []);
  }
  return findings;
}

function judgeCaller({ login, role }: Me): Verdict {
  return role === "admin"
    ? fine(`Accepted, as ${login}.`)
    : doubtful(
        `${login} is a viewer, so the Worker's set-up is not checked.`,
        "Set CRONFOUNDRY_TOKEN to an admin's token.",
      );
}

function explain(error: unknown): Verdict {
  if (!(error instanceof UserError)) {
    throw error;
  }
  const status = error instanceof ApiError ? error.status : undefined;
  if (status === 401) {
    const cure = "If the admin token is lost, run `cronfoundry deploy --new-admin-token`.";
    return broken(error.message, cure);
  }
  if (error instanceof ApiError && error.body.code === "config") {
    return broken(error.message, SET_IT);
  }
  return status === 404
    ? broken("The Worker is older than this command.", "Run `cronfoundry deploy`.")
    : broken(error.message, READ_THE_LOG);
}
