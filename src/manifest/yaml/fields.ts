/**
 * The zod building blocks for a YAML file. The reader hands over every scalar as the text that was
 * typed, and only the field decides whether `010` or `no` is anything else.
 * The message of a missing or ill-typed value is only the cure; `checkNode` adds the cause.
 */
import { z } from "zod";
import { LIMITS } from "../limits.ts";
import { alternatives, closest, didYouMean, quote, suggestChoice } from "../wording.ts";

type Entries = Record<string, unknown>;
type Field<Schema extends z.ZodType> = z.ZodPreprocess<Schema>;

export const MAX_INT32 = 2 ** 31 - 1;

export function isMapping(value: unknown): value is Entries {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function trimmed(value: unknown): unknown {
  return typeof value === "string" ? value.trim() : value;
}

/** Any text, exactly as typed. */
export function text(): z.ZodString {
  return z.string("write text");
}

/** One line of text, without the spaces around it. */
export function line(cure = "write text"): z.ZodString {
  return z
    .string(cure)
    .trim()
    .min(1, { error: cure, abort: true })
    .regex(/^\P{Cc}*$/u, { error: "remove the line break or control character", abort: true });
}

/** A refinement from a function that returns what is wrong, or nothing. */
export function checkedBy<Value>(
  findProblem: (value: Value) => string | undefined,
): z.core.$ZodCheck<Value> {
  return z.superRefine((value: Value, context: z.RefinementCtx): void => {
    const message = findProblem(value);
    if (message !== undefined) {
      context.addIssue({ code: "custom", message });
    }
  });
}

/** A cure names only those that are `suggested`. */
export function choice<const Choices extends readonly string[]>(
  choices: Choices,
  suggested: readonly string[] = choices,
): Field<z.ZodEnum<z.core.util.ToEnum<Choices[number]>>> {
  const error = ({ input }: z.core.$ZodRawIssue): string =>
    typeof input === "string"
      ? `${quote(input)} is not known: ${suggestChoice(input, suggested)}`
      : `use ${alternatives(suggested)}`;
  return z.preprocess(trimmed, z.enum(choices, { error }));
}

/** YAML 1.1's booleans, which CronFoundry reads. */
export function readBoolean(value: unknown): boolean | undefined {
  const word = typeof value === "string" ? value.trim() : "";
  if (/^(true|yes|on|y)$/i.test(word)) {
    return true;
  }
  return /^(false|no|off|n)$/i.test(word) ? false : undefined;
}

export function boolean(): Field<z.ZodBoolean> {
  const read = (value: unknown): unknown => readBoolean(value) ?? value;
  return z.preprocess(read, z.boolean("write `true` or `false`"));
}

function readNumber(value: unknown, context: z.RefinementCtx): unknown {
  const digits = typeof value === "string" ? value.trim().replaceAll("_", "") : "";
  if (/^0[0-7]+$/.test(digits) && Number(digits) > 7) {
    const cause = `${quote(digits)} is octal to some YAML readers and decimal to others`;
    context.addIssue({ code: "custom", message: `${cause}: remove the leading zero` });
  }
  return digits !== "" && Number.isFinite(Number(digits)) ? Number(digits) : value;
}

export function integer(min: number, max: number, cure?: string): Field<z.ZodNumber> {
  const error = cure ?? `write a whole number from ${min} to ${max}`;
  return z.preprocess(readNumber, z.int(error).min(min, error).max(max, error));
}

export function list<Item extends z.ZodType>(item: Item): z.ZodArray<Item> {
  return z.array(item, "write a list, with `- ` before each item");
}

/** zod goes on to check the values after this kind of issue, and after no other. */
function refuseKeys(
  context: z.RefinementCtx,
  keys: string[],
  explain: (key: string) => string,
): void {
  for (const key of keys.slice(0, LIMITS.diagnostics + 1)) {
    context.addIssue({ code: "unrecognized_keys", keys: [key], message: explain(key) });
  }
}

export function isUnset(value: unknown): boolean {
  return value === undefined || value === null || value === "";
}

interface MappingOptions {
  /** The cure for a value that is no mapping. */
  cure?: string;
  /** Cures for the keys that people are known to put here by mistake. */
  hints?: Record<string, string>;
  /** Which unknown keys are let pass. */
  ignore?: RegExp;
}

/** A mapping with fixed keys. A key whose value is null or `""` counts as absent. */
export function mapping<Shape extends z.ZodRawShape>(
  shape: Shape,
  { cure, hints = {}, ignore }: MappingOptions = {},
): Field<z.ZodObject<Shape, z.core.$strict>> {
  const keys = Object.keys(shape);
  const cureFor = (key: string): string =>
    (Object.hasOwn(hints, key) ? hints[key] : didYouMean(closest(key, keys))) ??
    `remove it, or use ${alternatives(keys)}`;
  const keepSetKeys = (value: unknown, context: z.RefinementCtx): unknown => {
    if (!isMapping(value)) {
      return value;
    }
    const unknown = Object.keys(value).filter((key) => !keys.includes(key) && !ignore?.test(key));
    refuseKeys(context, unknown, (key) => `unknown key ${quote(key)}: ${cureFor(key)}`);
    const setKeys = keys.filter((key) => !isUnset(value[key]));
    return Object.fromEntries(setKeys.map((key) => [key, value[key]]));
  };
  const error = cure ?? `write keys such as \`${keys[0]}: …\`, indented below it`;
  const object = z.strictObject(shape, error);
  // A JSON Schema cannot see what `keepSetKeys` lets pass.
  const described = ignore ? object.meta({ patternProperties: { [ignore.source]: {} } }) : object;
  return z.preprocess(keepSetKeys, described);
}

// zod drops a `__proto__` key without a word, so it passes through under another name.
export const PROTO_STAND_IN = "__proto__\0";

function renameKey<Value>(
  entries: Record<string, Value>,
  from: string,
  to: string,
): Record<string, Value> {
  if (!Object.hasOwn(entries, from)) {
    return entries;
  }
  const renamed = Object.entries(entries).map(([key, value]) => [key === from ? to : key, value]);
  return Object.fromEntries(renamed);
}

/** A mapping whose keys the author chooses. */
export function dictionary<Value>(
  keyRule: { pattern: RegExp; cure: string },
  valueSchema: z.ZodType<Value>,
): z.ZodType<Record<string, Value>> {
  const checkKeys = (value: unknown, context: z.RefinementCtx): unknown => {
    if (!isMapping(value)) {
      return value ?? {};
    }
    const invalid = Object.keys(value).filter((key) => !keyRule.pattern.test(key));
    refuseKeys(context, invalid, (key) => `${quote(key)} cannot be a name here: ${keyRule.cure}`);
    return renameKey(value, "__proto__", PROTO_STAND_IN);
  };
  const record = z.record(z.string(), valueSchema, "write lines of `name: value`, with no `- `");
  return z
    .preprocess(checkKeys, record)
    .transform((entries) => renameKey(entries, PROTO_STAND_IN, "__proto__"));
}
