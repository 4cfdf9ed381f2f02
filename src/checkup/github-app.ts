import { readSetting } from "../common/settings.ts";
import { broken, doubtful, fine, type Verdict } from "../common/verdict.ts";
import type { Env } from "../env.ts";
import { FEATURE_NAMES, FEATURES, lacking, needsOf } from "../github/app-features.ts";
import { isGitHubError } from "../github/errors.ts";
import { appClient } from "../github/installation.ts";
import type { DataOf, GitHubClient } from "../github/rest.ts";
import type { Item } from "../plan/index.ts";
import { type Jobs, labelOf } from "./jobs.ts";

type Installation = DataOf<"GET /app/installations/{installation_id}">;

const MOST_LISTED = 10;

export function hasApp(env: Env): boolean {
  return Boolean(readSetting(env, "github_app_id") && readSetting(env, "github_app_pem"));
}

export async function checkGitHubApp(env: Env, jobs: Jobs[]): Promise<Verdict[]> {
  if (!hasApp(env)) {
    return [withoutApp(env, jobs)];
  }
  const github = appClient(env);
  const app = await github.request("GET /app", {});
  const installUrl = `${app?.html_url}/installations/new`;
  const listed = await github.request("GET /app/installations", { per_page: MOST_LISTED });
  const problems = await Promise.all(jobs.map((it) => checkRepo(github, it, installUrl)));
  if (listed.length === 0) {
    const unused = doubtful(`${app?.slug} is installed nowhere.`, `Install it at ${installUrl}.`);
    return [unused, ...problems.flat()];
  }
  const off = FEATURE_NAMES.filter(
    (it) => lacking(FEATURES[it], app?.permissions ?? {}).length > 0,
  );
  const limits = off.length > 0 ? ` It has no permission for: ${off.join(", ")}.` : "";
  const places = listed.map(describeInstallation).join(", ");
  return [fine(`${app?.slug} is installed on ${places}.${limits}`), ...problems.flat()];
}

function withoutApp(env: Env, jobs: Jobs[]): Verdict {
  const cure = "Set both, or run `cronfoundry github-app --replace`.";
  if (readSetting(env, "github_app_id") ?? readSetting(env, "github_app_pem")) {
    return broken(
      "Only one of CRONFOUNDRY_GITHUB_APP_ID and CRONFOUNDRY_GITHUB_APP_PEM is set.",
      cure,
    );
  }
  const needy = jobs.find(({ repo }) => repo?.installId)?.repo;
  return needy
    ? broken(
        `${labelOf(needy)} is connected through an App, and none is set.`,
        "Run `cronfoundry github-app`, install the App, and connect the repo again.",
      )
    : fine("None is set. `cronfoundry github-app` registers one.");
}

async function checkRepo(
  github: GitHubClient,
  { repo, items }: Jobs,
  installUrl: string,
): Promise<Verdict[]> {
  if (!repo?.installId) {
    return [];
  }
  const label = labelOf(repo);
  const installation = await github
    .request("GET /repos/{owner}/{repo}/installation", { owner: repo.owner, repo: repo.name })
    .catch((error) => (isGitHubError(error, "not-found") ? undefined : Promise.reject(error)));
  if (!installation) {
    return [broken(`The App is not installed on ${label}.`, `Install it at ${installUrl}.`)];
  }
  const { id, html_url, suspended_at, permissions } = installation;
  if (id !== repo.installId) {
    const message = `${label} is connected through installation ${repo.installId}, not ${id}.`;
    return [broken(message, `Run \`cronfoundry repos connect ${label} --install-id ${id}\`.`)];
  }
  if (suspended_at) {
    return [broken(`The App is suspended on ${label}.`, `Unsuspend it at ${html_url}.`)];
  }
  const missing = lacking(needsOf(items.flatMap(featuresUsedBy)), permissions).join(", ");
  const cure = `Grant that in the App's settings, and accept it at ${html_url}.`;
  return missing ? [broken(`The jobs of ${label} need the permission ${missing}.`, cure)] : [];
}

function featuresUsedBy({ fields, reach }: Item): (keyof typeof FEATURES)[] {
  const reaches = (start: string): boolean => reach.some(({ target }) => target.startsWith(start));
  const isUsed = {
    writeback: "writeback" in fields && Boolean(fields.writeback),
    issues: reaches("github-issue "),
    reading: reaches("GitHub repo "),
  };
  return FEATURE_NAMES.filter((feature) => Reflect.get(isUsed, feature));
}

function describeInstallation({ id, account }: Installation): string {
  const owner = account && ("login" in account ? account.login : account.slug);
  return `${owner} (--install-id ${id})`;
}
