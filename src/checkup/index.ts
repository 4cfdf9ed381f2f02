// What only the Worker can see of its own set-up. Nothing here changes anything.
import { version } from "../../package.json";
import type { Checkup, Finding } from "../api/schemas/checkup.ts";
import { configuredOrigin } from "../auth/csrf.ts";
import { rootCauseOf } from "../common/failure.ts";
import { SettingError } from "../common/settings.ts";
import { broken, doubtful, findingsOf, SET_IT, type Verdict } from "../common/verdict.ts";
import type { Env } from "../env.ts";
import { GitHubError } from "../github/errors.ts";
import { checkBridge } from "./bridge.ts";
import { checkData } from "./data.ts";
import { checkGitHubApp } from "./github-app.ts";
import { checkWebhook } from "./github-webhook.ts";
import { checkSecrets, type Jobs, readJobs } from "./jobs.ts";
import { checkKeys } from "./keys.ts";
import { checkSettings } from "./settings.ts";
import { checkSignIn } from "./sign-in.ts";
import { checkBindings, checkMigrations, readLedger } from "./storage.ts";

type Check = () => Verdict[] | Promise<Verdict[]>;

export async function checkUp(env: Env, requestOrigin: string): Promise<Checkup> {
  const ledger = await readLedger(env);
  const publicUrl = validOrigin(env);
  const origin = publicUrl ?? requestOrigin;
  let reading: Promise<Jobs[]> | undefined;
  const jobs = (): Promise<Jobs[]> => (reading ??= readJobs(env));
  const checks: Record<string, Check> = {
    migrations: () => checkMigrations(ledger.names),
    keys: () => checkKeys(env),
    bindings: () => checkBindings(env),
    settings: () => checkSettings(env),
    data: () => checkData(env),
    secrets: async () => checkSecrets(env, await jobs()),
    github_app: async () => checkGitHubApp(env, await jobs()),
    webhook: () => checkWebhook(env, origin),
    sign_in: () => checkSignIn(env, origin),
    bridge: async () => checkBridge(env, await jobs()),
  };
  const findings = await Promise.all(Object.entries(checks).map(([name, it]) => attempt(name, it)));
  return {
    version,
    created_at: ledger.createdAt,
    public_url: publicUrl ?? null,
    findings: findings.flat(),
  };
}

/** One check that cannot end does not hide the others. */
async function attempt(name: string, check: Check): Promise<Finding[]> {
  try {
    return findingsOf(name, await check());
  } catch (error) {
    return findingsOf(name, [explain(error)]);
  }
}

function explain(error: unknown): Verdict {
  if (error instanceof SettingError) {
    return broken(error.message, SET_IT);
  }
  if (error instanceof GitHubError) {
    return error.kind === "outage" || error.kind === "rate-limited"
      ? doubtful(error.message, "Check again later.")
      : broken(error.message, "Mend that, or run `cronfoundry github-app --replace`.");
  }
  const cure = "Mend the other problems first. If there are none, check again.";
  return broken(`This could not be checked: ${rootCauseOf(error)}`, cure);
}

/** The check of the settings reports one that is not. */
function validOrigin(env: Env): string | undefined {
  try {
    return configuredOrigin(env);
  } catch {
    return undefined;
  }
}
