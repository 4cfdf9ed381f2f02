import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import {
  chainSchema,
  checkChainValue,
  graphOf,
  modelsOf,
  readChain,
  toMermaid,
  toolsOf,
} from "../../../src/chain/index.ts";
import { formatDiagnostic } from "../../../src/manifest/index.ts";
import { chainOf, DEFAULTS, otherwise, task, when } from "./host.ts";

const read = (file, text, known) => readChain(file, Buffer.from(text), known);
const problemsIn = (file, text) => read(file, text).diagnostics.map(formatDiagnostic);

function problemsOf(tasks, known) {
  const { diagnostics } = checkChainValue({ tasks: [tasks].flat() }, known);
  return diagnostics.map(({ path, severity, message }) => `${severity} ${path}: ${message}`);
}

test("every fault of a file is reported at once, at its place", () => {
  const yaml = `id: broken
tasks:
  - id: first
    handler: prompt_to_strng
    timeout: 30
    prompt_template: |
      Sum up {{.input}} as {"a": 1}
      for {{if .input}} me.
    transition:
      branches:
        - { operator: equal, when: x, goto: secnd }
  - id: second
    handler: noop
    input_var: frist
    transition: { branches: [{ operator: default }] }
  - id: first
    handler: raise_error
`;
  expect(read("c.yaml", yaml).chain).toBeUndefined();
  expect(problemsIn("c.yaml", yaml)).toEqual([
    "c.yaml:4:14: error: `handler`: `prompt_to_strng` is not known: did you mean `prompt_to_string`?",
    "c.yaml:5:14: error: `timeout`: write numbers with the units ms, s, m or h, such as `30s` or `1m30s`",
    "c.yaml:8:11: error: `prompt_template`: this `if` is never closed: add `{{end}}`",
    "c.yaml:11:23: error: `operator`: `equal` is not known: did you mean `equals`?",
    "c.yaml:11:45: error: there is no task `secnd`: did you mean `second`?",
    "c.yaml:14:16: error: no task sets the variable `frist`: did you mean `first`?",
    "c.yaml:16:9: error: `first` is already the id of task 1: rename one",
  ]);
});

test.each([
  [{ handler: undefined }, "tasks[0].handler: `handler` has no value"],
  [{ id: "" }, "tasks[0].id: `id` has no value"],
  [{ on_failure: "b" }, "tasks[0].transition.on_failure: there is no task `b`"],
  [{ branches: [] }, "tasks[0].transition: the task has no branch"],
  [{ handler: "hook" }, "tasks[0]: `hook` needs a `hook`"],
  [{ handler: "hook", hook: { args: {} } }, "tasks[0].hook: `name` is missing"],
  [{ handler: "route" }, "tasks[0]: `route` needs labels"],
  [{ handler: "prompt_to_condition" }, "tasks[0]: `prompt_to_condition` needs `valid_conditions`"],
  [
    { handler: "embedding", execute_config: { models: ["a", "b"] } },
    "tasks[0]: `text_to_embedding` needs one model",
  ],
  [{ timeout: "1d" }, "tasks[0].timeout: `timeout`: write numbers"],
  [{ timeout: "0s" }, "tasks[0].timeout: `timeout`: write numbers"],
  [{ print: "{{hookservice:tools}}" }, "tasks[0].print: a `tools` macro names no tool provider"],
  [
    { system_instruction: "{{edge_count:a->b}}" },
    "tasks[0].system_instruction: the chain has no edge `a->b`",
  ],
  [
    { branches: [when(1, "end", "edge_traversed_at_least")] },
    "tasks[0].transition.branches[0]: the chain has no edge",
  ],
  [
    { compose: { with_var: "input", strategy: "mix" } },
    "tasks[0].compose.strategy: `strategy`: `mix` is not known",
  ],
  [{ execute_config: { think: "hard" } }, "tasks[0].execute_config.think: `think`: use `true`"],
  [
    { execute_config: { temperature: "hot" } },
    "tasks[0].execute_config.temperature: `temperature` is not a number",
  ],
])("an error: %j", (fields, problem) => {
  expect(problemsOf(task("a", "noop", fields))).toEqual([
    expect.stringContaining(`error ${problem}`),
  ]);
});

test.each([
  [{ promt_template: "x" }, "`promt_template` is ignored here: did you mean `prompt_template`?"],
  [{ model: "m" }, "move it into `execute_config`"],
  [{ output_template: "{{.}}" }, "does not read `output_template`"],
  [
    { handler: "chat_completion", execute_config: { compact_policy: {} } },
    "give the chain a `token_limit`",
  ],
  [
    { execute_config: { hook_policies: { webhook: { _allowed_host: "a.test" } } } },
    "is not enforced: did you mean `_allowed_hosts`?",
  ],
  [{ branches: [{ operator: "default", next: "a" }] }, "did you mean `goto`?"],
  [{ branches: [{ goto: "end" }] }, "add `operator: default`"],
  [{ branches: [when("9-1", "end", "in_range")] }, "this branch is never taken"],
  [{ branches: [when("many", "end", ">")] }, "this branch is never taken"],
  [
    { prompt_template: "{{range .input}}{{.x}}{{end}}{{.inptu}}" },
    "`inptu`: did you mean `input`?",
  ],
  [{ system_instruction: "Be {{.input}}" }, "`{{.input}}` stays as written"],
  [
    { handler: "hook", hook: { name: "print", args: { message: "{{.input}}" } } },
    "used as written",
  ],
  [
    { handler: "hook", hook: { name: "local_shell" } },
    "has no tool `local_shell`, so the task fails",
  ],
  [{ execute_config: { provider: "opnai" } }, "did you mean `openai`?"],
  [{ id: "input" }, "replaces the variable `input`"],
])("a warning: %j", (fields, message) => {
  const { chain, diagnostics } = checkChainValue({ tasks: [task("a", "noop", fields)] });
  expect(diagnostics).toMatchObject([
    { severity: "warning", message: expect.stringContaining(message) },
  ]);
  expect(chain).toBeDefined();
});

test("unreachable tasks and lacking tools are warnings, and foreign fields pass in silence", () => {
  const config = { hooks: ["*", "!x", "gihub", "echo"] };
  const tasks = [task("a", "noop", { execute_config: config, ui: { x: 1 } }), task("b", "noop")];
  expect(problemsOf(tasks, { tools: ["github", "echo"] })).toEqual([
    expect.stringMatching(/^warning tasks\[0\].execute_config.hooks\[2\].*did you mean `github`/),
    expect.stringContaining("warning tasks[1]: no path leads to the task `b`"),
  ]);
});

test("older and later spellings give the one canonical chain", () => {
  const policies = { web: { _allowed_hosts: "a" } };
  const written = [
    {
      ...task("a", undefined, {
        execute_config: { tools: ["*"], tools_policies: policies },
        branches: [{ when: "tool_call", goto: "b" }, when(5, "", ">")],
      }),
      type: "model_execution",
    },
    task("b", "tools", { tools: { type: "web", args: { n: 1, on: true, blank: "" } } }),
  ];
  const { chain } = checkChainValue({ tasks: written });
  expect(chain.tasks).toStrictEqual([
    {
      id: "a",
      handler: "chat_completion",
      execute_config: { hooks: ["*"], hook_policies: policies },
      transition: { branches: [when("tool-call", "b"), when("5", "end", "gt")] },
    },
    {
      id: "b",
      handler: "hook",
      hook: { name: "web", args: { n: "1", on: "true", blank: "" } },
      transition: { branches: [when("", "end", "default")] },
    },
  ]);
  expect(checkChainValue(chain)).toStrictEqual({ chain, diagnostics: [] });
});

test("a JSON Schema can be made, and it knows the spellings", () => {
  const { tasks } = z.toJSONSchema(chainSchema, { io: "input" }).properties;
  expect(tasks.items.properties.handler.enum).toEqual(
    expect.arrayContaining(["route", "raw_string"]),
  );
});

describe("files as people save them", () => {
  const value = { id: "é", tasks: [task("a", "noop", { prompt_template: 'http://x/* "😀", ]' })] };
  const json = JSON.stringify(value, null, 2);

  test.each([
    ["a BOM and CRLF", `\uFEFF${json.replaceAll("\n", "\r\n")}`],
    ["UTF-16", Buffer.from(`\uFEFF${json}`, "utf16le")],
    ["tabs", JSON.stringify(value, null, "\t")],
    [
      "one line, with escapes",
      JSON.stringify(value).replace("😀", "\\ud83d\\ude00").replace("x/", "x\\/"),
    ],
    [
      "comments and trailing commas",
      `/* a\n*/${json.replace('"id"', '// "note\n"id"').replace(/\n}$/, ",\n}")}`,
    ],
  ])("%s", (_, saved) => {
    expect(read("c.json", saved)).toEqual({ chain: checkChainValue(value).chain, diagnostics: [] });
  });

  test.each([
    ['{\n "id": "a"\n "tasks": []\n}', "3:2: error: a `,` or a closing bracket is missing"],
    ['{\n "id": “a”\n}', "2:8: error: `“` cannot stand here in JSON"],
    ["{\n id: 1\n}", "2:2: error: a key must stand here"],
    ['{\n "id": "a\nb"\n}', "2:10: error: a text must close on its line"],
    ['{\n "tasks": [\n', "2:12: error: the file ends too early"],
    ["", "1:1: error: the chain has no value"],
    ["[]", "1:1: error: the chain is not a mapping"],
    [`${"[".repeat(50_000)}${"]".repeat(50_000)}`, "nest more than 32 deep"],
    [" ".repeat(3_000_000), "larger than 2 MiB"],
  ])("broken file %#", (text, problem) => {
    expect(problemsIn("c.json", text)).toEqual([expect.stringContaining(problem)]);
  });

  test("any text survives a JSON file, and any JSON value is checked without a throw", async () => {
    const text = fc.string({
      unit: fc.oneof(
        fc.constantFrom(...'"\\/*\n\t,]#: \u2028\u0085'),
        fc.string({ unit: "binary", maxLength: 1 }),
      ),
      minLength: 1,
    });
    const keys = fc.constantFrom(
      "id",
      "handler",
      "hook",
      "transition",
      "execute_config",
      "compose",
      "print",
    );
    const property = fc.property(
      text,
      keys,
      fc.jsonValue({ maxDepth: 2 }),
      (description, key, junk) => {
        const saved = JSON.stringify({ ...value, description }, null, 1);
        expect(read("c.json", saved).chain.description ?? "").toBe(description);
        const { chain, diagnostics } = checkChainValue({
          tasks: [{ ...value.tasks[0], [key]: junk }, junk],
        });
        expect(chain).toBeUndefined();
        expect(diagnostics.length).toBeGreaterThan(0);
      },
    );
    await fc.assert(property, { seed: 5, numRuns: 300 });
  });

  test("a value past the limits is refused", () => {
    const deep = JSON.parse(`${"[".repeat(50_000)}${"]".repeat(50_000)}`);
    expect(problemsOf(task("a", "noop", { x: deep }))).toEqual([
      expect.stringContaining("nests more than"),
    ]);
  });
});

test("a graph has every edge, and Mermaid gets ids and labels as text", () => {
  const odd = 'b"] --> <img>';
  const chain = chainOf([
    task("a", "noop", {
      branches: [when("`x`|\ndirection LR", odd), otherwise("end")],
      on_failure: odd,
    }),
    task(odd, "raise_error", { branches: [] }),
  ]);
  expect(graphOf(chain).nodes.map(({ id }) => id)).toEqual(["a", odd, "end"]);
  expect(graphOf(chain).edges.map(({ kind, to }) => [kind, to])).toEqual([
    ["branch", odd],
    ["default", "end"],
    ["failure", odd],
  ]);
  expect(toMermaid(chain)).toBe(`flowchart TD
  start(["start"]) --> n0
  n0["a<br>noop"]
  n1["b#34;#93; --#62; #60;img#62;<br>raise_error"]
  n2(["end"])
  n0 -->|"#96;x#96;#124;#92;u#123;a#125;direction#32;LR"| n1
  n0 -->|"default"| n2
  n0 -.->|"on failure"| n1
`);
});

test("the tools and models of a chain are known before it runs", () => {
  const chain = chainOf([
    task("a", "chat_completion", {
      next: "b",
      execute_config: { hooks: ["*", "nws", "!db"], provider: "{{var:p}}", models: ["x", "y"] },
    }),
    task("b", "hook", {
      next: "c",
      hook: { name: "webhook" },
      execute_config: { model: "unused" },
    }),
    task("c", "prompt_to_int"),
  ]);
  expect(toolsOf(chain)).toEqual(["nws", "webhook"]);
  expect(toolsOf(chain, ["db", "git"])).toEqual(["nws", "git", "webhook"]);
  expect(modelsOf(chain, { vars: { p: "gemini" }, defaults: DEFAULTS })).toEqual([
    { provider: "google", model: "x" },
    { provider: "google", model: "y" },
    DEFAULTS,
  ]);
});

test("a mapping with its own `toString` is an error like any other", () => {
  const odd = { toString: 1 };
  const written = task("a", "noop", {
    branches: [when(odd, "end")],
    execute_config: { temperature: odd },
  });
  expect(checkChainValue({ tasks: [written] }).diagnostics.map(({ path }) => path)).toEqual([
    "tasks[0].execute_config.temperature",
    "tasks[0].transition.branches[0].when",
  ]);
});
