// `skip_if_unchanged`: one hash of all that a scheduled run would be given.
import { rootCauseOf } from "../common/failure.ts";
import { log } from "../common/log.ts";
import type { Env } from "../env.ts";
import { MANIFEST_FILE, readWatched } from "../manifest/index.ts";
import { standardName } from "../skills/names.ts";
import { openDb } from "../store/db.ts";
import { listInstalled } from "../store/library.ts";
import { hashContent, RevisionStore } from "../store/revisions.ts";
import { effectiveConfig, type Job, writebackPathsOfSkill } from "../store/schedules.ts";
import { sourceFingerprint } from "../store/sources.ts";
import { workspaceFingerprint } from "../store/workspace.ts";

/** Undefined if the schedule watches nothing, or any part cannot be had: then the slot runs. */
export async function fingerprintOf(env: Env, job: Job): Promise<string | undefined> {
  if (job.schedule.config.skip_if_unchanged.length === 0) {
    return undefined;
  }
  try {
    const parts = await partsOf(env, job);
    const bytes = new TextEncoder().encode(JSON.stringify(parts));
    return parts.includes(undefined) ? undefined : await hashContent(bytes);
  } catch (error) {
    const fields = { schedule_id: job.schedule.id, error: rootCauseOf(error) };
    log("warn", "What a schedule watches could not be read, so it runs", fields);
    return undefined;
  }
}

async function partsOf(env: Env, { schedule, skill, repo }: Job): Promise<unknown[]> {
  const config = effectiveConfig(schedule);
  const store = new RevisionStore(env.FILES, repo.id);
  const [index, unfetched, memories, library] = await Promise.all([
    store.indexOf(repo.revision),
    store.unfetchedOf(repo.revision),
    writebackPathsOfSkill(openDb(env), schedule.skillId),
    libraryVersions(env, config.use_skills),
  ]);
  // Unless they are named themselves: a run writes its memory, and the manifest holds other jobs.
  const ignored = new Set([...memories, MANIFEST_FILE]);
  const files = [...index].map(([path, hash]) => [path.normalize("NFC"), hash] as const).sort();
  const filesAt = (at: string): unknown[] =>
    files.filter(
      ([path]) => path === at || (!ignored.has(path) && (at === "." || path.startsWith(`${at}/`))),
    );

  const watch = async (entry: string): Promise<unknown> => {
    const watched = readWatched(entry);
    if (watched?.kind === "repo") {
      const found = [...filesAt(watched.path), unfetched.get(watched.path)].filter(Boolean);
      return found.length > 0 ? found : undefined;
    }
    const read = watched?.kind === "source" ? sourceFingerprint : workspaceFingerprint;
    return watched && read(env, watched.path);
  };
  const watchedParts = await Promise.all(config.skip_if_unchanged.map(watch));
  return [config, filesAt(skill.path), library, ...watchedParts];
}

async function libraryVersions(env: Env, names: string[]): Promise<string[]> {
  if (names.length === 0) {
    return [];
  }
  const wanted = names.includes("*") ? undefined : names.map(standardName);
  const rows = await listInstalled(openDb(env), wanted);
  return rows.map((row) => row.version).sort();
}
