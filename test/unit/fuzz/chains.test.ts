// What a chain's author writes, and what a model replies to it.
import { readFileSync } from "node:fs";
import * as fc from "fast-check";
import { expect } from "vitest";
import { parse as parseYaml } from "yaml";
import { toStrictJson } from "../../../src/chain/definition/json-syntax.ts";
import { parseKeyValue } from "../../../src/chain/handlers/parsing.ts";
import { checkChainValue, readChain, runChain, toMermaid } from "../../../src/chain/index.ts";
import { Budget } from "../../../src/chain/template/budget.ts";
import { FUNCTIONS } from "../../../src/chain/template/functions/index.ts";
import { printf } from "../../../src/chain/template/functions/printf.ts";
import { goQuote } from "../../../src/chain/template/functions/verbs.ts";
import {
  fillMacros,
  formatTime,
  parseTemplate,
  renderTemplate,
  splitMacros,
} from "../../../src/chain/template/index.ts";
import { unquote } from "../../../src/chain/template/literals.ts";
import { parseDurationMs } from "../../../src/chain/values/duration.ts";
import { firstNumber, firstRange, strictRange } from "../../../src/chain/values/numbers.ts";
import { parseDurationSec } from "../../../src/manifest/duration.ts";
import { createHost, DEFAULTS, START_MS, task } from "../chain/host.ts";
import {
  damagedValues,
  expectWellPlaced,
  fuzz,
  fuzzParser,
  soup,
  unlessRefused,
  words,
} from "./fuzz.ts";
import { DATA, DURATIONS, FORMATS, LAYOUTS, TEMPLATES } from "./go-grammars.ts";

const ALLOWANCE = { steps: 20_000, characters: 100_000 };
const MACROS = words(`{{var:a}} {{var:a|var:b|c}} {{now:2006}} {{edge_count:a->b}} {{tools}}
  {{hookservice:tools var: now: | { } {{ }} -> tools`);

const manual = readFileSync(new URL("../../../docs/chains.md", import.meta.url), "utf8");
const CHAIN_YAML = manual.split(/```(?:yaml)?/)[1];
const CHAIN = parseYaml(
  CHAIN_YAML.replace("shift: true", "temperature: 1, compact_policy: { keep_recent: 1 }"),
);
const JSON_TOKENS = [
  " ",
  "\n",
  ...words('{ } [ ] , : " \\ \\u00 \\n "a" 1 - .5 e true null // /* */'),
];

fuzzParser("a template renders within its allowance, or is refused at one of its actions", {
  samples: [
    ...TEMPLATES.samples,
    '{{.text | trunc 4 | repeat 2 | regexReplaceAll "(a)" "b"}}{{until 3 | toJson}}{{var:a|b}}',
    '{{now | dateModify "-24h" | date "Jan 2"}}{{dict "a" .n | dig "a" 0 | addf 0.1}}',
  ],
  tokens: [...TEMPLATES.tokens, ...MACROS, ...[...FUNCTIONS.keys()].map((name) => ` ${name} `)],
  runs: 600,
  parse(text) {
    const parsed = parseTemplate(text);
    const surroundings = { allowance: ALLOWANCE, timezone: "UTC", macroValue: () => "2026-01-31" };
    return parsed.ok ? renderTemplate(parsed.value, DATA, surroundings).result : parsed;
  },
  check({ ok, value, problem }, text) {
    if (ok) {
      expect(value.length).toBeLessThanOrEqual(ALLOWANCE.characters);
    } else {
      expect(problem.isLimit || text.startsWith("{{", problem.offset)).toBe(true);
    }
  },
});

fuzz("a quoted text reads back as it was", 100, [soup([..."\"'`\\\x7f\u200b", "\\n"])], (text) =>
  expect(unquote(goQuote(text))).toBe(text),
);

fuzzParser("splitting at macros loses no other text", {
  samples: ["Today is {{date}} in {{var:place|here}}: {{hookservice:tools a}} {{.input}}"],
  tokens: MACROS,
  runs: 150,
  parse: splitMacros,
  check(parts, text) {
    const escaped = parts.map((part) => (typeof part === "string" ? RegExp.escape(part) : part));
    const pattern = fillMacros(escaped, () => String.raw`\{\{[a-z_]+(:[^{}]*)?\}\}`);
    expect(text).toMatch(new RegExp(`^${pattern}$`));
  },
});

fuzzParser("printf keeps the text before its first directive", {
  ...FORMATS,
  runs: 200,
  parse(format) {
    const allowance = { steps: Number.MAX_VALUE, characters: 1000 };
    try {
      return printf(format, [7, "é", -1.5, null, [1]], new Budget(allowance));
    } catch (error) {
      expect(error.message).toContain("more than 1000 characters");
      return format;
    }
  },
  check: (text, format) => expect(text.startsWith(format.split("%")[0])).toBe(true),
});

fuzzParser("every element of a time layout has a value", {
  ...LAYOUTS,
  runs: 100,
  parse: (layout) => formatTime(layout, START_MS, "Asia/Kathmandu"),
  check(text, layout) {
    expect(text).not.toMatch(/undefined|NaN/);
    expect(text.length).toBeLessThanOrEqual(4 * layout.length);
  },
});

fuzzParser("a chain and a manifest agree on each duration that both take", {
  ...DURATIONS,
  runs: 200,
  parse: (text) => [parseDurationMs(text), parseDurationSec(text).value],
  check([ms, seconds]) {
    expect(Number.isFinite(ms ?? 0) && Number.isInteger(seconds ?? 0)).toBe(true);
    if (ms !== undefined && seconds !== undefined) {
      expect(ms / 1000).toBeCloseTo(seconds, 5);
    }
  },
});

fuzzParser("numbers and ranges in a reply are finite, and a range reads back", {
  samples: ["Score: 7/10", "from -3.5 to 1,000", '"5" - "7"', "-10--2", "1e3"],
  tokens: [" ", ...words("0 1 25 ,000 , . .. - − – + e E to and ' NaN GPT")],
  runs: 200,
  parse: (text) => [firstNumber(text), firstRange(text), strictRange(text)],
  check([number, range, strict]) {
    expect([number ?? 0, ...(range ?? [])].every(Number.isFinite)).toBe(true);
    expect(range?.[0] ?? number).toBe(number);
    expect(strict ?? range).toEqual(range);
    if (range) {
      expect(firstRange(range.join("-")).map(String)).toEqual(range.map(String));
    }
  },
});

const word = fc.stringMatching(/^[a-df-su-z_][a-z_ ]{0,6}[a-z]$/);
const scalar = fc.oneof(word, fc.integer(), fc.boolean());
fuzz(
  "pairs of keys and values read back",
  60,
  [fc.dictionary(word, scalar), fc.constantFrom(";", "\n", ", "), fc.constantFrom("=", ": ")],
  (pairs, separator, sign) => {
    const value = Object.entries(pairs).map((pair) => pair.join(sign));
    const { output } = parseKeyValue({ type: "string", value: value.join(separator) });
    expect(output.value).toEqual({ ...pairs });
  },
);

fuzzParser("JSON keeps its meaning, and a fault in it has a place", {
  samples: ['{"a": [1, -2.5e3, "x\\"//y"], "b": {"c": null}}', '{\n\t"a": [1,], // b\n/* c */}'],
  tokens: JSON_TOKENS,
  runs: 300,
  parse: toStrictJson,
  check({ ok, value, problem }, text) {
    const plain = unlessRefused(() => JSON.parse(text));
    if (plain !== undefined) {
      expect(JSON.parse(value)).toEqual(plain);
    }
    if (ok) {
      expect(value).toHaveLength(text.length);
    } else {
      expect(problem.offset >= 0 && problem.offset <= text.length).toBe(true);
    }
  },
});

const CHAT = checkChainValue({
  token_limit: 60,
  tasks: [
    task("chat", "chat_completion", {
      input_max_bytes: 400,
      execute_config: { shift: true, compact_policy: { keep_recent: 1, min_replaced_messages: 1 } },
    }),
  ],
}).chain;

fuzzParser("any history reaches a model within `token_limit`, with a result for each call", {
  samples: ["system user assistant tool assistant tool assistant tool user assistant tool tool"],
  tokens: ["system ", "user ", "assistant ", "tool "],
  runs: 30,
  async parse(roles) {
    const call = { id: "c", function: { name: "a", arguments: "{}" } };
    const messages = (roles.match(/system|user|assistant|tool/g) ?? []).map((role, index) => ({
      role,
      content: "x".repeat((index * 17) % 50),
      ...(role === "assistant" ? { callTools: [call] } : { tool_call_id: "c" }),
    }));
    const host = createHost({ replies: () => "Short." });
    await runChain(
      CHAT,
      { input: { messages }, inputType: "chat_history", defaults: DEFAULTS },
      host,
    );
    return host.seen.models;
  },
  check(requests) {
    for (const { messages } of requests) {
      const ownTexts = messages.map(({ text }) =>
        text.replace(/^(There is no|A tool's) .*\n?/, ""),
      );
      expect(ownTexts.join("").length).toBeLessThanOrEqual(60 * 4);
      const shape = messages.map(({ role, toolCalls }) => (toolCalls?.length ? "c" : role[0]));
      expect(shape.join("")).toMatch(/^(ct|[sua])+$/);
    }
  },
});

for (const [file, sample] of [
  ["chain.yaml", CHAIN_YAML],
  ["chain.json", JSON.stringify(CHAIN, null, 1)],
]) {
  fuzzParser(`a ${file} loads, or has errors that lie inside it`, {
    samples: [sample],
    tokens: [...JSON_TOKENS, ...MACROS, ...words("- &a *a | > # ' end rate \\u007b")],
    runs: 40,
    parse: (text) => readChain(file, Buffer.from(text)),
    check({ chain, diagnostics }, text) {
      expectWellPlaced(diagnostics, () => text);
      expect(chain === undefined).toBe(diagnostics.some(({ severity }) => severity === "error"));
    },
  });
}

fuzz(
  "a chain that passes its check is the same as a file, can be drawn, and runs to an end",
  60,
  [damagedValues(CHAIN, words("end rate tools noop route hook {{.rate}} {{var:a}} 1s default"))],
  async (value) => {
    const { chain } = checkChainValue(value);
    if (chain) {
      expect(readChain("chain.json", Buffer.from(JSON.stringify(chain))).chain).toEqual(chain);
      expect(toMermaid(chain)).toMatch(/^flowchart/);
      const options = {
        input: "Hi",
        inputType: "string",
        defaults: DEFAULTS,
        limits: { steps: 9 },
      };
      const { state } = await runChain(chain, options, createHost({ replies: () => "7" }));
      expect(state.length).toBeLessThanOrEqual(9);
    }
  },
);
