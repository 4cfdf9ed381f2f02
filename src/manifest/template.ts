import { truncate } from "../common/text.ts";

export const TEMPLATE_VARIABLES = [
  "output",
  "run.id",
  "run.date",
  "run.started_at",
  "run.status",
  "run.error",
  "run.error_kind",
  "schedule.name",
  "skill.name",
] as const;

export type TemplateVariable = (typeof TEMPLATE_VARIABLES)[number];
export type TemplateValues = Record<TemplateVariable, string>;

type TemplatePart =
  | { kind: "literal"; text: string }
  /** `limit` is the N of `output.truncated N`. */
  | { kind: "variable"; name: TemplateVariable; limit?: number };

/** One `{{ … }}` in a text. */
interface Placeholder {
  source: string;
  offset: number;
  /** What the braces hold, trimmed. */
  expression: string;
  /** Undefined if the expression names no variable. */
  variable: TemplatePart | undefined;
}

function variableOf(expression: string): TemplatePart | undefined {
  const limit = /^output\.truncated\s+(\d+)$/.exec(expression)?.[1];
  if (limit !== undefined) {
    return { kind: "variable", name: "output", limit: Number(limit) };
  }
  const name = TEMPLATE_VARIABLES.find((variable) => variable === expression);
  return name && { kind: "variable", name };
}

export function* placeholdersOf(text: string): Generator<Placeholder> {
  for (const { 0: source, index: offset } of text.matchAll(/\{\{[^{}]*\}\}/g)) {
    const expression = source.slice(2, -2).trim();
    yield { source, offset, expression, variable: variableOf(expression) };
  }
}

/** Splits a template into text and variables. Braces that name no variable stay text. */
export function parseTemplate(text: string): TemplatePart[] {
  const parts: TemplatePart[] = [];
  let end = 0;
  for (const { source, offset, variable } of placeholdersOf(text)) {
    if (variable) {
      parts.push({ kind: "literal", text: text.slice(end, offset) }, variable);
      end = offset + source.length;
    }
  }
  parts.push({ kind: "literal", text: text.slice(end) });
  return parts.filter((part) => part.kind === "variable" || part.text !== "");
}

/** Fills a template in one pass, so braces in a value stay text. Only values are escaped. */
export function renderTemplate(
  text: string,
  values: TemplateValues,
  escapeValue: (value: string) => string = String,
): string {
  const render = (part: TemplatePart): string => {
    if (part.kind === "literal") {
      return part.text;
    }
    const value = values[part.name];
    return escapeValue(part.limit === undefined ? value : truncate(value, part.limit));
  };
  return parseTemplate(text).map(render).join("");
}

export function usesOutput(text: string): boolean {
  return parseTemplate(text).some((part) => part.kind === "variable" && part.name === "output");
}
