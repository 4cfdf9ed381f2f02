import type { Env } from "../env.ts";
import { hookSettingsOf } from "../hooks/hook-settings.ts";
import { armHooks } from "../hooks/index.ts";
import { forgetSources, wakeSources } from "../hooks/sources/index.ts";
import { asDeleted } from "../job/settings.ts";
import {
  type Diagnostic,
  formatDiagnostic,
  type LoadedSkill,
  neededPaths,
  type RepoFiles,
} from "../manifest/index.ts";
import { folderOf } from "../manifest/paths.ts";
import { armSchedules } from "../schedule/arming.ts";
import { settingsOf } from "../schedule/schedule-settings.ts";
import { openDb, runAtomically } from "../store/db.ts";
import { deleteHooks, hooksOfRepo, upsertHooks } from "../store/hooks.ts";
import { type RepoRow, saveRevision } from "../store/repos.ts";
import { type FileIndex, hashIndex, RevisionStore } from "../store/revisions.ts";
import {
  IS_UNARMED,
  type ScheduleRow,
  schedulesOfRepo,
  upsertSchedules,
} from "../store/schedules.ts";
import { deleteSkills, skillsOfRepo, upsertSkills } from "../store/skills.ts";
import { checkSnapshot } from "./check-snapshot.ts";
import { type HookChanges, reconcileHooks } from "./hooks.ts";
import { type HashedSkill, reconcile } from "./reconcile.ts";
import { reconcileSources, type SourceChanges } from "./sources.ts";

/** A repo's files at one revision, wherever they come from. */
export interface Snapshot {
  revision: string;
  index: FileIndex;
  /** For each path that a schedule watches, one hash of the files there that `index` lacks. */
  unfetched?: FileIndex;
  files: RepoFiles;
  /** Paths that `files` lists but cannot read, each with the cause and the cure. */
  leftOut: ReadonlyMap<string, string>;
  /** What the source itself has to say. */
  warnings?: Diagnostic[];
  /** Sees to it that R2 has this file. */
  keepFile(path: string, hash: string): Promise<void>;
}

export type SyncResult =
  /** `unarmed` counts the schedules that are left for the sweep to arm. */
  | { outcome: "synced"; repo: RepoRow; isNewRevision: boolean; unarmed: number }
  | { outcome: "refused"; error: string; diagnostics: Diagnostic[] };

/**
 * Makes a snapshot the repo's configuration. Files go to R2 first and rows to D1 in one batch, so
 * whatever fails on the way, runs see either the old revision or the new.
 */
export async function applySnapshot(
  env: Env,
  before: RepoRow,
  snapshot: Snapshot,
): Promise<SyncResult> {
  const { revision, files, keepFile } = snapshot;
  const { ok, skills, hooks, sources, diagnostics } = await checkSnapshot(
    env,
    before.id,
    snapshot,
    "operators",
  );
  if (!ok) {
    return refusal(diagnostics);
  }

  const needed = new Set(await neededPaths(files));
  const index = new Map([...snapshot.index].filter(([path]) => needed.has(path)));
  await new RevisionStore(env.FILES, before.id).save(
    revision,
    index,
    before.revision,
    keepFile,
    snapshot.unfetched,
  );

  const declared = await withContentHashes(skills, index);
  const repo = { ...before, revision, diagnostics, lastSyncError: null, lastSyncedAt: Date.now() };
  const hookChanges = reconcileHooks(repo, await hooksOfRepo(openDb(env), repo.id), hooks);
  const sourceChanges = await reconcileSources(openDb(env), repo, sources);
  const deleted = await writeRows(env, repo, declared, hookChanges, sourceChanges);
  await armChangedHooks(env, hookChanges);
  await forgetSources(env, sourceChanges.deletedIds);
  await wakeSources(env);
  const unarmed = await armChanged(env, repo.id, deleted);
  return { outcome: "synced", repo, isNewRevision: revision !== before.revision, unarmed };
}

export function refusal(diagnostics: Diagnostic[]): SyncResult {
  return { outcome: "refused", error: summarize(diagnostics), diagnostics };
}

/** Returns the schedules that went with their skill. */
async function writeRows(
  env: Env,
  repo: RepoRow,
  declared: HashedSkill[],
  hooks: HookChanges,
  sources: SourceChanges,
): Promise<ScheduleRow[]> {
  const db = openDb(env);
  const [skills, schedules] = await Promise.all([
    skillsOfRepo(db, repo.id),
    schedulesOfRepo(db, repo.id),
  ]);
  const changes = reconcile(repo, { skills, schedules }, declared, Date.now());
  await runAtomically(db, [
    saveRevision(db, repo),
    deleteSkills(db, changes.deletedSkillIds),
    ...upsertSkills(db, changes.skills),
    ...upsertSchedules(db, changes.schedules),
    deleteHooks(
      db,
      hooks.deleted.map((row) => row.id),
    ),
    ...upsertHooks(db, hooks.changed),
    ...sources.statements,
  ]);
  return changes.deletedSchedules;
}

/** Also arms what an earlier sync left unarmed. Returns how many objects could not be reached. */
async function armChanged(env: Env, repoId: string, deleted: ScheduleRow[]): Promise<number> {
  const unarmed = await schedulesOfRepo(openDb(env), repoId, IS_UNARMED);
  const settings = [...unarmed.map(settingsOf), ...deleted.map(settingsOf).map(asDeleted)];
  const secondTry = await armSchedules(env, settings);
  return (await armSchedules(env, secondTry)).length;
}

/** An object that is out of reach learns of the change with its next event or run. */
async function armChangedHooks(env: Env, { changed, deleted }: HookChanges): Promise<void> {
  const gone = deleted.map(hookSettingsOf).map(asDeleted);
  await armHooks(env, [...changed.map(hookSettingsOf), ...gone]);
}

/** A skill's folder may lie in another's, so each file goes to every skill above it. */
function withContentHashes(skills: LoadedSkill[], index: FileIndex): Promise<HashedSkill[]> {
  const filesOf = new Map(skills.map(({ path }): [string, [string, string][]] => [path, []]));
  for (const file of index) {
    let [folder] = file;
    do {
      folder = folderOf(folder);
      filesOf.get(folder)?.push(file);
    } while (folder !== ".");
  }
  return Promise.all(
    skills.map(async (skill) => ({
      ...skill,
      contentHash: await hashIndex(filesOf.get(skill.path) ?? []),
    })),
  );
}

function summarize(diagnostics: Diagnostic[]): string {
  const [first, ...others] = diagnostics.filter(({ severity }) => severity === "error");
  const more = others.length === 0 ? "" : ` (and ${others.length} more)`;
  return (first ? formatDiagnostic(first) : "") + more;
}
