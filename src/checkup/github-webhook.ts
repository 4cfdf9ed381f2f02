import { isLoopback } from "../common/http.ts";
import { readSetting } from "../common/settings.ts";
import { broken, doubtful, fine, orFine, type Verdict } from "../common/verdict.ts";
import type { Env } from "../env.ts";
import { FEATURES, lacking, needsOf } from "../github/app-features.ts";
import { isGitHubError } from "../github/errors.ts";
import { appClient } from "../github/installation.ts";
import type { GitHubClient } from "../github/rest.ts";
import { hasApp } from "./github-app.ts";

const DELIVERIES_READ = 30;
const SET_SECRET =
  "Give the secret of the App's webhook to `cronfoundry deploy --secret " +
  "CRONFOUNDRY_GITHUB_WEBHOOK_SECRET`.";

/** The App's. A repo's own webhook cannot be read with the permissions that we ask for. */
export async function checkWebhook(env: Env, origin: string): Promise<Verdict[]> {
  if (!hasApp(env) || isLoopback(new URL(origin).hostname)) {
    return [fine("Not checked, without an App and an address that GitHub can reach.")];
  }
  const github = appClient(env);
  const ours = `${origin}/webhook/github`;
  const point = `In the App's settings, set the webhook's URL to ${ours}.`;
  const config = await github
    .request("GET /app/hook/config", {})
    .catch((error) => (isGitHubError(error, "not-found") ? undefined : Promise.reject(error)));
  if (!config?.url) {
    return [doubtful("The App has no webhook, so a push waits for the next poll.", point)];
  }
  if (config.url !== ours) {
    // Its path or query may be another service's password.
    const message = `The App's webhook goes to another address, at ${URL.parse(config.url)?.host}.`;
    return [doubtful(message, `Unless that is this deployment too: ${point}`)];
  }
  if (readSetting(env, "github_webhook_secret") === undefined) {
    return [broken("There is no webhook secret, so each push is refused.", SET_SECRET)];
  }
  const problems = await Promise.all([checkEvents(github), checkLastPush(github)]);
  return orFine(problems.flat(), `GitHub sends events to ${ours}.`);
}

async function checkEvents(github: GitHubClient): Promise<Verdict[]> {
  const { permissions = {}, events = [] } = (await github.request("GET /app", {})) ?? {};
  const needs = needsOf(lacking(FEATURES.plans, permissions).length === 0 ? ["plans"] : []);
  const missing = needs.events.filter((event) => !events.includes(event)).join(", ");
  const cure = "Subscribe to them under Permissions & events in the App's settings.";
  return missing ? [doubtful(`The App does not hear of these events: ${missing}.`, cure)] : [];
}

/** Only a push is refused for its signature. */
async function checkLastPush(github: GitHubClient): Promise<Verdict[]> {
  const latest = await github.request("GET /app/hook/deliveries", { per_page: DELIVERIES_READ });
  const push = latest.find(({ event }) => event === "push");
  if (!push || (push.status_code >= 200 && push.status_code < 300)) {
    return [];
  }
  const message = `GitHub could not deliver the last push (${push.status}).`;
  const again = "Then redeliver it under Advanced in the App's settings.";
  return push.status_code === 401
    ? [broken(`${message} Its signature was refused.`, `${SET_SECRET} ${again}`)]
    : [doubtful(message, `Check that nothing stands between GitHub and the Worker. ${again}`)];
}
