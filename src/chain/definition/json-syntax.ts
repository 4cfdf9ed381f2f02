import { messageOf } from "../../common/failure.ts";
import { failure, type Result, success } from "../../manifest/result.ts";
import { printable, quote } from "../../manifest/wording.ts";

const STRING = String.raw`"[^"\\\n]*(?:\\.[^"\\\n]*)*"?`;
const COMMENT_OR_TAB = new RegExp(String.raw`(${STRING})|//.*|/\*[^]*?(?:\*/|$)|\t`, "g");
const TRAILING_COMMA = new RegExp(String.raw`(${STRING})|,(?=\s*[\]}])`, "g");

const CURES: [RegExp, string][] = [
  [/^Expected ',' or/, "a `,` or a closing bracket is missing before this: add it"],
  [/^Bad control character/, 'a text must close on its line: add `"`, or write `\\n` or `\\t`'],
  [/^Bad (escaped|Unicode)/, "`\\` starts an escape: write `\\\\`"],
  [/^Expected (double-quoted )?property name/, 'a key must stand here, in straight `"` quotes'],
  [/^Unexpected non-whitespace/, "the JSON has ended before this: check the brackets above"],
];

interface JsonFault {
  offset: number;
  message: string;
}

function blankOut(text: string, pattern: RegExp): string {
  return text.replace(pattern, (found, string?: string) => string ?? found.replace(/[^\n]/g, " "));
}

function complaintAbout(json: string): string | undefined {
  try {
    JSON.parse(json);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** V8 does not say where an unexpected token is, so this finds the shortest start that has one. */
function findUnexpected(json: string): number {
  let [low, high] = [0, json.length - 1];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    const hasIt = complaintAbout(json.slice(0, middle + 1))?.startsWith("Unexpected token");
    [low, high] = hasIt ? [low, middle] : [middle + 1, high];
  }
  return low;
}

function explain(complaint: string, json: string): JsonFault {
  if (complaint.startsWith("Unexpected token")) {
    const offset = findUnexpected(json);
    const cure = 'write a value, with text in straight `"` quotes';
    return { offset, message: `${quote(json.charAt(offset))} cannot stand here in JSON: ${cure}` };
  }
  const end = json.trimEnd().length;
  const offset = Number(/at position (\d+)/.exec(complaint)?.[1] ?? end);
  if (offset >= end) {
    return { offset: end, message: "the file ends too early: close its quotes and brackets" };
  }
  const cure = CURES.find(([pattern]) => pattern.test(complaint))?.[1];
  const cause = printable(complaint.replace(/ in JSON at .*/s, ""));
  return { offset, message: cure ?? `this is not valid JSON (${cause}): correct it` };
}

/**
 * Strict JSON, with every character where it was, from text that may have comments, tabs and
 * trailing commas. The YAML reader takes it from there; alone, it would misread broken JSON.
 */
export function toStrictJson(text: string): Result<string, JsonFault> {
  const json = blankOut(blankOut(text, COMMENT_OR_TAB), TRAILING_COMMA);
  const complaint = complaintAbout(json);
  return complaint === undefined ? success(json) : failure(explain(complaint, json));
}
