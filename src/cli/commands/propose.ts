import type { Repo, Skill } from "../../api/schemas/repos.ts";
import type { ProposalRefusal, ProposedJob } from "../../api/schemas/skill-repo.ts";
import { type Diagnostic, DRAFT_FILE, normalizePath } from "../../manifest/index.ts";
import { type Api, ApiError } from "../api.ts";
import { connect, type ServerOptions } from "../connect.ts";
import { countDiagnostics, describeDiagnostics } from "../folder/describe.ts";
import { listChoices } from "../format.ts";
import { readYamlText } from "../input.ts";
import { shellWord } from "../invocation.ts";
import { printResult } from "../output.ts";
import { findRepo } from "../repos/find-repo.ts";
import { type Line, note, oneLine, printJson, printLines } from "../terminal.ts";
import { UserError } from "../user-error.ts";

const FIELDS = ["name", "cron", "timezone", "provider", "model"] as const;

type ProposeOptions = ServerOptions & Partial<Record<(typeof FIELDS)[number] | "repo", string>>;
type Given = { file: string; text: string } | { fields: Record<string, string | undefined> };

export async function propose(
  skill: string,
  file: string | undefined,
  options: ProposeOptions,
): Promise<void> {
  const api = connect(options);
  const given = await readSchedule(file, options);
  const target = await findTarget(api, skill, options.repo);
  const body = { ...target, schedule: "text" in given ? given.text : given.fields };
  try {
    const job = await api.send<ProposedJob>("POST", "/api/skill-repo/jobs", body);
    if (!options.json) {
      printLines(describe(job.warnings ?? [], given), note);
    }
    printResult(options, job, `Opened ${job.pr_url}. The schedule runs once that is merged.`);
  } catch (error) {
    throw error instanceof ApiError ? explain(error, given, options) : error;
  }
}

async function readSchedule(file: string | undefined, options: ProposeOptions): Promise<Given> {
  const fields = Object.fromEntries(FIELDS.map((field) => [field, options[field]]));
  const hasFields = Object.values(fields).some((value) => value !== undefined);
  if (hasFields === (file !== undefined)) {
    throw new UserError("give the schedule either as a file, or with --name, --cron and so on.");
  }
  return file === undefined ? { fields } : readYamlText(file, "the schedule");
}

/** A skill that has not been synced yet goes by its path, in the only GitHub repo or a named one. */
async function findTarget(
  api: Api,
  wanted: string,
  wantedRepo: string | undefined,
): Promise<{ skill_path: string; repo_id: string | undefined }> {
  const all = await api.get<Repo[]>("/api/repos");
  const repos =
    wantedRepo === undefined
      ? all.filter(({ kind }) => kind === "github")
      : [findRepo(all, wantedRepo)];
  const skills = (await api.get<Skill[]>("/api/skills")).filter((skill) =>
    repos.some(({ id }) => id === skill.repo_id),
  );
  const byPath = skills.filter(({ path }) => path === normalizePath(wanted));
  const byName = skills.filter(({ path, name }) => name === wanted || path.endsWith(`/${wanted}`));
  const matches = byPath.length > 0 ? byPath : byName;
  if (matches.length > 1) {
    const choices = matches.map((it) => `${shellWord(it.path)} --repo ${it.owner}/${it.repo_name}`);
    throw new UserError(`${matches.length} skills have that name. Use ${listChoices(choices)}.`);
  }
  const [match] = matches;
  if (!match && repos.length > 1) {
    throw new UserError(
      `no synced skill is called ${shellWord(wanted)}. Give its path and --repo.`,
    );
  }
  return { skill_path: match?.path ?? wanted, repo_id: match?.repo_id ?? repos[0]?.id };
}

function explain(error: ApiError, given: Given, options: ProposeOptions): UserError {
  const { diagnostics = [], review_url } = error.body as ProposalRefusal;
  if (options.json) {
    printJson(error.body);
  } else {
    printLines(describe(diagnostics, given), note);
  }
  if (review_url) {
    return new UserError(`${error.message} See ${review_url}`);
  }
  // What follows the colon is the first diagnostic.
  const [cause] = error.message.split(": ");
  return diagnostics.length > 0
    ? new UserError(`${cause} (${countDiagnostics(diagnostics)}), so nothing was proposed.`)
    : error;
}

/** Those about the schedule itself point into the user's file, if there is one. */
function describe(diagnostics: Diagnostic[], given: Given): Line[] {
  return diagnostics.flatMap((diagnostic): Line[] => {
    if (diagnostic.file !== DRAFT_FILE) {
      return describeDiagnostics([diagnostic], "", new Map());
    }
    if ("fields" in given) {
      return [{ text: oneLine(`${diagnostic.severity}: ${diagnostic.message}`), tone: "bad" }];
    }
    const files = new Map([[given.file, Buffer.from(given.text)]]);
    return describeDiagnostics([{ ...diagnostic, file: given.file }], "", files);
  });
}
