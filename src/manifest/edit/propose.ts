import type { Diagnostic, Place } from "../diagnostics.ts";
import { loadRepo } from "../load-repo.ts";
import { explainMissingManifest } from "../missing.ts";
import { schedulesOf } from "../outline.ts";
import { MANIFEST_FILE, normalizePath } from "../paths.ts";
import { Repo, type RepoFiles } from "../repo.ts";
import { failure, type Result, success } from "../result.ts";
import { scheduleSchema } from "../schema/schedule.ts";
import { closest, didYouMean, quote } from "../wording.ts";
import type { YamlNode } from "../yaml/node.ts";
import { appendSchedule } from "./append-schedule.ts";
import type { Draft } from "./draft.ts";
import { type ManifestFile, pathOf, readManifestFile } from "./manifest-file.ts";

export interface Proposal {
  /** The new `cronfoundry.yaml`. */
  manifest: Uint8Array;
  /** Normalised. */
  skillPath: string;
  unshared: string[];
  /** Those about the new schedule. */
  warnings: Diagnostic[];
}

export type Objection =
  | { code: "no_manifest" | "skill_not_found" | "duplicate_name"; message: string }
  | { code: "validation"; message: string; diagnostics: Diagnostic[] };

function invalid(message: string, diagnostics: Diagnostic[]): Result<never, Objection> {
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  return failure({ code: "validation", message, diagnostics: errors });
}

function findSkill({ skills }: ManifestFile, wanted: string): Result<number, Objection> {
  const paths = skills.map((skill) => normalizePath(pathOf(skill)) ?? "");
  const index = paths.indexOf(normalizePath(wanted) ?? wanted);
  if (index >= 0) {
    return success(index);
  }
  const meant = paths.find((path) => path.endsWith(`/${wanted}`)) ?? closest(wanted, paths);
  const cure = didYouMean(meant) ?? "add it to `skills` first";
  const message = `${MANIFEST_FILE} has no skill at ${quote(wanted)}: ${cure}`;
  return failure({ code: "skill_not_found", message });
}

function lastPlaceIn(node: YamlNode): Place {
  const last = node.items.at(-1) ?? node.values.at(-1);
  return last ? lastPlaceIn(last) : node.place;
}

function isAbout(node: YamlNode, diagnostic: Diagnostic): boolean {
  const compare = ({ line, column }: Place): number =>
    diagnostic.line - line || diagnostic.column - column;
  return (
    diagnostic.file === MANIFEST_FILE && compare(node.place) >= 0 && compare(lastPlaceIn(node)) <= 0
  );
}

/** `files`, each read once, however often the repo is loaded. */
function remembering(files: RepoFiles): RepoFiles {
  const contents = new Map<string, Promise<Uint8Array | undefined>>();
  return {
    paths: files.paths,
    read(path: string): Promise<Uint8Array | undefined> {
      const content = contents.get(path) ?? files.read(path);
      contents.set(path, content);
      return content;
    },
  };
}

/** The manifest with one more schedule, provided that the repo would then sync. */
export async function proposeSchedule(
  repoFiles: RepoFiles,
  skillPath: string,
  draft: Draft,
): Promise<Result<Proposal, Objection>> {
  const files = remembering(repoFiles);
  const bytes = files.paths.includes(MANIFEST_FILE) ? await files.read(MANIFEST_FILE) : undefined;
  if (bytes === undefined) {
    const { message } = explainMissingManifest(new Repo(files));
    return failure({ code: "no_manifest", message });
  }
  const current = await loadRepo(files);
  const before = readManifestFile(bytes);
  if (!current.ok || !before.ok) {
    return invalid("the repo already has errors, to be mended first", current.diagnostics);
  }

  const target = findSkill(before.value, skillPath);
  if (!target.ok) {
    return target;
  }
  const { path = skillPath, schedules = [] } = current.skills[target.value] ?? {};
  if (schedules.some(({ name }) => name === draft.name)) {
    const cause = `${quote(path)} already has a schedule called ${quote(draft.name)}`;
    return failure({ code: "duplicate_name", message: `${cause}: choose another name` });
  }

  const appended = appendSchedule(before.value, target.value, draft.value);
  if (!appended.ok) {
    return invalid(`the schedule cannot be added to ${MANIFEST_FILE}`, appended.problem);
  }
  const { manifest, unshared } = appended.value;
  const { ok, diagnostics, skills } = await loadRepo({
    paths: files.paths,
    read: async (file) => (file === MANIFEST_FILE ? manifest.bytes : files.read(file)),
  });
  if (!ok) {
    return invalid("the schedule is not valid", diagnostics);
  }
  const added = schedulesOf(manifest.skills[target.value]).at(-1);
  // The edit leaves out what it takes for unset. Only the schema can say that nothing else went.
  const others = skills.map((skill, index) =>
    index === target.value ? { ...skill, schedules: skill.schedules.slice(0, -1) } : skill,
  );
  const loaded = [others, scheduleSchema.safeParse(added?.value).data];
  if (JSON.stringify(loaded) !== JSON.stringify([current.skills, draft.fields])) {
    return invalid(`the schedule cannot be added without changing what ${MANIFEST_FILE} means`, []);
  }
  const warnings = diagnostics.filter((diagnostic) => added && isAbout(added, diagnostic));
  return success({ manifest: manifest.bytes, skillPath: path, unshared, warnings });
}
