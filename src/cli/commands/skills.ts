import type { LibrarySkill, LibraryUpdate } from "../../api/schemas/library.ts";
import { standardName } from "../../skills/names.ts";
import { type Api, ApiError } from "../api.ts";
import { connect, type ServerOptions } from "../connect.ts";
import { count, shortRevision } from "../format.ts";
import { COMMAND } from "../invocation.ts";
import { printList, printResult } from "../output.ts";
import { type Line, note, oneLine, printJson, printLines, type Row } from "../terminal.ts";
import { UserError } from "../user-error.ts";

const LIBRARY = "/api/library";

type Outcome = LibraryUpdate | { name: string; error: string; code: unknown };

export async function listSkills(options: ServerOptions): Promise<void> {
  const skills = await connect(options).get<LibrarySkill[]>(LIBRARY);
  printList(options, skills, {
    headings: ["NAME", "SOURCE", "REF", "COMMIT", "FILES", "STATE"],
    rowOf: (skill: LibrarySkill): Row => ({
      cells: [
        skill.name,
        placeOf(skill),
        skill.source.ref ?? "default",
        shortRevision(skill.source.commit),
        String(skill.file_count),
        stateOf(skill),
      ],
      tone: skill.load_error ? "bad" : undefined,
    }),
    whenEmpty: `No skills are installed. Add one with \`${COMMAND} skills install SOURCE\`.`,
  });
  if (!options.json) {
    printLines(skills.flatMap(remarksOn));
  }
}

export async function installSkill(
  source: string,
  options: ServerOptions & { overwrite?: boolean },
): Promise<void> {
  const body = { source, overwrite: options.overwrite };
  const skill = await connect(options).send<LibrarySkill>("POST", LIBRARY, body);
  const facts = `${placeOf(skill)} at ${shortRevision(skill.source.commit)}, ${count(skill.file_count, "file")}`;
  printResult(options, skill, [
    { text: oneLine(`Installed ${skill.name} (${facts}).`), tone: "good" },
    ...remarksOn(skill),
  ]);
  if (!options.json) {
    note(`Offer it to a schedule with \`use_skills: [${skill.name}]\`. Its scripts are never run.`);
  }
}

export async function updateSkills(names: string[], options: ServerOptions): Promise<void> {
  const api = connect(options);
  const all = async (): Promise<string[]> =>
    (await api.get<LibrarySkill[]>(LIBRARY)).map(({ name }) => name);
  const outcomes: Outcome[] = [];
  for (const name of names.length > 0 ? names.map(checkName) : await all()) {
    const outcome = await update(api, name);
    outcomes.push(outcome);
    printLines(options.json ? [] : describeUpdate(outcome));
  }
  process.exitCode = outcomes.some((outcome) => "error" in outcome) ? 1 : 0;
  if (options.json) {
    printJson(outcomes);
  } else if (outcomes.length === 0) {
    note("No skills are installed.");
  }
}

export async function uninstallSkill(typed: string, options: ServerOptions): Promise<void> {
  const name = checkName(typed);
  await connect(options).send("DELETE", `${LIBRARY}/${name}`);
  printResult(options, { name, uninstalled: true }, `Uninstalled ${name}.`);
}

/** One skill that cannot be updated does not hold up the others. */
async function update(api: Api, name: string): Promise<Outcome> {
  try {
    return await api.send<LibraryUpdate>("POST", `${LIBRARY}/${name}/update`);
  } catch (error) {
    if (error instanceof ApiError && error.status !== 401 && error.status !== 403) {
      return { name, error: error.message, code: error.body.code };
    }
    throw error;
  }
}

function checkName(typed: string): string {
  const name = typed.trim();
  if (name === "" || standardName(name) !== name) {
    const cure = `\`${COMMAND} skills list\` shows them.`;
    throw new UserError(`a skill's name is lower-case letters, digits and hyphens. ${cure}`);
  }
  return name;
}

function describeUpdate(outcome: Outcome): Line[] {
  if ("error" in outcome) {
    return [{ text: oneLine(`${outcome.name} was not updated: ${outcome.error}`), tone: "bad" }];
  }
  const { name, changed, previous_commit, source } = outcome;
  const text = `Updated ${name} from ${shortRevision(previous_commit)} to ${shortRevision(source.commit)}.`;
  return changed
    ? [{ text, tone: "good" }, ...remarksOn(outcome)]
    : [{ text: `${name} is up to date.` }];
}

function remarksOn({ name, load_error, warnings, shadowed_by }: LibrarySkill): Line[] {
  const shadows = shadowed_by.map(({ repo, path }) => `jobs of ${repo} get its ${path} instead`);
  const lines: Line[] = [...shadows, ...warnings].map((warning) => ({
    text: oneLine(`${name}: warning: ${warning}`),
    tone: "warning",
  }));
  return load_error
    ? [{ text: oneLine(`${name}: error: ${load_error}`), tone: "bad" }, ...lines]
    : lines;
}

function stateOf({ load_error, shadowed_by }: LibrarySkill): string {
  if (load_error) {
    return "does not load";
  }
  return shadowed_by.length > 0 ? `shadowed in ${count(shadowed_by.length, "repo")}` : "ok";
}

function placeOf({ source }: LibrarySkill): string {
  return [source.owner, source.repo, source.path].filter(Boolean).join("/");
}
