// Which skills a run may read. It is fixed when the run begins, whatever is installed afterwards.
import { truncate } from "../common/text.ts";
import type { Env } from "../env.ts";
import { loadRepo } from "../manifest/index.ts";
import { openDb } from "../store/db.ts";
import { listInstalled, repoSkillsAt } from "../store/library.ts";
import { RevisionStore } from "../store/revisions.ts";
import { standardName } from "./names.ts";

/** A repo's skill is its folder at the shelf's revision; an installed one is a stored version. */
type Pin = { scope: "repo"; path: string } | { scope: "library"; version: string };

export type ShelfSkill = Pin & { name: string; description: string };

/** Plain JSON. */
export interface Shelf {
  repoId: string;
  revision: string;
  /** In the order of `use_skills`, then the repo's, then the library's. */
  skills: ShelfSkill[];
  /** Wanted skills that the repo's skill in the folder `by` hides, as it has the same name. */
  shadowed: (Pin & { name: string; by: string })[];
  /** Names in `use_skills` that no skill has. */
  missing: string[];
}

interface ShelfRequest {
  /** Names, `*` for all, and `!name` to leave one out. */
  useSkills: string[];
  repoId: string;
  revision: string;
  ownSkillPath: string | undefined;
}

/** For a run that belongs to no repo, and has only the library. */
export const NO_REPO = { repoId: "", revision: "" };

const ALL = "*";
const LONGEST_DESCRIPTION = 1024;
/** Of all descriptions together, so that the shelf fits in one row of a journal. */
const DESCRIPTION_BUDGET = 200_000;

export async function openSkillShelf(env: Env, request: ShelfRequest): Promise<Shelf> {
  const { useSkills, repoId, revision, ownSkillPath } = request;
  const excluded = useSkills.filter((name) => name.startsWith("!"));
  const named = useSkills.filter((name) => name !== ALL && !excluded.includes(name));
  const wanted = useSkills.includes(ALL) ? undefined : named.map(standardName);
  const found = await Promise.all([ofRepo(env, request), ofLibrary(env, wanted)]);
  const byName = Map.groupBy(found.flat(), (skill) => skill.name);

  const skills: ShelfSkill[] = [];
  const shadowed: Shelf["shadowed"] = [];
  const listed = new Set([...named.map(standardName), ...(wanted ?? byName.keys())]);
  for (const name of excluded) {
    listed.delete(standardName(name));
  }
  for (const name of listed) {
    const [first, ...hidden] = byName.get(name) ?? [];
    // The job's own skill is its prompt already.
    if (first && !(first.scope === "repo" && first.path === ownSkillPath)) {
      skills.push(first);
    }
    if (first?.scope === "repo") {
      shadowed.push(
        ...hidden.map(({ description: _, ...skill }) => ({ ...skill, by: first.path })),
      );
    }
  }
  const missing = named.filter((name) => !byName.has(standardName(name)));
  return { repoId, revision, skills: withShortDescriptions(skills), shadowed, missing };
}

async function ofRepo(env: Env, { repoId, revision }: ShelfRequest): Promise<ShelfSkill[]> {
  if (repoId === NO_REPO.repoId) {
    return [];
  }
  let skills = await repoSkillsAt(openDb(env), repoId, revision);
  if (skills.length === 0) {
    // The repo has moved on since the run was made.
    skills = (await loadRepo(await new RevisionStore(env.FILES, repoId).open(revision))).skills;
  }
  return skills
    .toSorted((a, b) => (a.path < b.path ? -1 : 1))
    .map(({ path, name, description }) => ({
      scope: "repo",
      path,
      name: standardName(name) || standardName(path) || "skill",
      description: description ?? "",
    }));
}

async function ofLibrary(env: Env, names: string[] | undefined): Promise<ShelfSkill[]> {
  const rows = await listInstalled(openDb(env), names);
  return rows.map(({ version, name, description }) => ({
    scope: "library",
    version,
    name,
    description,
  }));
}

function withShortDescriptions(skills: ShelfSkill[]): ShelfSkill[] {
  const room = Math.min(LONGEST_DESCRIPTION, Math.floor(DESCRIPTION_BUDGET / skills.length));
  return skills.map((skill) => ({ ...skill, description: truncate(skill.description, room) }));
}
