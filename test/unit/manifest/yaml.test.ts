import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { errorsOf, loadManifest, loadSchedule, manifestOf, messages, scheduleOf } from "./repo.ts";

const SHARED = `version: 1
x-code: &code 007
x-echo: &echo { provider: echo, model: 1.10, cron: "@daily", env: { CODE: *code } }
x-slow: &slow { model: other, timeout_sec: 1_200 }
skills:
  - path: skills/digest
    schedules:
`;

describe("values", () => {
  test("numbers, booleans and dates stay as typed wherever text is wanted", async () => {
    const typed = ["007", "1.10", "0x1F", "True", "no", "1e3", "2026-01-02", "12:30", ".inf"];
    const schedule = await scheduleOf(
      `env:\n${typed.map((value, index) => `  V${index}: ${value}`).join("\n")}
destinations:
  - github-issue: { repo: a/b, labels: [1.0, on] }
  - http: { url: "https://example.com", headers: { X-Version: 2.10 } }`,
    );
    expect(Object.values(schedule.env)).toEqual(typed);
    expect(schedule.destinations).toMatchObject([
      { labels: ["1.0", "on"] },
      { headers: { "X-Version": "2.10" } },
    ]);
  });

  test("keys that objects inherit are data", async () => {
    const { env } = await scheduleOf("env: { __proto__: { secret: a }, constructor: b }");
    expect(JSON.stringify(env)).toBe('{"__proto__":{"secret":"a"},"constructor":"b"}');
    expect(
      errorsOf(await loadSchedule("__proto__: 1\ntoString: 1\nenv: { __proto__: [] }")),
    ).toEqual(
      messages(
        "8:9 unknown key `__proto__`",
        "9:9 unknown key `toString`",
        "10:27 `__proto__` has",
      ),
    );
  });

  test("JSON, directives and document markers are read", async () => {
    const json = JSON.stringify({ version: 1, skills: [{ path: "skills/digest" }] }, null, "\t");
    for (const manifest of [json, `%YAML 1.1\n---\n${json}\n...\n`, `---\n${json}\n---\n`]) {
      expect((await loadManifest(manifest)).skills).toHaveLength(1);
    }
  });
});

describe("anchors", () => {
  test("own keys win over merged ones, and an earlier merge over a later one", async () => {
    const { skills } = await loadManifest(
      `${SHARED}      - { cron: "@hourly", name: a, <<: [*echo, *slow] }`,
    );
    expect(skills[0].schedules).toMatchObject([
      { cron: "@hourly", model: "1.10", timeout_sec: 1200, env: { CODE: "007" } },
    ]);
  });

  test("a fault in an anchor is reported once, where it is written", async () => {
    const uses = "      - { name: a, <<: *echo }\n      - { name: b, <<: *echo }";
    const result = await loadManifest(SHARED.replace("provider: echo", "provider: eco") + uses);
    expect(errorsOf(result)).toEqual(["3:27 `provider`: `eco` is not known: did you mean `echo`?"]);
  });

  test("a name that is repeated by a merge is reported at the merge", async () => {
    const result = await loadManifest(`${SHARED}      - &a { name: a, <<: *echo }\n      - <<: *a`);
    expect(errorsOf(result)).toEqual(messages("9:9 the name `a` is already used on line 8"));
  });

  test("a misspelt alias gets its anchor suggested", async () => {
    expect(errorsOf(await loadManifest(`${SHARED}      - <<: *ehco`))).toEqual([
      "8:13 the alias `*ehco` has no anchor above it: did you mean `echo`?",
    ]);
  });
});

describe("faults", () => {
  test.each([
    ["*/5 * * * *", "`*`, which YAML reads as an alias"],
    ["* * * * *", "`*`, which YAML reads as an alias"],
    ["@every 5m", "a character that YAML reserves"],
  ])("an unquoted `%s` is explained, and hides no other fault", async (cron, cause) => {
    const result = await loadManifest(
      manifestOf(`name: a\ncron: ${cron} # often\nprovider: eco\nmodel: m`),
    );
    expect(errorsOf(result)).toEqual([
      `6:15 the value of \`cron\` starts with ${cause}: put it in quotes, as in \`cron: "${cron}"\``,
      ...messages("7:19 `provider`"),
    ]);
  });

  test.each([
    ["model: {{ output }}", "8:16 the value of `model` starts with `{{`"],
    ["model: Digest: today", "8:16 the value of `model` holds `: `"],
    ["model: “gpt”", "8:16 curly quotes"],
    ['model: "gpt\ntimezone: UTC', '8:16 a `"` here or above is never closed'],
    ["env: { A: b\ntimezone: UTC", "8:14 a `{` here or above is never closed"],
    ['model: "C:\\users"', "8:19 `\\` starts an escape"],
    ["model: \u001b[1mgpt", "8:16 `\\u{1b}` is a control character"],
    ["model:gpt", "8:9 the `:` after a key needs a space"],
    ["model:\u00a0gpt", "8:9 this line has a no-break"],
    ["model: gpt\n  timezone: UTC", "8:16 the indentation around this line is off"],
    ["name: again", "8:9 `name` is already set on line 5"],
    ["env: { A: !secret a }", "the tag `!secret` is not known: write `{ secret: name }`"],
    ["env: &loop { A: *loop }", "8:25 the alias `*loop` has no anchor"],
    ["env: !!omap [a: b]", "is not known: remove it"],
    ["<<: text", "8:13 `<<` merges only mappings"],
  ])("%j is explained", async (yaml, message) => {
    expect(errorsOf(await loadSchedule(yaml))).toContainEqual(expect.stringContaining(message));
  });

  test.each([
    [
      "version: 1\nskills:\n\t- path: a\n\t- path: b",
      "3:1 this line is indented with a tab",
      "4:1",
    ],
    ["version: 1\n<<<<<<< HEAD\nskills: []\n=======\n", "2:1 this is a Git conflict marker"],
    ["```yaml\nversion: 1\nx-a: |\n  a: b: c\n```", "1:1 this is a Markdown code fence"],
    ["version: 1\n---\nskills: []", "2:1 a second YAML document"],
    ["", "1:1 the manifest has no value: start from `{version: 1,"],
    ["- path: a", "1:1 the manifest is not a mapping"],
  ])("the file %j is explained", async (manifest, ...expected) => {
    expect(errorsOf(await loadManifest(manifest))).toEqual(messages(...expected));
  });
});

test("any damage to a manifest ends in placed diagnostics, never in a throw", async () => {
  const manifest = `${SHARED}      - { name: a, <<: *echo }\n      - <<: *echo\n        name: b\n`;
  const signs = [..."*[]{},\"'\n\t|#@", "&a ", "<<: ", "- ", "? ", ": ", "!!pairs ", "---\n", ""];
  const edit = fc.tuple(fc.nat(manifest.length), fc.constantFrom(...signs), fc.nat(3));
  const property = fc.property(fc.array(edit, { maxLength: 3 }), async (edits) => {
    const damaged = edits.reduce(
      (text, [at, sign, cut]) => text.slice(0, at) + sign + text.slice(at + cut),
      manifest,
    );
    const result = await loadManifest(damaged);
    expect(result.ok).toBe(errorsOf(result).length === 0);
    for (const { line, column } of result.diagnostics) {
      expect(damaged.split("\n")[line - 1].length + 1).toBeGreaterThanOrEqual(column);
    }
  });
  await fc.assert(property, { seed: 2, numRuns: 400 });
});

test("of two anchors with one name, an alias takes the inner", async () => {
  const { model } = await scheduleOf("env: &a { A: &a inner }\nmodel: *a");
  expect(model).toBe("inner");
});

test("a fault that the library cannot place is at the start of the file", async () => {
  expect(errorsOf(await loadManifest("%"))).toEqual(messages("1:1 this is not valid YAML"));
});
