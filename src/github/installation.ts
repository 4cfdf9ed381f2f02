// Acting as an installation of the GitHub App.
import { sign } from "hono/jwt";
import { readSetting, SettingError } from "../common/settings.ts";
import type { Env } from "../env.ts";
import { forgetCached, readCached, writeCached } from "../store/cache.ts";
import { importAppKey } from "./app-key.ts";
import { type Cures, GitHubError, isGitHubError } from "./errors.ts";
import { apiBaseUrl } from "./hosts.ts";
import { type Credentials, GitHubClient } from "./rest.ts";

/** GitHub refuses a JWT from its future, or one that lasts over ten minutes by its clock. */
const JWT_BACKDATING_SEC = 60;
const JWT_LIFETIME_SEC = 8 * 60;
/** A token is dropped this long before it expires, so that it outlasts the work in hand. */
const TOKEN_MARGIN_MS = 5 * 60_000;

interface Token {
  value: string;
  wasCached: boolean;
}

export class InstallationCredentials implements Credentials {
  readonly cures: Cures;
  readonly #env: Env;
  readonly #installId: number;
  /** Requests at the same time share one token. */
  #token: Promise<Token> | undefined;

  constructor(env: Env, installId: number) {
    this.#env = env;
    this.#installId = installId;
    const installation = `installation ${installId} of the GitHub App`;
    this.cures = {
      unauthorized: `Check that ${installation} still exists.`,
      permission: `Grant that permission to the App, and accept it for ${installation}.`,
      "not-found": `Check the name, and that ${installation} covers the repo.`,
    };
  }

  async authorization(): Promise<string> {
    this.#token ??= this.#load();
    return headerOf(await this.#token);
  }

  async renew(refused: string): Promise<boolean> {
    const held = this.#token;
    const token = await held;
    if (token?.wasCached && this.#token === held) {
      this.#token = this.#replace();
    }
    return (await this.authorization()) !== refused;
  }

  get #cacheKey(): string {
    return `github-installation:${readSetting(this.#env, "github_app_id")}:${this.#installId}`;
  }

  async #load(): Promise<Token> {
    const value = await readCached<string>(this.#env, this.#cacheKey);
    return value === undefined ? this.#mint() : { value, wasCached: true };
  }

  /** KV takes one write a second for a key, so the old token is deleted only if none follows it. */
  async #replace(): Promise<Token> {
    try {
      return await this.#mint();
    } catch (error) {
      await forgetCached(this.#env, this.#cacheKey);
      throw error;
    }
  }

  async #mint(): Promise<Token> {
    const route = "POST /app/installations/{installation_id}/access_tokens";
    const { token, expires_at } = await appClient(this.#env)
      .request(route, { installation_id: this.#installId })
      .catch((error) => {
        this.#token = undefined;
        throw this.#explain(error);
      });
    await writeCached(this.#env, this.#cacheKey, token, Date.parse(expires_at) - TOKEN_MARGIN_MS);
    return { value: token, wasCached: false };
  }

  /** To callers, a missing installation must not look like a missing file or permission. */
  #explain(error: unknown): unknown {
    if (!isGitHubError(error, "not-found", "permission")) {
      return error;
    }
    const message =
      error.kind === "not-found"
        ? `The GitHub App has no installation ${this.#installId}: it was removed, or the id is wrong. ` +
          "Install the App, and connect the repo again with the new `install_id`."
        : `GitHub gives no token for installation ${this.#installId} (${error.reason}). ` +
          "If the App is suspended there, unsuspend it.";
    return new GitHubError("unauthorized", message, { status: error.status, reason: error.reason });
  }
}

function headerOf({ value }: Token): string {
  return `token ${value}`;
}

/** As the App itself, and not one of its installations. */
export function appClient(env: Env): GitHubClient {
  return new GitHubClient(apiBaseUrl(env), {
    authorization: async (): Promise<string> => `Bearer ${await signAppJwt(env)}`,
    cures: {
      unauthorized:
        "Check that CRONFOUNDRY_GITHUB_APP_PEM is a current key of the App " +
        "that CRONFOUNDRY_GITHUB_APP_ID names.",
    },
  });
}

async function signAppJwt(env: Env): Promise<string> {
  const appId = readSetting(env, "github_app_id");
  const pem = readSetting(env, "github_app_pem");
  if (appId === undefined || pem === undefined) {
    throw new SettingError(
      "The repo is connected through a GitHub App. Set CRONFOUNDRY_GITHUB_APP_ID and " +
        "CRONFOUNDRY_GITHUB_APP_PEM, or connect it again without `install_id`.",
    );
  }
  const now = Math.floor(Date.now() / 1000);
  // The App's client id serves as well as its number.
  const iss = /^\d+$/.test(appId) ? Number(appId) : appId;
  const claims: Record<string, unknown> = {
    iss,
    iat: now - JWT_BACKDATING_SEC,
    exp: now + JWT_LIFETIME_SEC,
  };
  return sign(claims, await importAppKey(pem), "RS256");
}
