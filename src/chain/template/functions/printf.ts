import { characterCount } from "../../../common/text.ts";
import type { Budget } from "../budget.ts";
import { isNil, textOf } from "../data.ts";
import { toInteger } from "./define.ts";
import { type Directive, formatValue } from "./verbs.ts";

const DIRECTIVE =
  /%(?<flags>[-+# 0]*)(?<width>\*|\d+)?(?:\.(?<precision>\*|\d*))?(?:\[(?<index>\d+)\])?(?<verb>.)?/gsu;

/** The groups of `DIRECTIVE`. */
type Written = Partial<Record<keyof Directive | "index", string>>;

/** As Go shows a value that does not suit its verb. */
function described(value: unknown, budget: Budget): string {
  const type = typeof value === "number" ? "float64" : (typeof value).replace("boolean", "bool");
  return isNil(value) ? "<nil>" : `${type}=${textOf(value, budget)}`;
}

function fill(value: unknown, directive: Directive, budget: Budget): string {
  const { flags, width, precision, verb } = directive;
  budget.expectText(Math.max(width, precision ?? 0));
  const formatted = formatValue(value, directive, budget);
  if (formatted === undefined) {
    return `%!${verb}(${described(value, budget)})`;
  }
  const text = "XEG".includes(verb) ? formatted.toUpperCase() : formatted;
  const room = width > 0 ? Math.max(width - characterCount(text), 0) : 0;
  if (flags.includes("-")) {
    return text + " ".repeat(room);
  }
  // A number has its zeros already, behind its sign.
  const padsWithZeros = flags.includes("0") && (typeof value !== "number" || verb === "c");
  return (padsWithZeros ? "0" : " ").repeat(room) + text;
}

/** Reads a directive's width and precision, of which `*` takes an argument. */
function directiveOf(written: Written, takeArgument: () => unknown): Directive {
  const amount = (digits = "0"): number => toInteger(digits === "*" ? takeArgument() : digits);
  const { flags = "", verb = "" } = written;
  const width = amount(written.width);
  return {
    flags: width < 0 ? `${flags}-` : flags,
    width: Math.abs(width),
    precision: written.precision === undefined ? undefined : Math.max(amount(written.precision), 0),
    verb,
  };
}

/** Go's `fmt.Sprintf`, where every number suits `%f` and every whole one `%d`. */
export function printf(format: string, args: unknown[], budget: Budget): string {
  let next = 0;
  let isReordered = false;
  const replacementOf = (written: Written): string => {
    const directive = directiveOf(written, () => args[next++]);
    if (written.index !== undefined) {
      isReordered = true;
      next = Number(written.index) - 1;
    }
    return next in args
      ? fill(args[next++], directive, budget)
      : `%!${directive.verb}(${written.index === undefined ? "MISSING" : "BADINDEX"})`;
  };

  const text = format.replace(DIRECTIVE, (...match) => {
    const written: Written = match.at(-1);
    budget.spend(1);
    if (written.verb === undefined || written.verb === "%") {
      return written.verb ?? "%!(NOVERB)";
    }
    return budget.made(replacementOf(written));
  });

  const unused = isReordered ? [] : args.slice(next);
  const extra = budget.join(unused, ", ", (value) => described(value, budget));
  return unused.length === 0 ? text : `${text}%!(EXTRA ${extra})`;
}
