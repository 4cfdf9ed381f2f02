import { z } from "zod";
import { parseJson } from "../../common/json.ts";
import { failure, type Result, success } from "../../manifest/result.ts";
import { printable, quote, suggestChoice } from "../../manifest/wording.ts";
import { isMapping } from "../../manifest/yaml/index.ts";
import { FIXED_LIMITS } from "../limits.ts";
import {
  chatHistorySchema,
  chatRequestSchema,
  chatResponseSchema,
  searchResultsSchema,
} from "./chat.ts";
import { readFloat } from "./numbers.ts";
import { sizeOf } from "./size.ts";
import { DATA_TYPES, type DataType, type TypedValue } from "./types.ts";

const STRUCTURED_TYPES = new Set<DataType>([
  "json",
  "vector",
  "search_results",
  "chat_history",
  "openai_chat",
  "openai_chat_response",
]);

function toText(value: unknown): string {
  const inner = isMapping(value) && typeof value.value === "string" ? value.value : (value ?? "");
  return typeof inner === "string" ? inner : JSON.stringify(inner);
}

function toBoolean(value: unknown): unknown {
  if (typeof value !== "string") {
    return Number.isInteger(value) ? value !== 0 : value;
  }
  if (/^(1|t|true)$/i.test(value.trim())) {
    return true;
  }
  return /^(0|f|false)$/i.test(value.trim()) ? false : value;
}

function toInt(value: unknown): unknown {
  return typeof value === "number" ? Math.trunc(value) || 0 : readFloat(value);
}

const READERS: { [Type in DataType]: z.ZodType<(TypedValue & { type: Type })["value"]> } = {
  any: z.unknown(),
  json: z.unknown(),
  nil: z.unknown().transform(() => null),
  string: z.unknown().transform(toText),
  bool: z.preprocess(toBoolean, z.boolean("write true or false")),
  int: z.preprocess(toInt, z.int("write a whole number of up to 15 digits")),
  float: z.preprocess(readFloat, z.number("write a finite number")),
  vector: z.array(z.number()),
  search_results: searchResultsSchema,
  chat_history: chatHistorySchema,
  openai_chat: chatRequestSchema,
  openai_chat_response: chatResponseSchema,
};

function parsedIfJson(value: unknown): unknown {
  return typeof value === "string" && /^\s*[{[]/.test(value) ? (parseJson(value) ?? value) : value;
}

/** Reads a JSON value as the data type of that name, or says why it is none. */
export function convertInput(given: unknown, typeName: string): Result<TypedValue> {
  const type = DATA_TYPES.find((name) => name === typeName.trim().toLowerCase());
  if (type === undefined) {
    return failure(`${quote(typeName)} is not a data type: ${suggestChoice(typeName, DATA_TYPES)}`);
  }
  const value = (STRUCTURED_TYPES.has(type) ? parsedIfJson(given) : given) ?? null;
  if (!Number.isFinite(sizeOf(value, Number.MAX_SAFE_INTEGER))) {
    return failure(`the value nests more than ${FIXED_LIMITS.valueDepth} deep: flatten it`);
  }
  const { data, error } = READERS[type].safeParse(value);
  const [issue] = error?.issues ?? [];
  if (issue !== undefined) {
    const at = issue.path.length > 0 ? ` at ${quote(z.core.toDotPath(issue.path))}` : "";
    return failure(`the value is not of type \`${type}\`${at}: ${printable(issue.message)}`);
  }
  return success({ type, value: data } as TypedValue);
}

/** A chain's result as the text to deliver: of a chat its last message, of an object its JSON. */
export function outputText(output: unknown, outputType: DataType): string {
  const typed = { type: outputType, value: output } as TypedValue;
  switch (typed.type) {
    case "chat_history":
    case "openai_chat":
      return typed.value.messages.at(-1)?.content ?? "";
    case "openai_chat_response":
      return typed.value.choices[0]?.message.content ?? "";
    default:
      return typeof output === "object" && output
        ? JSON.stringify(output, null, 2)
        : toText(output);
  }
}
