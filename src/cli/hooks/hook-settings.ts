import { formatDiagnostic, Report } from "../../manifest/diagnostics.ts";
import { isMapping, readYaml } from "../../manifest/yaml/index.ts";
import { readYamlText } from "../input.ts";
import { UserError } from "../user-error.ts";

export interface HookOptions {
  file?: string;
  prompt?: string;
  skill?: string[];
  chain?: string;
  event?: string[];
  write?: string[];
  name?: string;
  provider?: string;
  model?: string;
}

/** An option wins over the file. */
export async function hookSettingsOf(options: HookOptions): Promise<Record<string, unknown>> {
  const given = Object.entries({
    prompt: options.prompt,
    skill_paths: options.skill,
    chain: options.chain,
    event_types: options.event,
    write_paths: options.write,
    agent_name: options.name,
    provider: options.provider,
    model: options.model,
  }).filter(([, value]) => value !== undefined);
  const saved = options.file === undefined ? {} : await readSettings(options.file);
  return { ...saved, ...Object.fromEntries(given) };
}

async function readSettings(given: string): Promise<Record<string, unknown>> {
  const { file, text } = await readYamlText(given, "the hook's keys");
  const report = new Report();
  const value = readYaml({ file, text, slips: "error" }, report)?.value;
  if (report.hasErrors || !isMapping(value)) {
    const problems = report.list().map(formatDiagnostic).join("\n");
    throw new UserError(problems || `${file} holds no keys, such as \`prompt: ...\`.`);
  }
  return value;
}
