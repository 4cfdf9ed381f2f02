import { extractJsonArray, stripCodeFences } from "../../values/fences.ts";
import type { Budget } from "../budget.ts";
import { isNil, textOf } from "../data.ts";
import { bytesOf, sliceBytes } from "./bytes.ts";
import { define, type Functions } from "./define.ts";

const ELLIPSIS = "...";

function split(text: string, separator: string, budget: Budget): string[] {
  const parts = separator === "" ? [...text] : text.split(separator);
  budget.spend(parts.length);
  return parts;
}

function replace(text: string, old: string, replacement: string, budget: Budget): string {
  const parts = split(text, old, budget);
  return budget.join(old === "" ? ["", ...parts, ""] : parts, replacement, String);
}

function repeat(text: string, count: number, budget: Budget): string {
  budget.expectText(text.length * count);
  return text === "" ? "" : text.repeat(Math.max(count, 0));
}

function indent(text: string, width: number, budget: Budget): string {
  const margin = repeat(" ", width, budget);
  return margin + replace(text, "\n", `\n${margin}`, budget);
}

function trimAll(text: string, cutset: string): string {
  const cut = new Set(cutset);
  const characters = [...text];
  const isKept = (character: string): boolean => !cut.has(character);
  return characters
    .slice(characters.findIndex(isKept), characters.findLastIndex(isKept) + 1)
    .join("");
}

function truncate(text: string, length: number): string {
  const bytes = bytesOf(text);
  return length < 0
    ? sliceBytes(bytes, Math.max(bytes.length + length, 0))
    : sliceBytes(bytes, 0, length);
}

function abbreviate(text: string, width: number): string {
  const fits = width <= ELLIPSIS.length || bytesOf(text).length <= width;
  return fits ? text : truncate(text, width - ELLIPSIS.length) + ELLIPSIS;
}

export const STRINGS: Functions = {
  upper: define(["text"], ([text]) => text.toUpperCase()),
  lower: define(["text"], ([text]) => text.toLowerCase()),
  title: define(["text"], ([text]) =>
    text.replace(/(?<![\p{L}\p{N}_])\p{Ll}/gu, (letter) => letter.toUpperCase()),
  ),
  trim: define(["text"], ([text]) => text.trim()),
  trimAll: define(["text", "text"], ([cutset, text]) => trimAll(text, cutset)),
  trimPrefix: define(["text", "text"], ([prefix, text]) =>
    text.startsWith(prefix) ? text.slice(prefix.length) : text,
  ),
  trimSuffix: define(["text", "text"], ([suffix, text]) =>
    text.endsWith(suffix) ? text.slice(0, text.length - suffix.length) : text,
  ),
  stripCodeFences: define(["text"], ([text]) => stripCodeFences(text)),
  extractJSONArray: define(["text"], ([text]) => extractJsonArray(text)),
  nospace: define(["text"], ([text]) => text.replace(/\s/g, "")),
  contains: define(["text", "text"], ([part, text]) => text.includes(part)),
  hasPrefix: define(["text", "text"], ([prefix, text]) => text.startsWith(prefix)),
  hasSuffix: define(["text", "text"], ([suffix, text]) => text.endsWith(suffix)),
  replace: define(["text", "text", "text"], ([old, replacement, text], { budget }) =>
    replace(text, old, replacement, budget),
  ),
  repeat: define(["integer", "text"], ([count, text], { budget }) => repeat(text, count, budget)),
  substr: define(["integer", "integer", "text"], ([start, end, text]) =>
    sliceBytes(bytesOf(text), Math.max(start, 0), end < 0 ? undefined : end),
  ),
  trunc: define(["integer", "text"], ([length, text]) => truncate(text, length)),
  abbrev: define(["integer", "text"], ([width, text]) => abbreviate(text, width)),
  indent: define(["integer", "text"], ([width, text], { budget }) => indent(text, width, budget)),
  nindent: define(["integer", "text"], ([width, text], { budget }) => {
    return `\n${indent(text, width, budget)}`;
  }),
  plural: define(["text", "text", "number"], ([one, many, count]) => (count === 1 ? one : many)),
  splitList: define(["text", "text"], ([separator, text], { budget }) =>
    split(text, separator, budget),
  ),
  split: define(["text", "text"], ([separator, text], { budget }) =>
    Object.fromEntries(split(text, separator, budget).map((part, index) => [`_${index}`, part])),
  ),
  join: define(["text", "any"], ([separator, list], { budget }) => {
    const items: unknown[] = Array.isArray(list) ? list : [list];
    budget.spend(items.length);
    const present = items.filter((item) => !isNil(item));
    return budget.join(present, separator, (item) => textOf(item, budget));
  }),
};
