import { characterCount } from "../../common/text.ts";
import { type Diagnostic, Report } from "../diagnostics.ts";
import { SKILL_FILE } from "../paths.ts";
import { decodeFile } from "../repo.ts";
import type { FrontmatterKeys } from "./frontmatter.ts";
import { type SkillError, splitSkill } from "./split.ts";

type SkillWarning = "yaml-repaired" | "description-too-long" | "name-format" | "name-mismatch";

export type SkillFile = { warnings: SkillWarning[]; diagnostics: Diagnostic[] } & (
  | { loads: false; name: null; description: null; error: SkillError }
  | {
      loads: true;
      /** The frontmatter's, else the folder's. */
      name: string;
      description: string;
      /** Trimmed, with its includes still unresolved. */
      body: string;
      /** What it asks other agents for. It grants nothing here. */
      allowedTools: string[] | undefined;
    }
);

const MAX_NAME_CHARACTERS = 64;
const MAX_DESCRIPTION_CHARACTERS = 1024;
const STANDARD_NAME = /^[\p{Ll}\p{Lo}\p{Lm}\p{N}]+(-[\p{Ll}\p{Lo}\p{Lm}\p{N}]+)*$/u;

/** Where a skill departs from the Agent Skills standard, in ways that do not stop it loading. */
function warningsOf(name: string, description: string, folderName: string): SkillWarning[] {
  const warnings: SkillWarning[] = [];
  const normalName = name.normalize("NFKC");
  if (characterCount(description) > MAX_DESCRIPTION_CHARACTERS) {
    warnings.push("description-too-long");
  }
  if (characterCount(normalName) > MAX_NAME_CHARACTERS || !STANDARD_NAME.test(normalName)) {
    warnings.push("name-format");
  }
  if (normalName !== folderName.normalize("NFKC")) {
    warnings.push("name-mismatch");
  }
  return warnings;
}

export function parseSkillFile(
  bytes: Uint8Array,
  folderName: string,
  keys?: FrontmatterKeys,
): SkillFile {
  const report = new Report();
  const refuse = (error: SkillError): SkillFile => {
    const diagnostics = report.list();
    return { loads: false, name: null, description: null, warnings: [], error, diagnostics };
  };
  const text = decodeFile(SKILL_FILE, bytes);
  if (!text.ok) {
    report.add(text.problem);
    return refuse("unreadable");
  }
  const parts = splitSkill(SKILL_FILE, text.value, report, keys);
  if (!parts.ok) {
    return refuse(parts.problem);
  }
  const { frontmatter, bodyOffset, wasRepaired } = parts.value;
  if (!frontmatter.ok) {
    return refuse(frontmatter.problem);
  }
  const fields = frontmatter.value;
  const name = fields.name || folderName;
  const description = fields.description ?? "";
  const warnings = warningsOf(name, description, folderName);
  return {
    loads: true,
    name,
    description,
    body: text.value.slice(bodyOffset).trim(),
    allowedTools: fields["allowed-tools"],
    warnings: wasRepaired ? ["yaml-repaired", ...warnings] : warnings,
    diagnostics: report.list(),
  };
}
