// What `applySnapshot` would do, without doing it.
import { type Chain, checkChainValue } from "../chain/index.ts";
import type { Env } from "../env.ts";
import { modelOfHook } from "../hooks/hook-spec.ts";
import type { HookConfig } from "../manifest/index.ts";
import {
  compare,
  type Declarations,
  type HookContext,
  hookSubject,
  type Item,
  keyOf,
  type Plan,
  refusedPlan,
  scheduleSubject,
  type Tree,
  takeInventory,
} from "../plan/index.ts";
import { findChain } from "../store/chains.ts";
import { openDb } from "../store/db.ts";
import { hooksOfRepo, listHooks } from "../store/hooks.ts";
import type { RepoRow } from "../store/repos.ts";
import { RevisionStore } from "../store/revisions.ts";
import { schedulesOfRepo } from "../store/schedules.ts";
import { skillsOfRepo } from "../store/skills.ts";
import { sourcesOfRepo } from "../store/sources.ts";
import type { Snapshot } from "./apply-snapshot.ts";
import { type Audience, checkSnapshot } from "./check-snapshot.ts";
import { gatherInsight, type StoredJob } from "./insight.ts";

export async function planSnapshot(
  env: Env,
  repo: RepoRow,
  snapshot: Snapshot,
  audience: Audience,
): Promise<Plan> {
  const loaded = await checkSnapshot(env, repo.id, snapshot, audience);
  const { ok, diagnostics } = loaded;
  if (!ok) {
    return refusedPlan(diagnostics, repo.revision);
  }
  const context = hookContext(env, audience);
  const { declared, jobs } = await readLive(env, repo.id);
  const comparison = compare({
    live: await inventoryInForce(env, repo, declared, context),
    planned: await takeInventory(loaded, snapshot, context),
    insight: audience === "public" ? undefined : await gatherInsight(env, repo.id, jobs),
    now: Date.now(),
  });
  return { ok, diagnostics, live_revision: repo.revision, ...comparison };
}

export async function liveInventory(env: Env, repo: RepoRow): Promise<Item[]> {
  const { declared } = await readLive(env, repo.id);
  return inventoryInForce(env, repo, declared, hookContext(env, "operators"));
}

/** They belong to no repo, and so have no files. */
export async function inventoryOfApiHooks(env: Env): Promise<Item[]> {
  const hooks = (await listHooks(openDb(env))).filter(({ repoId }) => repoId === null);
  const files = { paths: [], read: async (): Promise<undefined> => undefined };
  const declared = { skills: [], hooks, sources: [] };
  return takeInventory(declared, { files, index: new Map() }, hookContext(env, "operators"));
}

async function inventoryInForce(
  env: Env,
  { id, revision }: RepoRow,
  declared: Declarations,
  context: HookContext,
): Promise<Item[]> {
  return revision === null ? [] : takeInventory(declared, await treeAt(env, id, revision), context);
}

function hookContext(env: Env, audience: Audience): HookContext {
  return {
    modelOf: (hook: HookConfig): Pick<HookConfig, "provider" | "model"> => modelOfHook(env, hook),
    async storedChain(id: string): Promise<Chain | undefined> {
      const row = audience === "public" ? undefined : await findChain(openDb(env), id);
      return row && checkChainValue(row.definition).chain;
    },
  };
}

async function treeAt(env: Env, repoId: string, revision: string): Promise<Tree> {
  const store = new RevisionStore(env.FILES, repoId);
  return { files: await store.open(revision), index: await store.indexOf(revision) };
}

async function readLive(
  env: Env,
  repoId: string,
): Promise<{ declared: Declarations; jobs: StoredJob[] }> {
  const db = openDb(env);
  const [skillRows, schedules, hooks, sources] = await Promise.all([
    skillsOfRepo(db, repoId),
    schedulesOfRepo(db, repoId),
    hooksOfRepo(db, repoId),
    sourcesOfRepo(db, repoId),
  ]);
  const bySkill = Map.groupBy(schedules, ({ skillId }) => skillId);
  const withRows = skillRows.map(({ id, path }) => ({ path, rows: bySkill.get(id) ?? [] }));
  const skills = withRows.map(({ path, rows }) => ({
    path,
    schedules: rows.filter((row) => row.removedAt === null).map((row) => row.config),
  }));
  const jobs = [
    ...withRows.flatMap(({ path, rows }) =>
      rows.map((row) => ({ ...row, key: keyOf(scheduleSubject(path, row.name)) })),
    ),
    ...hooks.map((row) => ({ ...row, key: keyOf(hookSubject(row.path)) })),
  ];
  return { declared: { skills, hooks, sources: sources.map((row) => row.config) }, jobs };
}
