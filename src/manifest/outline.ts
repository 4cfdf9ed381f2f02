import { checkUnique } from "./checks/unique.ts";
import { type Place, type Report, startOf } from "./diagnostics.ts";
import { withKeysInLowerCase } from "./key-case.ts";
import { LIMITS } from "./limits.ts";
import { explainMissingManifest } from "./missing.ts";
import { MANIFEST_FILE, normalizePath, prefixOf, SKILL_FILE } from "./paths.ts";
import type { Repo } from "./repo.ts";
import { outlineSchema, skillEntrySchema } from "./schema/outline.ts";
import { checkNode } from "./yaml/check.ts";
import type { YamlNode } from "./yaml/node.ts";
import { readYaml } from "./yaml/read.ts";

/** An item of the manifest's `skills`. */
export interface SkillEntry {
  /** Normalised. Undefined if `path` is not usable. */
  folder: string | undefined;
  namedAt: Place;
  /** The chain of those schedules that name none. */
  chain: YamlNode | undefined;
  /** Not checked yet. */
  schedules: readonly YamlNode[];
}

/** The manifest's lists. */
export interface Outline {
  /** Those under `skills`, then those that only a hook names. */
  skills: SkillEntry[];
  /** Not checked yet. */
  hooks: readonly YamlNode[];
  sources: readonly YamlNode[];
}

const EMPTY: Outline = { skills: [], hooks: [], sources: [] };

export function skillNodesOf(hook: YamlNode): YamlNode[] {
  return [hook.get("skill_path") ?? [], hook.get("skill_paths")?.items ?? []].flat();
}

/** The folder of a repo that one of a hook's `skill_paths` would be. */
export function folderOfSkillPath(skillPath: string): string | undefined {
  return normalizePath(skillPath.replace(/^\/+|\/SKILL\.md$/g, ""));
}

/** Undefined if the repo has no such skill: it may be one of the library's. */
export function skillFolderOf(node: YamlNode, repo: Repo): string | undefined {
  const folder = node.text === "" ? undefined : folderOfSkillPath(node.text);
  return folder !== undefined && repo.has(prefixOf(folder) + SKILL_FILE) ? folder : undefined;
}

async function readManifest(repo: Repo, report: Report): Promise<YamlNode | undefined> {
  if (!repo.has(MANIFEST_FILE)) {
    report.error(startOf(MANIFEST_FILE), explainMissingManifest(repo).message);
    return undefined;
  }
  const text = await repo.readText(MANIFEST_FILE);
  if (!text.ok) {
    report.add(text.problem);
    return undefined;
  }
  const root = readYaml({ file: MANIFEST_FILE, text: text.value, slips: "error" }, report);
  return root && withKeysInLowerCase(root, report);
}

export function schedulesOf(skill: YamlNode | undefined): readonly YamlNode[] {
  return skill?.get("schedules")?.items ?? [];
}

function isWithinLimits(
  { skills, hooks, sources }: Record<keyof Outline, readonly YamlNode[]>,
  report: Report,
): boolean {
  const surplus = {
    skills: skills[LIMITS.skills],
    schedules: skills.flatMap(schedulesOf)[LIMITS.schedules],
    hooks: hooks[LIMITS.hooks],
    sources: sources[LIMITS.sources],
  };
  for (const what of ["skills", "schedules", "hooks", "sources"] as const) {
    const node = surplus[what];
    if (node) {
      report.error(node.place, `a repo holds at most ${LIMITS[what]} ${what}: split it`);
    }
  }
  return Object.values(surplus).every((node) => node === undefined);
}

/** Reads the manifest down to its skills, and gives as many of them as can be made out. */
export async function readOutline(repo: Repo, report: Report): Promise<Outline> {
  const root = await readManifest(repo, report);
  if (root === undefined) {
    return EMPTY;
  }
  checkNode(root, { schema: outlineSchema, label: "the manifest" }, report);
  const skills = root.get("skills")?.items ?? [];
  const hooks = root.get("hooks")?.items ?? [];
  const sources = root.get("sources")?.items ?? [];
  if (!isWithinLimits({ skills, hooks, sources }, report)) {
    return EMPTY;
  }
  const cure = "list all of a skill's schedules under one entry";
  checkUnique(skills, { key: "path", identify: normalizePath, cure }, report);
  const entries = skills.map((skill): SkillEntry => {
    checkNode(skill, { schema: skillEntrySchema, label: "this skill" }, report);
    const path = skill.get("path");
    const folder = path?.text ? normalizePath(path.text) : undefined;
    return {
      folder,
      namedAt: (path ?? skill).place,
      chain: skill.get("chain"),
      schedules: schedulesOf(skill),
    };
  });
  for (const node of hooks.flatMap(skillNodesOf)) {
    const folder = skillFolderOf(node, repo);
    if (folder !== undefined && !entries.some((entry) => entry.folder === folder)) {
      entries.push({ folder, namedAt: node.place, chain: undefined, schedules: [] });
    }
  }
  return { skills: entries, hooks, sources };
}
