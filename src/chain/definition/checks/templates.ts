import { quote } from "../../../manifest/wording.ts";
import type { YamlNode } from "../../../manifest/yaml/index.ts";
import { type Macro, macrosIn, parseTemplate, splitMacros } from "../../template/index.ts";
import type { Checking } from "../checking.ts";
import { MACRO_SETTINGS, TEMPLATE_FIELDS } from "../names.ts";
import { type TaskOutline, textOf } from "../outline.ts";
import { edgeProblem } from "./flow.ts";

function macroProblem(macro: Macro, checking: Checking): string | undefined {
  switch (macro.kind) {
    case "var":
      return macro.names.includes("")
        ? "a `var` macro has no name: write `{{var:name}}`"
        : undefined;
    case "provider-tools":
      return macro.provider === ""
        ? "a `tools` macro names no tool provider: write `{{hookservice:tools name}}`"
        : undefined;
    case "edge-count":
      return edgeProblem(macro.edge, checking);
    default:
      return undefined;
  }
}

function checkMacros(macros: Macro[], node: YamlNode, checking: Checking): void {
  for (const problem of macros.flatMap((macro) => macroProblem(macro, checking) ?? [])) {
    checking.report.error(node.place, problem);
  }
}

function checkTemplate(node: YamlNode, field: string, checking: Checking): void {
  const { outline, report, placeInText, suggest } = checking;
  const parsed = parseTemplate(textOf(node));
  if (!parsed.ok) {
    report.error(
      placeInText(node, parsed.problem.offset),
      `\`${field}\`: ${parsed.problem.message}`,
    );
    return;
  }
  checkMacros(parsed.value.macros, node, checking);
  const variables = field === "output_template" ? [] : [...parsed.value.rootFields];
  const [name, offset] = variables.find(([used]) => !outline.variables.has(used)) ?? [];
  if (name !== undefined && offset !== undefined) {
    const cure =
      suggest(name, outline.variables) ??
      `for a field of the input, write ${quote(`.input.${name}`)}`;
    report.warning(placeInText(node, offset), `no task sets the variable ${quote(name)}: ${cure}`);
  }
}

/** A field that takes macros but is no template. */
function checkMacroText(node: YamlNode, field: string, checking: Checking): void {
  const parts = splitMacros(textOf(node));
  checkMacros(macrosIn(parts), node, checking);
  const action = parts.flatMap(
    (part) => (typeof part === "string" && part.match(/\{\{[^{}]*\}\}/)) || [],
  );
  if (action[0] !== undefined) {
    const cause = `\`${field}\` takes only macros, so ${quote(action[0])} stays as written`;
    checking.report.warning(
      node.place,
      `${cause}: check its name, or move it to \`prompt_template\``,
    );
  }
}

function checkLiterals({ hook, config }: TaskOutline, { report }: Checking): void {
  const lists = ["models", "providers"].flatMap((key) => config?.get(key)?.items ?? []);
  for (const node of [...(hook?.get("args")?.values ?? []), ...lists]) {
    if (/\{\{\s*(\.|var:)/.test(textOf(node))) {
      const cure = "only `prompt_template`, `model` and `provider` can pass a value in";
      report.warning(node.place, `this text is used as written, with its \`{{\`: ${cure}`);
    }
  }
}

function fieldsIn(owner: YamlNode | undefined, keys: readonly string[]): [string, YamlNode][] {
  return keys.flatMap((key): [string, YamlNode][] => {
    const node = owner?.get(key);
    return node ? [[key, node]] : [];
  });
}

export function checkTemplates(checking: Checking): void {
  for (const task of checking.outline.tasks) {
    for (const [field, node] of fieldsIn(task.node, TEMPLATE_FIELDS)) {
      checkTemplate(node, field, checking);
    }
    const instruction = fieldsIn(task.node, ["system_instruction"]);
    for (const [field, node] of [...instruction, ...fieldsIn(task.config, MACRO_SETTINGS)]) {
      checkMacroText(node, field, checking);
    }
    checkLiterals(task, checking);
  }
}
