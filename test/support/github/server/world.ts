// All that the fake GitHub knows.
import { randomBytes } from "node:crypto";
import type { Git } from "./git.ts";

export type Permissions = Record<string, "read" | "write">;

export interface Repo {
  id: number;
  owner: string;
  name: string;
  private: boolean;
  defaultBranch: string;
  branches: Record<string, string>;
  /** Branches that take no commit through the API. */
  protectedBranches: string[];
  /** Heads that reads report in place of the true ones, like a replica that lags. */
  staleBranches: Record<string, string>;
  /** How many entries a recursive tree has before it is truncated. */
  treeLimit: number;
  installId: number;
  git: Git;
  pulls: { number: number; title: string; body: string; head: string; base: string }[];
}

export interface App {
  id: number;
  slug: string;
  /** An organisation. Undefined for a personal account. */
  owner?: string;
  permissions: Permissions;
  events: string[];
  hookUrl?: string;
  callbackUrls: string[];
  /** Newest first. */
  deliveries: { event: string; status: string; status_code: number }[];
}

export interface Installation {
  appId: number;
  permissions: Permissions;
  suspended: boolean;
  tokenLifetimeSec: number;
}

export interface User {
  id: number;
  login: string;
  /** Whether the user has a Copilot seat. */
  copilot: boolean;
  copilotTokenLifetimeSec: number;
}

/** What a token stands for. */
export interface Grant {
  /** Such as `installation:7` or `user:8`. */
  holder: string;
  permissions: Permissions;
  reaches(repo: Repo): boolean;
  expiresAt?: number;
  user?: User;
  clientId?: string;
}

export interface Device {
  deviceCode: string;
  userCode: string;
  clientId: string;
  scope: string;
  userId?: number;
  /** What polls get until a user approves, such as `slow_down` or `access_denied`. */
  error: string;
}

export interface Fault {
  /** Part of a route, such as `/git/trees/` or `PUT `. Default: every route. */
  route?: string;
  /** How many matching requests pass first. */
  after?: number;
  /** How many it hits. Default: all, until `heal`. */
  times?: number;
  /** Waits for `heal` before it answers. */
  hold?: boolean;
  /** Cuts the connection: before any effect, after it, or half-way through the body. */
  drop?: "request" | "reply" | "body";
  status?: number;
  headers?: Record<string, string>;
  /** Sent as JSON, unless it is a string. */
  body?: unknown;
}

export interface Logged {
  route: string;
  /** Decoded, without the query. */
  path: string;
  query: Record<string, string>;
  headers: Record<string, string>;
  body: unknown;
  /** Undefined while it is held, or if it was dropped. */
  status?: number;
}

/** A repo, an installation, a user or an OAuth client: each has its own log and faults. */
class Subject {
  log: Logged[] = [];
  faults: Fault[] = [];
  healed = Promise.withResolvers<void>();
  violations: string[] = [];
}

export class World {
  webUrl = "";
  apiUrl = "";
  /** Every App has this pair of keys, since one takes long to make. */
  appPublicKey = "";
  appPem = "";
  apps = new Map<number, App>();
  manifestCodes = new Map<string, App>();
  repos = new Map<number, Repo>();
  /** In lower case. Former names stay, to redirect. */
  repoIdsByName = new Map<string, number>();
  installations = new Map<number, Installation>();
  users = new Map<number, User>();
  tokens = new Map<string, Grant>();
  oauthCodes = new Map<string, { userId: number; query: Record<string, string> }>();
  devices: Device[] = [];
  /** Every breach of GitHub's description. */
  violations: string[] = [];
  #subjects = new Map<string, Subject>();
  #lastId = 1000;

  newId() {
    this.#lastId += 1;
    return this.#lastId;
  }

  addApp({ id = 900_000 + this.newId(), ...fields }: Partial<App>) {
    const blank = { permissions: {}, events: [], callbackUrls: [], deliveries: [] };
    this.apps.set(id, { id, slug: `app-${id}`, ...blank, ...fields });
    return this.apps.get(id);
  }

  subject(key: string) {
    if (!this.#subjects.has(key)) {
      this.#subjects.set(key, new Subject());
    }
    return this.#subjects.get(key);
  }

  issueToken(prefix: string, grant: Grant) {
    const token = `${prefix}_${randomBytes(18).toString("hex")}`;
    this.tokens.set(token, grant);
    return token;
  }

  issueUserToken(userId: number, clientId?: string) {
    const grant = { holder: `user:${userId}`, permissions: {}, reaches: () => false };
    return this.issueToken("gho", { ...grant, user: this.users.get(userId), clientId });
  }
}
