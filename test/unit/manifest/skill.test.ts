import { describe, expect, test } from "vitest";
import { loadSkill, nextMemory, parseSkillFile } from "../../../src/manifest/index.ts";
import { errorsOf, messages, repoOf, warningsOf } from "./repo.ts";

const parse = (text, folder = "digest") => parseSkillFile(Buffer.from(text), folder);
const withFields = (frontmatter) => parse(`---\n${frontmatter}\n---\nGo.`);

describe("SKILL.md", () => {
  test("reads CronFoundry's fields and ignores unknown ones", () => {
    const skill = withFields(`name: digest
description: >
  Sums up
  the week.
max_tokens: 512
max_turns: 0
model_hint: fast
writeback: { block_format: xml }
mcp_servers:
  - { name: files, command: npx, args: [--port, 0080] }`);
    expect(skill).toEqual({
      loads: true,
      name: "digest",
      description: "Sums up the week.",
      body: "Go.",
      warnings: [],
      diagnostics: [],
    });
  });

  test.each([
    ["---\n---\nGo.", "Go."],
    ["\n--- \n# nothing\n---\t\n\nGo.\n---\nname: other\n---\n", "Go.\n---\nname: other\n---"],
    ["---\nnote: a --- b\nmore: |\n  ---\n---", ""],
  ])("finds the body of %j", (text, body) => {
    expect(parse(text)).toMatchObject({ name: "digest", description: "", body, warnings: [] });
  });

  test.each([
    ["description: Use when: asked\nhint: [a] [b]\nnote: a: b", "Use when: asked"],
    [
      "description: Sorts the shed.\n  Use when: asked\nname: digest",
      "Sorts the shed. Use when: asked",
    ],
    ['description: "Tidy" is the word', '"Tidy" is the word'],
    ["description: `code` first", "`code` first"],
    ["description: old\ndescription: new", "new"],
  ])("repairs %j", (frontmatter, description) => {
    expect(withFields(frontmatter)).toMatchObject({ description, warnings: ["yaml-repaired"] });
  });

  test.each([
    ["name: other", ["name-mismatch"]],
    ["name: My Digest", ["name-format", "name-mismatch"]],
    ["name: a--b", ["name-format", "name-mismatch"]],
    [`description: ${"😀".repeat(1024)}`, []],
    [`description: ${"a".repeat(1025)}`, ["description-too-long"]],
  ])("loads with the warnings of case %#", (frontmatter, warnings) => {
    expect(withFields(frontmatter)).toMatchObject({ loads: true, warnings });
  });

  test.each([
    ["Read Bash(git add, git log:*)", ["Read", "Bash(git add, git log:*)"]],
    ["Read, Grep", ["Read", "Grep"]],
    ["[Read, Grep]", ["Read", "Grep"]],
    ["{ Read: true }", []],
  ])("reads allowed-tools: %s", (tools, expected) => {
    expect(withFields(`allowed-tools: ${tools}`).allowedTools).toEqual(expected);
  });

  test("points out a slip for a key that matters", () => {
    expect(warningsOf(withFields("Max-Tokens: 9"))).toEqual([
      "SKILL.md:2:1 `Max-Tokens` is ignored: did you mean `max_tokens`?",
    ]);
  });

  test.each([
    ["# Title\n---\n---", "no-frontmatter", "1:1 the file does not start with frontmatter"],
    ["../other/SKILL.md", "no-frontmatter", "symbolic link"],
    ["---\nname: a\nGo.", "unclosed-frontmatter", "add a `---` line"],
    ["\n---\nname: a\n\tmax_turns: 1\n---", "bad-yaml", "4:1 this line is indented with a tab"],
    ["---\nmax_tokens: lots\n---", "bad-field", "2:13 `max_tokens` is not a number"],
    ["---\nmcp_servers: [{ name: a }]\n---", "bad-field", "either a `url` or a `command`"],
    ["---\nmcp_servers: [{ name: a, url: example.com }]\n---", "bad-field", "a whole URL"],
    ["---\nbuiltin_tools: { fetch: [https://a.test/] }\n---", "bad-field", "write a host"],
    ['---\nbuiltin_tools: { fetch: ["*.com"] }\n---', "bad-field", "below the top level"],
    ["---\nbuiltin_tools: { file: true }\n---", "bad-field", "did you mean `files`"],
    [
      "---\nmcp_servers: [{ name: a, command: b, allowed-tools: [c] }]\n---",
      "bad-field",
      "every tool",
    ],
    ["---\nmcp_servers: [{ name: a, command: b, allowed_tools: }]\n---", "bad-field", "every tool"],
    ["---\nmcp_servers: [{ name: A, command: b }]\n---", "bad-field", "lower-case"],
    ["---\nmcp_servers: [&s { name: a, command: b }, *s]\n---", "bad-field", "already used"],
    ["---\n---\na text with \0 inside it", "unreadable", "3:13 text cannot hold a NUL"],
  ])("refuses %j", (text, error, message) => {
    const skill = parse(text);
    expect(skill).toMatchObject({ loads: false, name: null, description: null, error });
    expect(errorsOf(skill)).toContainEqual(expect.stringContaining(message));
  });
});

test.each([
  ["command: b, env: { KEY: c }", "`mcp_env`"],
  [`url: "https://a.test", headers: { Authorization: "Bearer \${TOKEN}" }`, "not filled in"],
  ['url: "http://a.test", headers: { Authorization: { secret: b } }', "unencrypted"],
])("a server with %s draws a warning", (fields, warning) => {
  const skill = withFields(`mcp_servers: [{ name: a, ${fields} }]`);
  expect(warningsOf(skill)).toContainEqual(expect.stringContaining(warning));
});

test.each([
  ["č\n", "č\nnew\n"],
  ["č\r\n", "č\r\nnew\r\n"],
])("a memory file in UTF-16 keeps its line ends: %j", (before, after) => {
  const change = { path: "memory.md", mode: "append", text: "new" };
  const { value } = nextMemory(Buffer.from(`\uFEFF${before}`, "utf16le"), change);
  expect(Buffer.from(value).toString()).toBe(after);
});

describe("the prompt", () => {
  const load = (body) =>
    loadSkill(
      repoOf({
        "skills/a/SKILL.md": `---\nmax_tokens: 9\n---\n${body}`,
        "skills/a/parts/tone.md": "Costs $& and $1.\n",
        "skills/a/nested.md": '\n {{ include "parts/tone.md" }}',
        "skills/a/empty.md": "\n",
        "skills/ab/secret.md": "of another skill",
      }),
      "./skills/a/",
    );

  test("has each include's text in place, verbatim", async () => {
    const body = '\n{{include "parts/tone.md"}}|{{  include  "./parts/../parts/tone.md"  }}!\n';
    expect(await load(body)).toEqual({
      diagnostics: [],
      skill: {
        name: "a",
        description: "",
        maxTokens: 9,
        mcpServers: [],
        builtinTools: { files: false, fetch: [], github: [], js_execution: false, services: [] },
        prompt: "Costs $& and $1.\n|Costs $& and $1.\n!",
      },
    });
  });

  test("warns of an include that is empty", async () => {
    expect(warningsOf(await load('Go {{ include "empty.md" }}'))).toEqual(messages("is empty"));
  });

  test("comes with its servers, whose arguments are text as it was typed", async () => {
    const text = "---\nmcp_servers: [{ name: a, command: npx, args: [--port, 0080] }]\n---\nGo";
    const { skill } = await loadSkill(repoOf({ "SKILL.md": text }), ".");
    expect(skill.mcpServers).toEqual([{ name: "a", command: "npx", args: ["--port", "0080"] }]);
  });

  test("keeps other braces as they are", async () => {
    const body = '{{ include "chart.name" . }} {{visitor}}';
    expect(await load(body)).toMatchObject({ diagnostics: [], skill: { prompt: body } });
  });

  test.each([
    [
      '{{ include "nested.md" }}',
      '{{ include "parts/tone.md" }}',
      "nested.md:2:2 an included file",
    ],
    ["{{ include 'empty.md' }}", "{{ include 'empty.md' }}", "straight double quotes"],
    ["{{ run.date }}", "{{ run.date }}", "SKILL.md:4:1 `{{ run.date }}` reaches the model as"],
  ])("warns that %s leaves braces in it", async (body, prompt, warning) => {
    const result = await load(body);
    expect(result.skill.prompt).toBe(prompt);
    expect(warningsOf(result)).toEqual(messages(warning));
  });

  test.each([
    ["../ab/secret.md", "is outside the skill's folder"],
    ["..\\ab\\secret.md", "is outside the skill's folder"],
    ["/parts/tone.md", "is outside the skill's folder"],
    ["../../../etc/passwd", "is outside the skill's folder"],
    ["parts/Tone.md", "did you mean `parts/tone.md`?"],
    ["tone.md", "did you mean `parts/tone.md`?"],
    ["skills/a/parts/tone.md", "did you mean `parts/tone.md`?"],
    ["parts", "has no file `parts`"],
  ])("cannot include %s", async (path, message) => {
    const result = await load(`One\nand {{ include "${path}" }}`);
    expect(result.skill).toBeUndefined();
    expect(errorsOf(result)).toEqual(messages(message));
    expect(result.diagnostics).toMatchObject([{ file: "skills/a/SKILL.md", line: 5, column: 5 }]);
  });

  test.each([" \n", '{{ include "empty.md" }}'])("may not be empty, as %j is", async (body) => {
    expect(errorsOf(await load(body))).toEqual(messages("the prompt is empty"));
  });

  test.each([
    ["../a", "leads out of the repo"],
    ["skills/gone", "there is no `skills/gone/SKILL.md`"],
    ["skills/a", "listed but cannot be read"],
  ])("cannot be read from %s", async (path, message) => {
    const result = await loadSkill(repoOf({ "skills/a/SKILL.md": undefined }), path);
    expect(result.skill).toBeUndefined();
    expect(errorsOf(result)).toEqual(messages(message));
  });
});
