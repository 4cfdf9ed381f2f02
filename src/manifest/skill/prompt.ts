import { createLocator, type Place, type Report, startOf } from "../diagnostics.ts";
import { byteLength, formatBytes, LIMITS } from "../limits.ts";
import { isAbsolute, normalizePath, prefixOf, SKILL_FILE } from "../paths.ts";
import type { Repo } from "../repo.ts";
import { failure, type Result, success } from "../result.ts";
import { placeholdersOf } from "../template.ts";
import { closest, didYouMean, quote } from "../wording.ts";

/** Only this exact form: Helm's `{{ include "name" . }}` and other braces are text. */
const INCLUDE = /\{\{\s*include\s*"([^"\n]*)"\s*\}\}/g;
const MISQUOTED_INCLUDE = /^include\s+(['“‘][^\n]*['”’]|[\w./-]+)$/;

interface SkillText {
  folder: string;
  /** The whole SKILL.md. */
  text: string;
  bodyOffset: number;
}

function resolveInclude(repo: Repo, folder: string, typed: string): Result<string> {
  const prefix = prefixOf(folder);
  const path = isAbsolute(typed) ? undefined : normalizePath(prefix + typed);
  if (path === undefined || !`${path}/`.startsWith(prefix)) {
    return failure(`${quote(typed)} is outside the skill's folder: copy the file into it`);
  }
  if (repo.has(path)) {
    return success(path);
  }
  const names = repo.pathsUnder(folder).map((other) => other.slice(prefix.length));
  const name = path.slice(prefix.length);
  const meant =
    names.find((other) => other.endsWith(`/${name}`) || name.endsWith(`/${other}`)) ??
    closest(name, names);
  const cure = didYouMean(meant) ?? "create it, or write its path from the skill's folder";
  return failure(`the skill's folder has no file ${quote(typed)} to include: ${cure}`);
}

/** Braces that look as if they would be filled in, but reach the model as they are. */
function warnOfLiteralBraces(body: string, at: (offset: number) => Place, report: Report): void {
  for (const { source, offset, expression, variable } of placeholdersOf(body)) {
    if (variable !== undefined || MISQUOTED_INCLUDE.test(expression)) {
      const cure = variable
        ? "variables work only in destinations, so remove it"
        : "put the path in straight double quotes";
      report.warning(at(offset), `${quote(source)} reaches the model as written: ${cure}`);
    }
  }
}

async function readIncluded(repo: Repo, path: string, report: Report): Promise<string | undefined> {
  const text = await repo.readText(path);
  if (!text.ok) {
    report.add(text.problem);
    return undefined;
  }
  if (text.value.trim() === "") {
    report.warning(startOf(path), "this included file is empty: fill it, or remove its `include`");
  }
  const nestedAt = text.value.search(INCLUDE);
  if (nestedAt >= 0) {
    const message = `an included file cannot include another, so this stays as written: move it to ${SKILL_FILE}`;
    report.warning(createLocator(path, text.value)(nestedAt), message);
  }
  return text.value;
}

/** The body with its includes in place. Undefined if there is none to send; `report` says why. */
export async function buildPrompt(
  repo: Repo,
  { folder, text, bodyOffset }: SkillText,
  report: Report,
): Promise<string | undefined> {
  const body = text.slice(bodyOffset);
  const locate = createLocator(prefixOf(folder) + SKILL_FILE, text);
  const at = (offset: number): Place => locate(bodyOffset + offset);
  const refuse = (offset: number, message: string): undefined => {
    report.error(at(offset), message);
  };
  warnOfLiteralBraces(body, at, report);

  const includes = [...body.matchAll(INCLUDE)];
  const surplus = includes[LIMITS.includesPerSkill];
  if (surplus) {
    return refuse(surplus.index, `there are over ${LIMITS.includesPerSkill} includes: join files`);
  }
  const contents = await Promise.all(
    includes.map(({ 1: typed = "", index }) => {
      const path = resolveInclude(repo, folder, typed.trim());
      return path.ok ? readIncluded(repo, path.value, report) : refuse(index, path.problem);
    }),
  );
  if (contents.includes(undefined)) {
    return undefined;
  }

  // Measured before joining: one large file may be included a hundred times.
  const pieces = [body.trim().replace(INCLUDE, ""), ...contents];
  if (pieces.reduce((sum, piece = "") => sum + byteLength(piece), 0) > LIMITS.promptBytes) {
    const limit = formatBytes(LIMITS.promptBytes);
    return refuse(0, `the prompt, with its includes, is larger than ${limit}: shorten it`);
  }
  const prompt = body.replace(INCLUDE, () => contents.shift() ?? "").trim();
  return prompt || refuse(0, "the prompt is empty: write it below the frontmatter");
}
