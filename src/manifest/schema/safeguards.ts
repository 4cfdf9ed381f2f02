// The optional fields that make a job safe to leave alone.
import { z } from "zod";
import { parseDurationSec } from "../duration.ts";
import { integer, line, list, mapping } from "../yaml/fields.ts";

const DAY_SEC = 86_400;
const USD_CURE = "write an amount of dollars above 0, such as `2.50`";

export function durationSec(mostSec = Number.POSITIVE_INFINITY): z.ZodType<number, string> {
  return line("write a duration, such as `90m`").transform((text, context) => {
    const seconds = parseDurationSec(text);
    if (seconds.ok && seconds.value <= mostSec) {
      return seconds.value;
    }
    const tooLong = `use at most \`${mostSec / DAY_SEC}d\``;
    context.addIssue({ code: "custom", message: seconds.ok ? tooLong : seconds.problem });
    return z.NEVER;
  });
}

const usd = z.preprocess(
  (value) =>
    typeof value === "string" && /^\s*\$?(\d+(\.\d*)?|\.\d+)\s*$/.test(value)
      ? Number(value.replace("$", ""))
      : value,
  z.number(USD_CURE).positive(USD_CURE),
);

const cap = mapping(
  {
    usd: usd.optional(),
    tokens: integer(1, Number.MAX_SAFE_INTEGER, "write a whole number of tokens").optional(),
  },
  {
    cure: "write `{ usd: 2.50 }`, `{ tokens: 100000 }`, or both",
    hints: { dollars: "did you mean `usd`?" },
  },
);

export const budgetSchema = mapping(
  { run: cap.optional(), day: cap.optional(), month: cap.optional() },
  { cure: "write caps such as `day: { usd: 2 }`" },
);

export type Budget = z.output<typeof budgetSchema>;

export const expectSchema = mapping({
  outputs: list(line("write the name of an `<output>` block")).default([]),
  tools: list(line("write a tool's name, as the model sees it")).default([]),
});

export const approvalSchema = mapping(
  {
    tools: list(line("write a tool's name, as the model sees it")).default([]),
    expires: durationSec(30 * DAY_SEC).prefault("1d"),
  },
  {
    cure: "write `tools: [...]` or `expires: 4h`. A destination takes `approval: true` beside its type",
  },
).transform(({ tools, expires }) => ({ tools, expires_sec: expires }));
