import type { ErrorCode } from "yaml";
import { truncate } from "../../common/text.ts";
import { printable } from "../wording.ts";
import type { Fault } from "./parse.ts";

const MISALIGNED =
  "the indentation around this line is off: line up the keys of one mapping, and the `- ` of one list";

/** What the library reports is often only a consequence of one of these. */
const CAUSES_ON_LINE: [RegExp, string][] = [
  [/^ *(<{7}|={7}|>{7})/, "this is a Git conflict marker: finish the merge"],
  [/^ *```/, "this is a Markdown code fence: remove it, and the one that closes it"],
  [/^ *\t/, "this line is indented with a tab, which YAML forbids: use spaces"],
  [
    /(^ *-?|:)[^\S \t]/,
    "this line has a no-break or other special space, as text from a web page does: retype its spaces",
  ],
  [/^ *(- +)?[\w-]+:[^\s/]/, "the `:` after a key needs a space behind it: add one"],
  [/^ *-[\w-]+:/, "the `-` of a list item needs a space behind it: add one"],
  [/^ *(- +)?[\w-]+ *=/, "YAML has no `=`: write `key: value`"],
];

const CAUSES_BY_CODE: Partial<Record<ErrorCode, string>> = {
  BAD_ALIAS: "YAML reads `*` as an alias: put the value in quotes",
  BAD_DQ_ESCAPE: "`\\` starts an escape inside double quotes: write `\\\\`, or use single quotes",
  BAD_SCALAR_START: "this value starts with a character that YAML reserves: put it in quotes",
  BAD_INDENT: MISALIGNED,
  BLOCK_AS_IMPLICIT_KEY: MISALIGNED,
  MULTILINE_IMPLICIT_KEY: `a key here lacks its \`:\`, or ${MISALIGNED}`,
};

/** The quote or bracket that is never closed, if that is the fault. */
function unclosedSignOf({ message }: Fault): string | undefined {
  const closer = /^(?:Missing closing |Flow .* end with a )(["'\]}])/.exec(message)?.[1];
  return closer?.replace("]", "[").replace("}", "{");
}

/** The library points past an unclosed value, and before the indentation of a misplaced one. */
export function offsetOfFault(fault: Fault, text: string): number {
  const sign = unclosedSignOf(fault);
  const offset =
    sign === undefined
      ? fault.offset + text.slice(fault.offset).search(/[^ ]|$/)
      : text.lastIndexOf(sign, fault.offset - 1);
  // A fault that the library cannot place is at -1.
  return Math.min(Math.max(offset, 0), text.length);
}

/** Says in an author's terms what the `yaml` library found on `line`. */
export function explainFault(fault: Fault, line: string): string {
  const { code, message } = fault;
  if (code === undefined) {
    return message;
  }
  const sign = unclosedSignOf(fault);
  if (sign !== undefined) {
    return `a \`${sign}\` here or above is never closed: close it`;
  }
  const libraryText = printable(truncate(message.replace(/: .*/s, ""), 120));
  return (
    CAUSES_ON_LINE.find(([pattern]) => pattern.test(line))?.[1] ??
    CAUSES_BY_CODE[code] ??
    `this is not valid YAML (${libraryText}): check the indentation, quotes and brackets here`
  );
}

/** Whether a fault is worth showing after an earlier one, of which most are only echoes. */
export function standsAlone({ code }: Fault): boolean {
  return code === "TAB_AS_INDENT" || code === "BAD_DQ_ESCAPE";
}
