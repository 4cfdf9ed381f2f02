// GitHub's manifest flow, from the checks before it to credentials that are stored.
import { randomBytes } from "node:crypto";
import { mkdirSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { messageOf } from "../../common/failure.ts";
import { SettingError } from "../../common/settings.ts";
import { FEATURE_NAMES, type Feature } from "../../github/app-features.ts";
import { apiBaseUrl, webBaseUrl } from "../../github/hosts.ts";
import { GitHubClient } from "../../github/rest.ts";
import { readPrivate, writePrivate } from "../deploy/saved.ts";
import { UserError } from "../user-error.ts";
import type { Home } from "./homes.ts";
import { manifestOf } from "./manifest.ts";
import { runFlow } from "./page.ts";

const SITE = "CRONFOUNDRY_GITHUB_BASE_URL";
const API = "CRONFOUNDRY_GITHUB_API_BASE_URL";
const APP_ID = "CRONFOUNDRY_GITHUB_APP_ID";
const SLUG = "CRONFOUNDRY_GITHUB_APP_SLUG";
const PEM = "CRONFOUNDRY_GITHUB_APP_PEM";
const WEBHOOK_SECRET = "CRONFOUNDRY_GITHUB_WEBHOOK_SECRET";
const CLIENT_ID = "CRONFOUNDRY_GITHUB_OAUTH_CLIENT_ID";
const CLIENT_SECRET = "CRONFOUNDRY_GITHUB_OAUTH_CLIENT_SECRET";

export interface AppOptions {
  org?: string;
  without?: Feature[];
  githubUrl?: string;
  githubApiUrl?: string;
  replace?: boolean;
  port: number;
}

export interface App {
  id: number;
  slug: string;
  install_url: string;
  has_sign_in: boolean;
  /** Whether the repos' own webhooks, if they have any, still send the earlier secret. */
  replaced_webhook_secret: boolean;
}

type Registered = App & { settings: Record<string, string> };

/** Registers an App, unless an earlier call did and could not store its credentials. */
export async function setUpApp(
  home: Home,
  options: AppOptions,
  tell: (text: string) => void,
): Promise<App> {
  const pending = readPrivate<Registered>(home.pendingFile);
  if (pending) {
    tell(`Storing the credentials of ${pending.slug}, which was registered earlier.`);
  }
  const { settings, ...app } = pending ?? (await register(home, options, tell));
  try {
    await home.store(settings);
  } catch (error) {
    throw new UserError(
      `${app.slug} is registered, but its credentials are not stored: ${messageOf(error)} They ` +
        `are in ${home.pendingFile}, and running this command again stores them.`,
    );
  }
  rmSync(home.pendingFile);
  return app;
}

async function register(
  home: Home,
  options: AppOptions,
  tell: (text: string) => void,
): Promise<Registered> {
  const { org, replace, without = [] } = options;
  if ((home.has(APP_ID) || home.has(PEM)) && !replace) {
    throw new UserError(
      "a GitHub App is set up already. With --replace another takes its place, and each repo " +
        "must then be connected again.",
    );
  }
  // Sign-in through an OAuth app of the operator's own stays as it is.
  const leftOut = home.has(CLIENT_ID) && !replace ? [...without, "sign-in"] : without;
  const features = FEATURE_NAMES.filter((feature) => !leftOut.includes(feature));
  const hasSignIn = features.includes("sign-in");
  const { site, api, changed } = hostsOf(home, options);
  const signInNames = hasSignIn ? [CLIENT_ID, CLIENT_SECRET] : [];
  home.checkStorable([APP_ID, SLUG, PEM, WEBHOOK_SECRET, ...signInNames, ...Object.keys(changed)]);
  // GitHub gives the credentials once, so learn now that there is a place for them.
  mkdirSync(dirname(home.pendingFile), { recursive: true, mode: 0o700 });

  const github = new GitHubClient(api, {
    authorization: async (): Promise<undefined> => undefined,
    cures: { "not-found": "A code works once, for an hour. Delete the App, and start again." },
  });
  // Names are unique on all of GitHub. Its form lets this one be changed.
  const name = `cronfoundry-${randomBytes(3).toString("hex")}`;
  return runFlow({
    manifest: manifestOf(name, home.origins, features),
    formUrl: `${site}${org ? `/organizations/${org}` : ""}/settings/apps/new`,
    port: options.port,
    onListening: (url) => tell(`Open this in a browser that is signed in to ${site}:\n  ${url}`),
    async redeem(code: string): Promise<Registered> {
      const made = await github.request("POST /app-manifests/{code}/conversions", { code });
      const { id, slug = name, webhook_secret } = made;
      const settings = {
        ...changed,
        [APP_ID]: String(id),
        [SLUG]: slug,
        [PEM]: made.pem,
        ...(webhook_secret && { [WEBHOOK_SECRET]: webhook_secret }),
        ...(hasSignIn && { [CLIENT_ID]: made.client_id, [CLIENT_SECRET]: made.client_secret }),
      };
      const registered = {
        id,
        slug,
        install_url: `${made.html_url}/installations/new`,
        has_sign_in: hasSignIn,
        replaced_webhook_secret: Boolean(webhook_secret) && home.has(WEBHOOK_SECRET),
        settings,
      };
      writePrivate(home.pendingFile, registered);
      return registered;
    },
  });
}

/** The server must use the GitHub that the App is on, so `changed` is stored with it. */
function hostsOf(
  home: Home,
  { githubUrl, githubApiUrl }: AppOptions,
): { site: string; api: string; changed: Record<string, string> } {
  const hosts: Record<string, string> = {};
  for (const [name, option, given] of [
    [SITE, "--github-url", githubUrl],
    [API, "--github-api-url", githubApiUrl],
  ] as const) {
    const url = given?.trim() || home.read(name);
    if (url) {
      hosts[name] = url;
    } else if (home.has(name)) {
      throw new UserError(
        `the Worker's ${name} is a secret, which cannot be read. Pass ${option}.`,
      );
    }
  }
  const changed = Object.entries(hosts).filter(([name, url]) => url !== home.read(name));
  try {
    return {
      site: webBaseUrl(hosts),
      api: apiBaseUrl(hosts),
      changed: Object.fromEntries(changed),
    };
  } catch (error) {
    throw error instanceof SettingError ? new UserError(error.message) : error;
  }
}
