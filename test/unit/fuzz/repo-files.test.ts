// What a repo holds: its manifest, its skills, and the small languages inside them.
import { Cron } from "croner";
import * as fc from "fast-check";
import { expect } from "vitest";
import { parse as parseYaml, stringify } from "yaml";
import { Report } from "../../../src/manifest/diagnostics.ts";
import {
  checkCron,
  checkFilePath,
  createTimetable,
  decodeText,
  enclosingPaths,
  isAtOrBelow,
  loadRepo,
  loadSkill,
  normalizePath,
  normalizeWorkspacePath,
  parseSkillFile,
  parseTemplate,
  proposeSchedule,
  readDraft,
  readHook,
  renderTemplate,
} from "../../../src/manifest/index.ts";
import { TEMPLATE_VARIABLES } from "../../../src/manifest/template.ts";
import { readYaml } from "../../../src/manifest/yaml/index.ts";
import { loadManifest, repoOf, SKILL } from "../manifest/repo.ts";
import {
  damagedValues,
  expectWellPlaced,
  fuzz,
  fuzzParser,
  soup,
  textsOf,
  unlessRefused,
  words,
} from "./fuzz.ts";

const YAML_TOKENS = [
  ...["\n", "\n", "\n  ", "\n    ", " ", "- ", ": ", "? ", " # ", "\n---\n", "\n...\n", "a: b\n"],
  ...words("[ ] { } , \" ' \\ | > |- &a *a <<: !!str !x % @ ~ null a 1 “ ” {{ }}"),
];
const PATH_TOKENS = ["/", "/", ...words(". .. \\ a b e\u0301 C: sources skills feed 1.json")];

const MANIFEST = `version: 1
x-base: &base { provider: openai, model: m, budget: { day: { usd: 2.50 } } }
skills:
  - path: skills/digest
    schedules:
      - <<: *base
        name: daily # a comment
        cron: "*/15 9 * * MON"
        timezone: Europe/Berlin
        jitter: 5m
        env: { A: b, KEY: { secret: key } }
        writeback: { enabled: true, path: memory.md, mode: append }
        destinations:
          - email: { smtp_host: mx.test, username_secret: u, password_secret: p, from: a@b.test, to: [Al <c@d.test>] }
          - http:
              url: https://a.test/in
              body_template: |
                {"text": "{{ output.truncated 9 }}"}
sources:
  - { kind: json, name: orders, url: "https://a.test", items: "data[0].rows" }
hooks:
  - { path: /sources/json/orders, skill_paths: [skills/digest], write_paths: [/out] }
`;

const SKILL_FILE = `---
name: digest
description: >
  Sums up: the week.
allowed-tools: Read, Bash(git log:*)
builtin_tools: { fetch: ["*.a.test"] }
mcp_servers:
  - { name: docs, url: "https://a.test", headers: { X-Key: { secret: key } } }
---
Write {{ include "notes.md" }} it.

---
{{ include "./more/../notes.md" }} {{ run.id }}
`;

const hasError = (diagnostics) => diagnostics.some(({ severity }) => severity === "error");

/** Our reader leaves every scalar as text but null, so the library is asked to do the same. */
const asLibraryReads = (text: string) =>
  parseYaml(text, { schema: "failsafe", customTags: ["null"], merge: true, logLevel: "error" });

fuzzParser("YAML means what it means to the library, or has errors that lie inside it", {
  samples: [
    "a: &a\n  b: [1, 'c', {d: ~}]\ne:\n  <<: *a\n  f: |\n    g\n",
    '- a: "b\\n"\n  c: >-\n    d\n    e\n- ? f\n  : *g\n',
    "cron: */5 * * * *\ntext: {{ a }}: b\n  c\n",
  ],
  tokens: YAML_TOKENS,
  runs: 300,
  parse(damaged) {
    const text = decodeText(Buffer.from(damaged)).value ?? "";
    const report = new Report();
    const root = readYaml({ file: "a.yaml", text, slips: "error" }, report);
    return { text, root, diagnostics: report.list() };
  },
  check({ text, root, diagnostics }) {
    expectWellPlaced(diagnostics, () => text);
    expect(root !== undefined || hasError(diagnostics)).toBe(true);
    const expected = hasError(diagnostics) ? undefined : unlessRefused(() => asLibraryReads(text));
    // The library reads the tag of a value that is no text, and we read the value.
    if (expected !== undefined && !text.includes("!")) {
      expect(JSON.stringify(root.value ?? "", sorted)).toBe(JSON.stringify(expected ?? "", sorted));
    }
  },
});

function sorted(_key: string, value: unknown) {
  return value?.constructor === Object ? Object.entries(value).sort() : value;
}

const MANIFESTS = { samples: [MANIFEST], tokens: [...YAML_TOKENS, ...PATH_TOKENS, "*base"] };

fuzzParser("a manifest loads, or has errors that lie inside it", {
  ...MANIFESTS,
  runs: 50,
  parse: (text) => loadManifest(text),
  check({ ok, diagnostics }, text) {
    expectWellPlaced(diagnostics, (file) => (file === "cronfoundry.yaml" ? text : SKILL));
    expect(ok).toBe(!hasError(diagnostics));
  },
});

fuzz(
  "a value of the wrong type anywhere in a manifest is an error in its place",
  30,
  [damagedValues(parseYaml(MANIFEST, { merge: true }), ["/a", "..", "0", { secret: "a" }])],
  async (value) => {
    const text = stringify(value);
    const { ok, diagnostics } = await loadManifest(text);
    expectWellPlaced(diagnostics, (file) => (file === "cronfoundry.yaml" ? text : SKILL));
    expect(ok).toBe(!hasError(diagnostics));
  },
);

fuzz(
  "a value of the wrong type anywhere in frontmatter is an error in its place",
  30,
  [damagedValues(parseYaml(SKILL_FILE.split("---")[1]), ["a", { secret: "a" }])],
  (value) => {
    const text = `---\n${stringify(value)}---\nGo`;
    const { loads, diagnostics } = parseSkillFile(Buffer.from(text), "digest");
    expectWellPlaced(diagnostics, () => text);
    expect(loads).toBe(!hasError(diagnostics));
  },
);

const DRAFT = readDraft({ name: "new", cron: "@daily", provider: "echo" }).value;

fuzz(
  "an edit adds one schedule to any manifest that loads",
  30,
  [textsOf(MANIFESTS)],
  async (text) => {
    const filesWith = (manifest) =>
      repoOf({ "cronfoundry.yaml": manifest, "skills/digest/SKILL.md": SKILL });
    const namesIn = async (manifest) =>
      (await loadRepo(filesWith(manifest))).skills[0]?.schedules.map(({ name }) => name);
    const before = await namesIn(text);
    const proposal = await proposeSchedule(filesWith(text), "skills/digest", DRAFT);
    const after = proposal.ok ? await namesIn(proposal.value.manifest) : undefined;
    expect(after).toEqual(before && [...before, "new"]);
  },
);

fuzzParser("a SKILL.md loads with its includes, or has errors that lie inside it", {
  samples: [SKILL_FILE],
  tokens: [...YAML_TOKENS, ...PATH_TOKENS, "(", ")", '{{ include "notes.md" }}', "../secret.md"],
  runs: 80,
  async parse(text) {
    const files = { "digest/SKILL.md": text, "digest/notes.md": "Notes", "secret.md": "OUTSIDE" };
    const loaded = await loadSkill(repoOf(files), "digest");
    return { ...loaded, inLibrary: parseSkillFile(Buffer.from(text), "digest", "standard") };
  },
  check({ skill, diagnostics, inLibrary }, text) {
    expectWellPlaced([...diagnostics, ...inLibrary.diagnostics], () => text);
    expect(skill === undefined).toBe(hasError(diagnostics));
    expect(skill?.prompt ?? "").not.toMatch(/OUTSIDE|\{\{ include "notes.md" \}\}/);
    expect(inLibrary.loads || skill === undefined).toBe(true);
  },
});

const SAVERS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r")}`, "utf16le").swap16(),
  (text) => Buffer.from(`version: 1\n${text}`, "utf16le"),
];
const prose = fc.string({ unit: fc.constantFrom(..."ab :\n\té語😀\ufffd"), maxLength: 12 });

fuzz("a file reads the same however it was saved", 100, [prose, fc.nat(4)], (text, index) =>
  expect(decodeText(SAVERS[index](text)).value?.replace("version: 1\n", "")).toBe(text),
);

fuzz("any bytes are tidy text, or are refused at a place", 150, [fc.uint8Array()], (bytes) => {
  const { value = "", problem = { line: 1, column: 1, message: "" } } = decodeText(bytes);
  expect(value.isWellFormed() && !/[\0\r]|^\ufeff/.test(value)).toBe(true);
  expect(problem.line + problem.column).toBeLessThanOrEqual(bytes.length + 2);
  expect(problem.message).not.toContain("undefined");
});

const NOW_MS = Date.UTC(2026, 2, 8, 14, 5, 9);

fuzzParser("a cron that passes fires, and when croner alone says that it does", {
  samples: ["*/15 9-17 * JAN,jul MON-FRI", "30 0 0 29 2 *", "TZ=UTC @every 1h30m", "0 0 1,15 * 7"],
  tokens: [" ", " ", ...words("* ? / - , 0 1 7 12 31 59 60 SUN DEC L # @daily TZ= Asia/Tokyo")],
  runs: 150,
  parse: (cron) => checkCron(cron, "UTC") ?? createTimetable(cron, "UTC").next(NOW_MS),
  check(nextMs, cron) {
    if (typeof nextMs === "string") {
      return expect(nextMs).toMatch(/^\P{Cc}{10,2000}$/u);
    }
    expect(nextMs).toBeGreaterThan(NOW_MS);
    // Croner gives `?` another meaning, and lets a day's `*/1` or `*,1` restrict.
    const isPlain = !/\?|\*\/0*1\b|\*,|,\*/.test(cron);
    const theirs = unlessRefused(() => new Cron(cron, { utcOffset: 0 }).nextRun(new Date(NOW_MS)));
    expect((isPlain && theirs?.getTime()) || nextMs).toBe(nextMs);
  },
});

const BRACED = Object.fromEntries(TEMPLATE_VARIABLES.map((name) => [name, "{{ run.id }}"]));

fuzzParser("a destination's template is filled in one pass", {
  samples: ["{{ skill.name }}: {{output.truncated 30}} {{ other }} {{{ run.id }}}"],
  tokens: [" ", ...words("{{ }} { } output .truncated 99 run.id $& {{output}}")],
  runs: 100,
  parse: (text) => [parseTemplate(text), renderTemplate(text, BRACED, (value) => `«${value}»`)],
  check([parts, filled], text) {
    const literals = parts.filter(({ kind }) => kind === "literal").map((part) => part.text);
    expect(filled.replace(/«[^«»]*»/g, "")).toBe(literals.join(""));
    const variable = /\{\{\s*(output(\.truncated\s+\d+)?|run\.id|skill\.name)\s*\}\}/g;
    expect(literals.join("")).toBe(text.replace(variable, ""));
  },
});

fuzzParser("a path has one spelling, and stays inside its root", {
  samples: ["/inbox/a.md", "skills/./a/../b/", "/sources/feed/news"],
  tokens: PATH_TOKENS,
  runs: 200,
  parse: (typed) => [normalizePath(typed) ?? ".", normalizeWorkspacePath(typed)],
  check([inRepo, inWorkspace]) {
    expect(normalizePath(inRepo)).toBe(inRepo);
    expect(`/${inRepo}/`).not.toMatch(/\/\.\.\/|\/\/|\\/);
    expect(normalizeWorkspacePath(inWorkspace)).toBe(inWorkspace);
    expect(enclosingPaths(inWorkspace).every((it) => isAtOrBelow(inWorkspace, it))).toBe(true);
  },
});

fuzz(
  "a hook that is accepted can fire",
  80,
  [soup(["/sources/feed", ...PATH_TOKENS], 6)],
  (path) => {
    const watched = readHook({ path, prompt: "Go" }).hook?.config.path ?? "/";
    const isView = watched.startsWith("/sources/") && watched.split("/").length === 4;
    expect(isView || watched === "/" || checkFilePath(watched) === undefined).toBe(true);
  },
);
