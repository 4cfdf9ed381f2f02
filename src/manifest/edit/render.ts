// Writes schedules as YAML that means the same to every reader, whatever text they hold.
import { Document, type Scalar, visit } from "yaml";
import { isMapping, isUnset, readBoolean } from "../yaml/fields.ts";

/** How a file lays out its block lists. */
export interface ListStyle {
  /** How far the `-` stands to the right of the list's key. */
  indent: number;
  /** The `-` and the spaces behind it. */
  dash: string;
}

/** Mappings whose keys the author chooses. An empty value counts there. */
const DICTIONARIES = ["env", "mcp_env", "headers"];
const UNSET_BY_ZERO = ["timeout_sec", "max_turns", "smtp_port"];
const NUMBERS = [...UNSET_BY_ZERO, "queue_limit", "after"];
const BOOLEANS = ["enabled", "recall"];

const WORDS = /^[A-Za-z][\w./-]*( [\w./-]+)*$/;
/** What a `|` block cannot hold, or holds in a way that the lines around it or an editor change. */
const UNFIT_FOR_BLOCK = /^\s|\n\n$|[^\S\n](\n|$)|(?!\n)[\p{Cc}\p{Cs}]/u;
/** What JSON leaves bare although YAML forbids it, ends a line there, or a reviewer cannot see it. */
const INVISIBLE = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff\u202a-\u202e\u2066-\u2069]/g;

function isEmpty(value: unknown): boolean {
  return isUnset(value) || (typeof value === "object" && Object.keys(value ?? {}).length === 0);
}

function typedField(key: string, value: unknown): unknown {
  if (NUMBERS.includes(key) && typeof value === "string" && /^\d+$/.test(value)) {
    return Number(value) === 0 && UNSET_BY_ZERO.includes(key) ? undefined : Number(value);
  }
  if (BOOLEANS.includes(key)) {
    return readBoolean(value) ?? value;
  }
  return DICTIONARIES.includes(key) ? value : toWritten(value);
}

/** A value as the reader gave it, all text, as it is best written: typed, and less what is unset. */
export function toWritten(value: unknown): unknown {
  if (Array.isArray(value)) {
    return value.map(toWritten);
  }
  if (!isMapping(value)) {
    return value;
  }
  const fields = Object.entries(value).map(([key, field]) => [key, typedField(key, field)]);
  return Object.fromEntries(fields.filter(([, field]) => !isEmpty(field)));
}

function escapeInvisible(quoted: string): string {
  return quoted.replace(
    INVISIBLE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** JSON, which is YAML's flow style too. Without `step` it is one line. */
export function toFlow(value: unknown, step = ""): string {
  return escapeInvisible(JSON.stringify(value, null, step));
}

function styleOf(text: string, isKey: boolean): Scalar.Type | undefined {
  if (WORDS.test(text)) {
    return undefined;
  }
  const fitsBlock = !UNFIT_FOR_BLOCK.test(text) && text.search(INVISIBLE) < 0;
  return !isKey && text.includes("\n") && fitsBlock ? "BLOCK_LITERAL" : "QUOTE_DOUBLE";
}

/** The lines of one item of a block list, with its `-` in the first column. */
export function toBlockItem(value: unknown, { indent, dash }: ListStyle): string[] {
  // YAML 1.1, which CronFoundry reads, takes words such as `no` for booleans.
  const document = new Document(value, { compat: "yaml-1.1", aliasDuplicateObjects: false });
  visit(document, {
    Scalar(key: number | "key" | "value" | null, node: Scalar): void {
      if (typeof node.value === "string") {
        node.type = styleOf(node.value, key === "key");
      }
    },
  });
  const yaml = document.toString({
    indent: Math.max(indent, 2),
    indentSeq: indent > 0,
    lineWidth: 0,
    doubleQuotedAsJSON: true,
  });
  const [first, ...rest] = escapeInvisible(yaml).slice(0, -1).split("\n");
  return [dash + first, ...indented(rest, dash.length)];
}

export function indented(lines: string[], columns: number): string[] {
  return lines.map((line) => (line === "" ? line : " ".repeat(columns) + line));
}
