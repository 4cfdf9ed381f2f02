/** What each verb of Go's `fmt` makes of a value, before it is padded with spaces. */
import { toExponential, toFixed } from "../../values/numbers.ts";
import type { Budget } from "../budget.ts";
import { textOf } from "../data.ts";
import { ESCAPES } from "../literals.ts";
import { bytesOf } from "./bytes.ts";

const RADIXES: Record<string, number> = { d: 10, b: 2, o: 8, x: 16, X: 16 };
const RADIX_PREFIXES: Record<string, string> = { b: "0b", o: "0", x: "0x", X: "0x" };
const LETTERS = new Map(Object.entries(ESCAPES).map(([letter, meaning]) => [meaning, letter]));
const MOST_DECIMALS = 99;
const UNPRINTABLE = /["\\]|(?! )[\p{C}\p{Z}]/gu;
const NOT_PRINTABLE_ASCII = /["\\]|[^ -~]/gu;
const FITS_BACKTICKS = /^(?:\t|[^`\p{Cc}\uFEFF])*$/u;

export interface Directive {
  flags: string;
  width: number;
  precision: number | undefined;
  verb: string;
}

export function hex(value: number, width: number): string {
  return value.toString(16).padStart(width, "0");
}

/** Go's `%q`. */
export function goQuote(text: string, escaped = UNPRINTABLE): string {
  const inside = text.replace(escaped, (character) => {
    const code = character.codePointAt(0) ?? 0;
    const wide = code > 0xffff ? `U${hex(code, 8)}` : `u${hex(code, 4)}`;
    return `\\${LETTERS.get(character) ?? (code < 0x80 ? `x${hex(code, 2)}` : wide)}`;
  });
  return `"${inside}"`;
}

/** Go's `%g`: whichever of `%e` and `%f` suits the size, without trailing zeros. */
function compact(size: number, precision: number | undefined): string {
  const digits = precision === undefined ? undefined : Math.max(precision, 1);
  const scientific = toExponential(size, digits === undefined ? undefined : digits - 1);
  const exponent = Number(scientific.split("e")[1]);
  const isPlain = exponent >= -4 && exponent < (digits ?? 6);
  return isPlain ? String(Number(scientific)) : scientific.replace(/\.?0*e/, "e");
}

function fractionDigits(size: number, { precision, verb }: Directive): string | undefined {
  const decimals = precision && Math.min(precision, MOST_DECIMALS);
  switch (verb.toLowerCase()) {
    case "f":
      return toFixed(size, decimals ?? 6);
    case "e":
      return toExponential(size, decimals ?? 6);
    case "g":
      return compact(size, decimals);
    case "v":
      return decimals === undefined ? String(size) : compact(size, decimals);
    default:
      return undefined;
  }
}

function formatNumber(value: number, directive: Directive): string | undefined {
  const { flags, width, precision, verb } = directive;
  const signs = verb === "v" ? [" "] : ["+", " "];
  const sign = value < 0 ? "-" : (signs.find((flag) => flags.includes(flag)) ?? "");
  const zerosTo = flags.includes("0") && !flags.includes("-") ? width - sign.length : 0;
  const radix = Number.isInteger(value) ? RADIXES[verb.replace("v", "d")] : undefined;
  if (radix === undefined) {
    const digits = fractionDigits(Math.abs(value), directive);
    return digits && sign + digits.padStart(zerosTo, "0");
  }
  if (value === 0 && precision === 0) {
    return "";
  }
  const digits = BigInt(Math.abs(value))
    .toString(radix)
    .padStart(precision ?? zerosTo, "0");
  const isMarked = flags.includes("#") && !(verb === "o" && digits.startsWith("0"));
  return sign + (isMarked ? (RADIX_PREFIXES[verb] ?? "") : "") + digits;
}

function formatCharacter(value: number): string {
  const isCodePoint = Number.isInteger(value) && value >= 0 && value <= 0x10ffff;
  return isCodePoint ? String.fromCodePoint(value) : "\uFFFD";
}

function formatBytes(text: string, { flags, precision }: Directive): string {
  const pairs = Array.from(bytesOf(text).subarray(0, precision), (byte) => hex(byte, 2));
  const prefix = flags.includes("#") && pairs.length > 0 ? "0x" : "";
  return prefix + pairs.join(flags.includes(" ") ? ` ${prefix}` : "");
}

function formatText(whole: string, { flags, precision, verb }: Directive): string {
  const text =
    precision === undefined
      ? whole
      : [...whole.slice(0, 2 * precision)].slice(0, precision).join("");
  if (verb !== "q") {
    return verb === "v" && flags.includes("#") ? goQuote(text) : text;
  }
  return flags.includes("#") && FITS_BACKTICKS.test(text)
    ? `\`${text}\``
    : goQuote(text, flags.includes("+") ? NOT_PRINTABLE_ASCII : UNPRINTABLE);
}

/** Undefined if the verb does not suit the value. */
export function formatValue(
  value: unknown,
  directive: Directive,
  budget: Budget,
): string | undefined {
  const { verb } = directive;
  if (typeof value === "number" && !"sq".includes(verb)) {
    return verb === "c" ? formatCharacter(value) : formatNumber(value, directive);
  }
  if (typeof value === "boolean" && "tv".includes(verb)) {
    return String(value);
  }
  if (typeof value === "string" && RADIXES[verb] === 16) {
    return formatBytes(value, directive);
  }
  return "vsq".includes(verb) ? formatText(textOf(value, budget, "<nil>"), directive) : undefined;
}
