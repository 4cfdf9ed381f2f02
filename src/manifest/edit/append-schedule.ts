import type { Diagnostic } from "../diagnostics.ts";
import { schedulesOf } from "../outline.ts";
import { failure, type Result, success } from "../result.ts";
import type { YamlNode } from "../yaml/node.ts";
import { type ManifestFile, pathOf, readManifestFile } from "./manifest-file.ts";
import { toWritten } from "./render.ts";
import { spliceFile } from "./saved-file.ts";
import { Source } from "./source.ts";
import { type Schedules, spliceSchedules } from "./splices.ts";

interface Appended {
  manifest: ManifestFile;
  /** The other skills that shared this one's list through an anchor, and now hold a copy. */
  unshared: string[];
}

/** What each skill should hold, by its place in `skills`. */
type Plan = (Schedules & { index: number })[];

const CANNOT_EDIT =
  "a schedule cannot be added to this skill without changing something else: write its `schedules` as a plain list, with no anchor";

function writtenSchedules(skill: YamlNode | undefined): unknown[] {
  return schedulesOf(skill).map(({ value }) => toWritten(value));
}

function unmet(plan: Plan, { skills }: ManifestFile): Plan {
  return plan.filter(
    ({ index, old, added }) =>
      JSON.stringify(writtenSchedules(skills[index])) !== JSON.stringify([...old, ...added]),
  );
}

function outlineOf({ root, skills }: ManifestFile): string {
  return JSON.stringify([root.keys, root.get("version")?.value, skills.map(pathOf)]);
}

function edit(manifest: ManifestFile, plan: Plan): Result<ManifestFile, Diagnostic[]> {
  if (plan.length === 0) {
    return success(manifest);
  }
  const source = new Source(manifest.text, manifest.root);
  const splices = plan.flatMap((schedules) => {
    const skill = manifest.skills[schedules.index];
    const mapping = skill && source.mappingOf(skill);
    return mapping ? spliceSchedules(source, mapping, schedules) : [];
  });
  return readManifestFile(spliceFile(manifest.bytes, manifest.text, splices));
}

/**
 * Adds a schedule, as `toWritten` gives it, to the skill at `target` in a valid manifest. The
 * result is read again, and is given only if that schedule is all that has changed.
 */
export function appendSchedule(
  before: ManifestFile,
  target: number,
  schedule: unknown,
): Result<Appended, Diagnostic[]> {
  const plan = before.skills.map((skill, index) => ({
    index,
    old: writtenSchedules(skill),
    added: index === target ? [schedule] : [],
  }));
  const appended = edit(before, unmet(plan, before));
  if (!appended.ok) {
    return appended;
  }
  // Skills that take their list from this one have just gained the schedule too.
  const followers = unmet(plan, appended.value).filter(({ index }) => index !== target);
  const after = edit(appended.value, followers);
  if (!after.ok) {
    return after;
  }
  if (unmet(plan, after.value).length > 0 || outlineOf(after.value) !== outlineOf(before)) {
    const { place } = before.skills[target] ?? before.root;
    return failure([{ ...place, severity: "error", message: CANNOT_EDIT }]);
  }
  const unshared = followers.map(({ index }) => pathOf(before.skills[index]));
  return success({ manifest: after.value, unshared });
}
