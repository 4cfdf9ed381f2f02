// Our templates, printf, time layouts and durations against Go's own.
import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Budget } from "../../../src/chain/template/budget.ts";
import { printf } from "../../../src/chain/template/functions/printf.ts";
import { formatTime, parseTemplate, renderTemplate } from "../../../src/chain/template/index.ts";
import { parseDurationMs } from "../../../src/chain/values/duration.ts";
import { casesFor, IS_LONG, SEED, TIMEOUT_MS, textsOf } from "./fuzz.ts";
import { DATA, DURATIONS, LAYOUTS, TEMPLATES } from "./go-grammars.ts";

const ALLOWANCE = { steps: 1e6, characters: 1e6 };
const CASES = casesFor(500);
const hasGo = IS_LONG && spawnSync("go", ["version"]).status === 0;

/** Go's text is UTF-8, which has no half characters. */
const wellFormed = (grammar) => textsOf(grammar).map((text) => text.toWellFormed());

/** `differs` takes a question and Go's answer. It gives false, or else our own answer. */
function againstGo(kind: string, questions: fc.Arbitrary<object>, differs) {
  const compare = async () => {
    const asked = await fc.sample(questions, { seed: SEED, numRuns: CASES });
    const input = asked.map((question) => JSON.stringify({ kind, ...question })).join("\n");
    const program = join(import.meta.dirname, "oracle.go");
    const output = execFileSync("go", ["run", program], { input, maxBuffer: 2 ** 30 });
    const answers = output.toString().trim().split("\n");
    expect(answers).toHaveLength(CASES);
    const differences = asked.flatMap((question, index) => {
      const ours = differs(question, JSON.parse(answers[index]));
      return ours === false ? [] : JSON.stringify([question.text, ours, answers[index]]);
    });
    expect([...new Set(differences)].sort((a, b) => a.length - b.length).slice(0, 40)).toEqual([]);
  };
  test(`${kind} (${CASES} cases)`, compare, TIMEOUT_MS);
}

function render(text: string) {
  const parsed = parseTemplate(text);
  const surroundings = { allowance: ALLOWANCE, timezone: "UTC", macroValue: () => "" };
  const result = parsed.ok ? renderTemplate(parsed.value, DATA, surroundings).result : parsed;
  return result.value ?? result.problem;
}

function directives(verbs: string, value: fc.Arbitrary<unknown>, signs = "+- 0#") {
  const flags = fc.string({ unit: fc.constantFrom(...signs), maxLength: 2 });
  const [width, precision] = [
    ["", "1", "8"],
    ["", "", ".", ".0", ".2", ".12"],
  ];
  return fc
    .tuple(flags, ...[width, precision, [...verbs]].map((it) => fc.constantFrom(...it)), value)
    .map((parts) => ({ text: `%${parts.slice(0, -1).join("")}`, data: parts.slice(-1) }));
}

describe.skipIf(!hasGo)("agreement with Go (skipped in the short form, and without Go)", () => {
  againstGo(
    "template",
    wellFormed(TEMPLATES).map((text) => ({ text, data: DATA })),
    ({ text }, go) => {
      const ours = render(text);
      // Go finds a wrong call only if it is made. We print JSON, and have one kind of number.
      const isWrongCall = /takes .*argument/.test(ours.message);
      const isComparable = go !== null && !/map(\[|%5B)|(\[|%5B)[xyz]|%!|\ufffd/.test(go);
      return isComparable && !isWrongCall && ours !== go && ours;
    },
  );

  const fractions = fc
    .tuple(fc.integer(), fc.integer({ min: 1, max: 12 }))
    .map(([digits, places]) => digits / 10 ** places)
    .filter((number) => !Number.isInteger(number));
  againstGo(
    "printf",
    fc.oneof(
      directives("dbxXovc", fc.integer({ min: -300, max: 300 })),
      directives("feEgG", fractions, "+- 0"),
      directives("svqxX", fc.constantFrom("", "word", 'é"😀\n`')),
      directives("tv", fc.boolean()),
    ),
    ({ text, data }, go) => {
      const ours = printf(text, data, new Budget(ALLOWANCE));
      return ours !== go && [data, ours];
    },
  );

  const zone = fc.constantFrom("UTC", "America/New_York", "Europe/Berlin", "Asia/Kathmandu");
  const ms = fc.noBias(fc.integer({ min: Date.UTC(2000, 0), max: Date.UTC(2037, 0) }));
  againstGo("layout", fc.record({ text: wellFormed(LAYOUTS), zone, ms }), (question, go) => {
    const ours = formatTime(question.text, question.ms, question.zone);
    return ours !== go && ours;
  });

  againstGo("duration", fc.record({ text: wellFormed(DURATIONS) }), ({ text }, go) => {
    const ours = parseDurationMs(text) ?? null;
    // Go counts whole nanoseconds.
    const isNear =
      ours !== null && go !== null && Math.abs(ours - go) <= 1e-5 + Math.abs(go) / 1e12;
    return ours !== go && !isNear && ours;
  });
});
