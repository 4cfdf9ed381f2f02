// What tests can do to the fake. ../index.ts calls these over HTTP.
import { APP_ID } from "../settings.ts";
import { type Content, Git, MODE } from "./git.ts";
import { commitAt } from "./route.ts";
import type { App, Fault, Installation, Permissions, Repo, User, World } from "./world.ts";

const ALL_PERMISSIONS: Permissions = { contents: "write", pull_requests: "write" };

export interface CommitOptions {
  branch?: string;
  /** Another parent than the branch's head makes it a force push. */
  parent?: string;
  message?: string;
  date?: string;
}

export function controlsOf(world: World) {
  const repoOf = (id: number) => world.repos.get(id);
  const claimName = ({ id, owner, name }: Repo) =>
    world.repoIdsByName.set(`${owner}/${name}`.toLowerCase(), id);

  return {
    createApp: (options: Partial<App>) => world.addApp(options).id,
    readApp: (id: number) => world.apps.get(id),
    updateApp: (id: number, change: Partial<App>) => Object.assign(world.apps.get(id), change),

    createInstallation(options: Partial<Installation>) {
      const id = world.newId();
      const defaults = { permissions: ALL_PERMISSIONS, suspended: false, tokenLifetimeSec: 3600 };
      world.installations.set(id, { appId: APP_ID, ...defaults, ...options });
      return id;
    },
    updateInstallation(id: number, change: Partial<Installation>) {
      Object.assign(world.installations.get(id), change);
    },
    removeInstallation: (id: number) => world.installations.delete(id),

    createRepo(options: Partial<Repo>) {
      const id = world.newId();
      const repo = {
        id,
        owner: `org-${id}`,
        name: `skills-${id}`,
        private: true,
        defaultBranch: "main",
        branches: {},
        protectedBranches: [],
        staleBranches: {},
        treeLimit: 100_000,
        git: new Git(),
        pulls: [],
        ...options,
      } as Repo;
      world.repos.set(id, repo);
      claimName(repo);
      return id;
    },
    readRepo: (id: number) => ({ ...repoOf(id), git: undefined }),
    updateRepo: (id: number, change: Partial<Repo>) =>
      claimName(Object.assign(repoOf(id), change)).size,
    deleteRepo: (id: number) => world.repos.delete(id),

    commit(id: number, changes: Record<string, Content>, options: CommitOptions) {
      const { git, branches, defaultBranch } = repoOf(id);
      const { branch = defaultBranch, parent, ...details } = options;
      const base = parent ?? branches[branch] ?? branches[defaultBranch];
      branches[branch] = git.commit(base, changes, details).sha;
      return branches[branch];
    },
    readCommit(id: number, ref: string | null) {
      const repo = repoOf(id);
      const commit = commitAt(repo, ref ?? undefined);
      const files = [...commit.files]
        .filter(([, { mode }]) => mode === MODE.file)
        .map(([path, { sha }]) => [path, repo.git.blobs.get(sha).toString("base64")]);
      return { ...commit, files: Object.fromEntries(files) };
    },
    createPersonalToken(id: number, permissions: Permissions | null) {
      return world.issueToken("github_pat", {
        holder: `personal:${id}`,
        permissions: permissions ?? ALL_PERMISSIONS,
        reaches: (repo) => repo.id === id,
      });
    },

    createUser(options: Partial<User>) {
      const id = world.newId();
      const defaults = { login: `user-${id}`, copilot: true, copilotTokenLifetimeSec: 1800 };
      world.users.set(id, { id, ...defaults, ...options });
      return world.users.get(id);
    },
    updateUser: (id: number, change: Partial<User>) => Object.assign(world.users.get(id), change),
    createUserToken: (id: number, clientId: string) => world.issueUserToken(id, clientId),
    updateDevice(userCode: string, change: { userId?: number; error?: string }) {
      const device = world.devices.find((it) => it.userCode === userCode);
      return Object.assign(device, change);
    },

    revokeTokens(holder: string) {
      for (const grant of world.tokens.values()) {
        if (grant.holder === holder) {
          grant.expiresAt = 0;
        }
      }
    },
    fail: (key: string, fault: Fault) => world.subject(key).faults.push(fault),
    heal(key: string) {
      const subject = world.subject(key);
      subject.healed.resolve();
      Object.assign(subject, { faults: [], healed: Promise.withResolvers() });
    },
    requests(key: string, forget: boolean) {
      const { log, violations } = world.subject(key);
      if (violations.length > 0) {
        throw new Error(violations.join("\n"));
      }
      return forget ? log.splice(0) : log;
    },
  };
}
