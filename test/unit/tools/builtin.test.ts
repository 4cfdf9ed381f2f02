import { Ajv2020 } from "ajv/dist/2020.js";
import * as fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { isHostAllowed } from "../../../src/tools/builtin/fetch/hosts.ts";
import { builtinProviders } from "../../../src/tools/builtin/index.ts";
import { pageOf } from "../../../src/tools/builtin/paging.ts";
import { callerOf, pagesOf } from "../../support/tool-calls.ts";

const NONE = { files: false, fetch: [], github: [] };
const ALL = { files: true, fetch: ["example.com"], github: ["acme/app", "acme/web"] };
const signal = new AbortController().signal;

function filesOf(contents, skillPath = "skills/a") {
  const read = async (path) => (path in contents ? Buffer.from(contents[path]) : undefined);
  const context = { files: async () => ({ paths: Object.keys(contents), read }), skillPath };
  return callerOf(builtinProviders({ ...NONE, files: true }, context)[0]);
}

describe("the providers", () => {
  test("are only those that a skill opts into, and open nothing to list their tools", async () => {
    const context = { files: vi.fn(), github: vi.fn(), skillPath: "." };
    const namesOf = (tools) => builtinProviders(tools, context).map(({ name }) => name);
    expect(namesOf(NONE)).toEqual([]);
    expect(namesOf({ ...NONE, fetch: ALL.fetch })).toEqual(["fetch"]);
    expect(namesOf(ALL)).toEqual(["files", "fetch", "github"]);

    const lists = await Promise.all(builtinProviders(ALL, context).map((it) => it.list(signal)));
    const tools = lists.flat();
    expect(new Set(tools.map(({ name }) => name)).size).toBe(11);
    expect(JSON.parse(JSON.stringify(tools))).toEqual(tools);
    for (const { name, inputSchema } of tools) {
      expect(name).toMatch(/^(?!.*__)[a-z_]{1,64}$/);
      new Ajv2020({ strict: true }).compile(inputSchema);
      expect(Object.values(inputSchema.properties).filter(({ type }) => !type)).toEqual([]);
    }
    expect(tools.find(({ name }) => name === "read_issue").inputSchema).toMatchObject({
      properties: { repo: { enum: ALL.github }, number: { type: "integer" } },
      required: ["repo", "number"],
    });
    expect([...context.files.mock.calls, ...context.github.mock.calls]).toEqual([]);
  });

  test("say how to mend a call", async () => {
    const { refused, read } = filesOf({ "skills/a/x.md": "0123" });
    expect(await refused("read_file", { offset: -1, paht: "x.md" })).toBe(
      [
        "Mend these arguments, and call `read_file` again:",
        "- `path` is missing: write a path from the skill's folder",
        "- `offset`: use a whole number from 0 up",
        "- `paht` is no argument of this tool: did you mean `path`?",
      ].join("\n"),
    );
    expect(await refused("readfile")).toContain("did you mean `read_file`?");
    expect(await read("read_file", { path: "x.md", offset: "2" })).toMatch(/\n23$/);
    expect(await read("list_files", { path: "", offset: null })).toBe("x.md");
  });

  test("throw the reason of an abort, also while storage hangs", async () => {
    const context = { files: () => new Promise(() => {}), skillPath: "." };
    const abort = new AbortController();
    const call = builtinProviders(ALL, context)[0].call("list_files", {}, abort.signal);
    abort.abort("cancelled");
    await expect(call).rejects.toBe("cancelled");
  });
});

describe("files", () => {
  const { read, refused } = filesOf({
    "cronfoundry.yaml": "hidden",
    "skills/ab/notes.md": "hidden",
    "skills/a/SKILL.md": "Go.",
    "skills/a/refs/cafe\u0301.md": "\uFEFFone\r\ntwo",
    "skills/a/refs/wide.txt": Buffer.from("\uFEFFwide", "utf16le"),
    "skills/a/old.csv": Buffer.from("Zo\xeb,1", "latin1"),
    "skills/a/logo.png": Buffer.from("89504e470d0a1a0a0000000d49484452", "hex"),
    "skills/a/form.pdf": "%PDF-1.4\n1 0 obj",
    "skills/a/empty": "",
  });

  test("lists the skill's folder, or a part of it", async () => {
    expect((await read("list_files")).split("\n")).toHaveLength(7);
    expect(await read("list_files", { path: "refs/" })).toBe("refs/café.md\nrefs/wide.txt");
  });

  test.each([
    ["refs/café.md", "one\ntwo"],
    [".\\refs\\wide.txt", "wide"],
    ["skills/a/SKILL.md", "Go."],
    ["{baseDir}/refs/wide.txt", "wide"],
    ["$SKILL_DIR/SKILL.md", "Go."],
    ["old.csv", expect.stringMatching(/is not UTF-8.*\n\nZo\uFFFD,1$/)],
    ["logo.png", "`logo.png` is a binary file of 16 bytes, and cannot be shown."],
    ["form.pdf", expect.stringContaining("is a binary file")],
    ["empty", "`empty` is empty."],
  ])("reads %s", async (path, text) => {
    expect(await read("read_file", { path })).toEqual(text);
  });

  test.each([
    ["../ab/notes.md", "outside the skill's folder"],
    ["refs/../../../cronfoundry.yaml", "outside the skill's folder"],
    ["/cronfoundry.yaml", "outside the skill's folder"],
    ["skills/a/../ab/notes.md", "has no `skills/ab/notes.md`"],
    ["refs", "is a folder"],
    ["wide.txt", "did you mean `refs/wide.txt`?"],
  ])("refuses %s", async (path, message) => {
    expect(await refused("read_file", { path })).toContain(message);
  });

  test("a skill at the root has the whole repo for its folder", async () => {
    expect(await filesOf({ "a/b.md": "B" }, ".").read("read_file", { path: "a/b.md" })).toBe("B");
  });
});

describe("pages", () => {
  test("add up to the whole text, and never end inside an emoji", async () => {
    const family = "👨‍👩‍👧";
    const piece = fc.constantFrom("a", "word ", "line\n", "😀", family, "e\u0301");
    const runs = fc.array(fc.tuple(piece, fc.integer({ min: 1, max: 15_000 })), { minLength: 1 });
    const addsUp = fc.asyncProperty(runs, async (all) => {
      const text = all.map(([it, times]) => it.repeat(times)).join("");
      const pages = await pagesOf(async (offset) => pageOf(text, offset).text);
      expect(pages.join("") === text).toBe(true);
      for (const page of pages) {
        expect(page.length).toBeLessThanOrEqual(40_000);
        expect(page.isWellFormed() && !/^[\u200d\u0301]|\u200d$/.test(page)).toBe(true);
      }
    });
    await fc.assert(addsUp, { seed: 4, numRuns: 25 });
  });

  test("refuse an offset past the end, and mend one inside a character", () => {
    expect(pageOf("abc", 3)).toEqual({ isError: true, text: expect.stringContaining("below 3") });
    expect(pageOf("a😀", 2).text).toBe("[Characters 1 to 3 of 3. This is the end.]\n\n😀");
  });
});

test.each([
  ["example.com", "https://EXAMPLE.com./a", true],
  ["example.com", "http://example.com:80/", true],
  ["example.com", "https://example.com:8443/", false],
  ["example.com", "https://example.com:80/", false],
  ["example.com", "https://www.example.com/", false],
  ["example.com", "https://example.com.other.test/", false],
  ["example.com", "https://example.com@other.test/", false],
  ["example.com", "ftp://example.com/", false],
  ["*.example.com", "https://a.b.example.com/", true],
  ["*.example.com", "https://example.com/", false],
  ["*.example.com", "https://notexample.com/", false],
  ["*.example.com:8080", "http://a.example.com:8080/", true],
  ["example.com:8080", "http://example.com/", false],
  ["example.com:443", "https://example.com/", true],
  ["example.com:443", "http://example.com/", false],
  ["bücher.example", "https://xn--bcher-kva.example/", true],
  ["[::1]:8080", "http://[0::1]:8080/", true],
])("the host %s and the URL %s: %s", (host, url, isAllowed) => {
  expect(isHostAllowed(new URL(url), [host])).toBe(isAllowed);
});
