import { parseJson } from "../../../common/json.ts";
import { isMapping } from "../../../manifest/yaml/index.ts";
import type { Budget } from "../budget.ts";
import { isNil, textOf } from "../data.ts";
import { TemplateError } from "../error.ts";
import { bytesOf, textFrom } from "./bytes.ts";
import { define, type Functions, type TemplateFunction } from "./define.ts";
import { printf } from "./printf.ts";
import { goQuote, hex } from "./verbs.ts";

const HTML_ENTITIES: Record<string, string> = {
  "<": "&lt;",
  ">": "&gt;",
  "&": "&amp;",
  '"': "&#34;",
  "'": "&#39;",
  "\0": "\uFFFD",
};

/** Go's `Sprint` puts a space between two values if neither is text. */
function sprint(values: unknown[], budget: Budget): string {
  return budget.join([...values.keys()], "", (index) => {
    const pair = [values[index - 1], values[index]];
    const isSpaced = index > 0 && pair.every((value) => typeof value !== "string");
    return (isSpaced ? " " : "") + textOf(values[index], budget, "<nil>");
  });
}

function escaper(escapeText: (text: string) => string): TemplateFunction {
  return define(["rest"], ([values], { budget }) => {
    const present = values.map((value) => value ?? "<no value>");
    return escapeText(sprint(present, budget));
  });
}

/** Prints each value that is not nil, with spaces between them. */
function spaced(wrap: (text: string) => string): TemplateFunction {
  return define(["rest"], ([values], { budget }) => {
    const present = values.filter((value) => !isNil(value));
    return budget.join(present, " ", (value) => wrap(textOf(value, budget)));
  });
}

function escapeJs(text: string): string {
  const unicode = (unit: string): string => `\\u${hex(unit.charCodeAt(0), 4).toUpperCase()}`;
  return text
    .replace(/[\\'"]/g, "\\$&")
    .replace(/[<>&=]|(?! )[\p{C}\p{Z}]/gu, (found) => found.split("").map(unicode).join(""));
}

function escapeQuery(text: string): string {
  return encodeURIComponent(text.toWellFormed())
    .replace(/[!'()*]/g, (sign) => `%${hex(sign.charCodeAt(0), 2).toUpperCase()}`)
    .replaceAll("%20", "+");
}

function decodeBase64(text: string): string {
  try {
    return textFrom(Uint8Array.from(atob(text), (character) => character.charCodeAt(0)));
  } catch {
    throw new TemplateError("the text is not base64");
  }
}

function encodeBase64(text: string): string {
  return btoa(Array.from(bytesOf(text), (byte) => String.fromCharCode(byte)).join(""));
}

/** Indentation grows with depth, so it is added up before it is made. */
function indentationOf(value: unknown, depth: number): number {
  const children = Array.isArray(value) || isMapping(value) ? Object.values(value) : [];
  return children.reduce((sum: number, child) => sum + indentationOf(child, depth + 1), 2 * depth);
}

const toJson = define(["any"], ([value], { budget }) => budget.json(value));

const toPrettyJson = define(["any"], ([value], { budget }) => {
  budget.expectText(budget.json(value).length + indentationOf(value, 0));
  return JSON.stringify(value ?? null, null, 2);
});

function jsonReader(isStrict: boolean): TemplateFunction {
  return define(["text"], ([text], { budget }) => {
    const value = parseJson(budget.made(text));
    if (value === undefined && isStrict) {
      throw new TemplateError("the text is not JSON");
    }
    return value;
  });
}

export const PRINTING: Functions = {
  print: define(["rest"], ([values], { budget }) => sprint(values, budget)),
  println: define(["rest"], ([values], { budget }) => {
    return `${budget.join(values, " ", (value) => textOf(value, budget, "<nil>"))}\n`;
  }),
  printf: define(["text", "rest"], ([format, args], { budget }) => printf(format, args, budget)),
  html: escaper((text) => text.replace(/[<>&"'\0]/g, (sign) => HTML_ENTITIES[sign] ?? sign)),
  js: escaper(escapeJs),
  urlquery: escaper(escapeQuery),

  cat: spaced((text) => text),
  quote: spaced(goQuote),
  squote: spaced((text) => `'${text}'`),
  toString: define(["any"], ([value], { budget }) => textOf(value, budget, "<nil>")),
  b64enc: define(["text"], ([text]) => encodeBase64(text)),
  b64dec: define(["text"], ([text], { budget }) => decodeBase64(budget.made(text))),
  toJson,
  toRawJson: toJson,
  mustToJson: toJson,
  toPrettyJson,
  fromJson: jsonReader(false),
  mustFromJson: jsonReader(true),
};
