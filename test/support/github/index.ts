// Steers the fake GitHub, from workerd or from Node. Each repo, installation, user and device has
// a request log and faults of its own, so tests may run side by side.
// To teach the fake a route, add a file to routes/; to steer it in a new way, see server/controls.ts.
import { inject } from "vitest";
import type { CommitOptions, controlsOf } from "./server/controls.ts";
import type { Content } from "./server/git.ts";
import type { App, Fault, Installation, Logged, Permissions, Repo, User } from "./server/world.ts";

type Control = keyof ReturnType<typeof controlsOf>;
export type FakeRepo = Awaited<ReturnType<typeof createRepo>>;

async function control(name: Control, ...args: unknown[]) {
  const body = JSON.stringify({ name, args });
  const response = await fetch(`${inject("github").apiUrl}/_control`, { method: "POST", body });
  if (!response.ok) {
    throw new Error(`The fake GitHub failed at ${name}: ${await response.text()}`);
  }
  return response.json();
}

function subject(key: string) {
  return {
    /** Oldest first. Throws if a request or its reply broke GitHub's description. */
    requests: (): Promise<Logged[]> => control("requests", key, false),
    /** The same, and empties the log. */
    takeRequests: (): Promise<Logged[]> => control("requests", key, true),
    fail: (fault: Fault) => control("fail", key, fault),
    /** Ends every fault, and lets held requests go on. */
    heal: () => control("heal", key),
  };
}

/** A fault: the hourly quota is spent. */
export function primaryRateLimit(resetInSec: number): Fault {
  const reset = String(Math.ceil(Date.now() / 1000) + resetInSec);
  const headers = { "x-ratelimit-remaining": "0", "x-ratelimit-reset": reset };
  return { status: 403, headers, body: { message: "API rate limit exceeded" } };
}

/** A fault: too much at once. */
export function secondaryRateLimit(retryAfterSec: number): Fault {
  const headers = { "x-ratelimit-remaining": "4000", "retry-after": String(retryAfterSec) };
  return { status: 429, headers, body: { message: "You have exceeded a secondary rate limit" } };
}

/** An App by its id, such as one that the manifest flow has made. */
export function app(id: number) {
  return {
    ...subject(`app:${id}`),
    id,
    read: (): Promise<App> => control("readApp", id),
    update: (change: Partial<App>) => control("updateApp", id, change),
  };
}

/** Another App than the one of the settings, with the same private key. */
export async function createApp(options: Partial<App> = {}) {
  return app(await control("createApp", options));
}

/** The exchange of one code of the manifest flow. */
export function manifestCode(code: string) {
  return subject(`manifest:${code}`);
}

/** Its log has the minting of its tokens, and every request made with them. */
export async function createInstallation(options: Partial<Installation> = {}) {
  const id: number = await control("createInstallation", options);
  const revokeTokens = () => control("revokeTokens", `installation:${id}`);
  return {
    ...subject(`installation:${id}`),
    id,
    /** New permissions reach only new tokens. */
    update: (change: Partial<Installation>) => control("updateInstallation", id, change),
    revokeTokens,
    remove: () => control("removeInstallation", id).then(revokeTokens),
  };
}

/** A private repo under a name and an App installation of its own. Without files it is empty. */
export async function createRepo(
  files: Record<string, Content> = {},
  { permissions, ...options }: Partial<Repo> & { permissions?: Permissions } = {},
) {
  const installation = await createInstallation({ permissions });
  const id: number = await control("createRepo", { installId: installation.id, ...options });
  const state = (): Promise<Omit<Repo, "git">> => control("readRepo", id);
  const commit = (changes: Record<string, Content>, more: CommitOptions = {}): Promise<string> =>
    control("commit", id, changes, more);
  const firstCommit = Object.keys(files).length > 0 ? await commit(files) : undefined;
  const { owner, name, installId } = await state();
  return {
    ...subject(`repo:${id}`),
    id,
    owner,
    name,
    installation,
    firstCommit,
    /** The body of a `POST /api/repos` that connects it through the App. */
    connection: { install_id: installId, owner, name },
    /** Its name, branches, pull requests and so on. */
    state,
    /** Renames it, moves its branches, changes its default branch, and so on. */
    update: (change: Partial<Repo>) => control("updateRepo", id, change),
    delete: () => control("deleteRepo", id),
    commit,
    /** The commit at a branch or id, with its files in base64. */
    readCommit: (ref?: string) => control("readCommit", id, ref),
    async readFile(path: string, ref?: string) {
      const { files } = await control("readCommit", id, ref);
      return path in files ? Buffer.from(files[path], "base64").toString() : undefined;
    },
    /** A personal token that reaches this repo only. */
    createToken: (allowed?: Permissions): Promise<string> =>
      control("createPersonalToken", id, allowed),
  };
}

/** Its log has the exchange of its codes, and every request made with its tokens. */
export async function createUser(options: Partial<User> = {}) {
  const { id, login }: User = await control("createUser", options);
  return {
    ...subject(`user:${id}`),
    id,
    login,
    update: (change: Partial<User>) => control("updateUser", id, change),
    createToken: (): Promise<string> => control("createUserToken", id),
    revokeTokens: () => control("revokeTokens", `user:${id}`),
    /** Opens an authorize URL and consents. Gives the URL that GitHub sends the browser back to. */
    async authorize(url: string) {
      const headers = { cookie: `user_session=${id}` };
      return (await fetch(url, { headers, redirect: "manual" })).headers.get("location");
    },
    approveDevice: (userCode: string) => control("updateDevice", userCode, { userId: id }),
  };
}

/** A device flow that the product has begun. */
export function device(userCode: string) {
  return {
    ...subject(`device:${userCode}`),
    /** What polls get from now on, such as `slow_down`, `expired_token` or `access_denied`. */
    answerWith: (error: string) => control("updateDevice", userCode, { error }),
  };
}

/** Every request of an OAuth client. Shared between tests, unless the id is the test's own. */
export function oauthClient(clientId: string) {
  return subject(`client:${clientId}`);
}
