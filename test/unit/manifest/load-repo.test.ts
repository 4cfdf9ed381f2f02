import { describe, expect, test } from "vitest";
import { formatDiagnostic, loadRepo, neededPaths } from "../../../src/manifest/index.ts";
import { errorsOf, loadManifest, manifestOf, messages, repoOf, SKILL } from "./repo.ts";

const skillsAt = (...paths) =>
  JSON.stringify({ version: 1, skills: paths.map((path) => ({ path })) });
const writingTo = (path) =>
  manifestOf(`{ name: a, cron: "@daily", provider: echo,
    writeback: { enabled: true, mode: append, path: ${path} } }`);

test("reports the faults of manifest, skills and includes at once, in order", async () => {
  const manifest = `version: 2
skills:
  - path: skills/digest
    colour: red
    schedules:
      - name: a
        timezome: UTC
        cron: "61 * * * *"
        provider: openai
      - { name: a, cron: "0 0 30 2 *", provider: echo }
  - path: skills/gone
  - path: ./skills/digest/
  - path: ../outside
`;
  const result = await loadManifest(manifest, {
    "skills/digest/SKILL.md": '---\nmax_turns: x\n---\n{{ include "a.md" }} {{ include "b.md" }}',
    "skills/digest/b.md": Buffer.from([0xe9]),
  });
  expect(result).toMatchObject({ ok: false, skills: [] });
  expect(errorsOf(result)).toEqual(
    messages(
      "1:10 `version`",
      "4:5 unknown key `colour`",
      "6:9 `model` is missing",
      "7:9 unknown key `timezome`",
      "8:15 `cron`: the minute field",
      "10:17 the name `a` is already used on line 6",
      "10:26 `cron`: it never fires",
      "11:11 there is no `skills/gone/SKILL.md`",
      "12:11 the path `skills/digest` is already used on line 3",
      "13:11 `path`: it leads out of the repo",
      "skills/digest/SKILL.md:2:12 `max_turns`",
      "skills/digest/SKILL.md:4:1 the skill's folder has no file `a.md`",
      "skills/digest/b.md:1:1 byte 0xE9",
    ),
  );
});

test("shows the right shape to a manifest with its schedules at the top", async () => {
  const result = await loadManifest("provider: openai\nschedules:\n  - id: smoke\n");
  expect(errorsOf(result)).toEqual(
    messages("it belongs to each schedule", "`version` is missing", "each skill lists its own"),
  );
  const example = /`(\{.*\})`/.exec(result.diagnostics.at(-1).message)[1];
  expect((await loadManifest(example)).skills[0].schedules).toHaveLength(1);
});

test("normalises paths, names skills, and reads only what it needs, once", async () => {
  const files = repoOf({
    "cronfoundry.yaml": skillsAt("./skills/caf\u00e9/", "."),
    "SKILL.md": '---\nname: root\n---\n{{ include "skills/caf\u00e9/part.md" }}',
    "skills/cafe\u0301/SKILL.md": '---\n---\n{{ include "part.md" }}{{ include "part.md" }}',
    "skills/cafe\u0301/part.md": "Go.",
    "skills/cafe\u0301/unused.png": Buffer.from([0]),
  });
  expect((await loadRepo(files)).skills).toEqual([
    { path: "skills/caf\u00e9", name: "caf\u00e9", description: "", mcpServers: [], schedules: [] },
    { path: ".", name: "root", description: "", mcpServers: [], schedules: [] },
  ]);
  expect(files.reads.toSorted()).toEqual(files.paths.slice(0, -1).toSorted());
});

test.each(["version: 1", "version: 1\nskills: []"])("%j is a repo with no skills", async (text) => {
  expect(await loadManifest(text)).toEqual({
    ok: true,
    diagnostics: [],
    skills: [],
    hooks: [],
    sources: [],
  });
});

test("a failure to read is thrown, not blamed on the repo", async () => {
  const files = { paths: ["cronfoundry.yaml"], read: () => Promise.reject(new Error("offline")) };
  await expect(loadRepo(files)).rejects.toThrow("offline");
});

test("a diagnostic is one line that a terminal only shows", async () => {
  const { diagnostics } = await loadManifest(skillsAt("a\u202e"), { "a\u202e/SKILL.md": "Go." });
  expect(diagnostics.map(formatDiagnostic)).toEqual(
    messages("a\\u{202e}/SKILL.md:1:1: error: the"),
  );
});

describe("neededPaths", () => {
  test("are the manifest, its skills' folders and its writeback files", async () => {
    const needed = {
      "cronfoundry.yaml": writingTo("./memory.md"),
      "memory.md": "",
      "skills/digest/SKILL.md": SKILL,
      "skills/digest/deep/notes.md": "",
    };
    const files = repoOf({ ".env": "", "skills/digest-old/SKILL.md": SKILL, ...needed });
    expect(await neededPaths(files)).toEqual(Object.keys(needed));
    expect(files.reads).toEqual(["cronfoundry.yaml"]);
  });

  test.each([
    [{}, "create one"],
    [{ "cronfoundry.yml": "" }, "rename `cronfoundry.yml`"],
    [{ "jobs/cronfoundry.yaml": "" }, "move `jobs/cronfoundry.yaml` there"],
    [{ "cronfoundry.yaml": "skills: [" }, "never closed"],
    [{ "cronfoundry.yaml": skillsAt("a"), "a/skill.md": SKILL }, "rename `skill.md`"],
    [{ "cronfoundry.yaml": skillsAt("digest") }, "did you mean `skills/digest`?"],
    [{ "cronfoundry.yaml": skillsAt("skills/digets") }, "did you mean `skills/digest`?"],
    [{ "cronfoundry.yaml": skillsAt("skills/digest/SKILL.md") }, "name its folder"],
    [{ "cronfoundry.yaml": writingTo("notes"), "notes/a.md": "" }, "`notes` is a folder"],
  ])("reproduce the diagnostics of broken repo %#", async (contents, message) => {
    const all = { "README.md": "", "skills/digest/SKILL.md": SKILL, ...contents };
    const paths = await neededPaths(repoOf(all));
    const result = await loadRepo({ ...repoOf(all), paths });
    expect(paths).not.toContain("README.md");
    expect(errorsOf(result)).toEqual(messages(message));
    expect(result).toEqual(await loadRepo(repoOf(all)));
  });
});
