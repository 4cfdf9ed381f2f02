import { env } from "cloudflare:workers";
import { describe, expect, onTestFinished, test } from "vitest";
import { fingerprintOf } from "../../src/schedule/fingerprint.ts";
import { openSkillShelf, shelfPrompt, shelfProvider } from "../../src/skills/index.ts";
import { installSkill } from "../../src/skills/install/index.ts";
import { openDb } from "../../src/store/db.ts";
import { findJob } from "../../src/store/schedules.ts";
import { createRepo, primaryRateLimit, secondaryRateLimit } from "../support/github/index.ts";
import { callerOf } from "../support/tool-calls.ts";
import { call, eventually, get, manifest, post, pushJob, uniqueName } from "../support/worker.ts";

const skillText = (name, body = "Do it.") =>
  `---\nname: ${name}\ndescription: About ${name}\n---\n${body}\n`;
const urlOf = ({ owner, name }, rest = "") => `https://github.com/${owner}/${name}${rest}`;
const install = (source, more = {}) => call("POST", "/api/library", { source, ...more });
const show = (name) => get(`/api/library/${name}`);
const isInstalled = async (name) => (await call("GET", `/api/library/${name}`)).status === 200;
const downloadsOf = async (repo) =>
  (await repo.takeRequests()).filter(({ route }) => /raw|blobs|contents/.test(route));

/** A public repo with one skill, of a name of its own, in `skills/<name>`. */
async function published(files = {}, options = {}) {
  const name = uniqueName("skill");
  const inFolder = (some) =>
    Object.fromEntries(Object.entries(some).map(([path, it]) => [`skills/${name}/${path}`, it]));
  const all = {
    "README.md": "Not a skill.",
    ...inFolder({ "SKILL.md": skillText(name), ...files }),
  };
  const repo = await createRepo(all, { private: false, ...options });
  return {
    name,
    repo,
    url: urlOf(repo, `/tree/main/skills/${name}`),
    change: (more, details) => repo.commit(inFolder(more), details),
  };
}

async function installed(files) {
  const skill = await published(files);
  await post("/api/library", { source: skill.url });
  return skill;
}

/** Pushes a repo whose job is `job`, with more skills that have no schedules. */
async function pushRepo(skillsByPath = {}, { name = uniqueName("repo"), files = {} } = {}) {
  const skills = Object.entries({ job: skillText("job"), ...skillsByPath });
  const all = {
    "cronfoundry.yaml": manifest(Object.fromEntries(skills.map(([path]) => [path, []]))),
    ...Object.fromEntries(skills.map(([path, text]) => [`${path}/SKILL.md`, text])),
    ...files,
  };
  const { id: repoId, revision } = await post("/api/repos/push", { name, files: all });
  const open = async (...useSkills) => {
    const request = { useSkills, repoId, revision, ownSkillPath: "job" };
    // As it comes back from a run's journal.
    const shelf = JSON.parse(JSON.stringify(await openSkillShelf(env, request)));
    return { shelf, ...callerOf(shelfProvider(env, shelf)) };
  };
  return { name, repoId, open };
}

describe.concurrent("installing", () => {
  test("pins a folder to its commit, lists it, audits it and uninstalls it", async () => {
    const files = { "refs/50% a#b?.md": uniqueName("A"), "logo.png": { base64: "AAEC" } };
    const { name, repo, url } = await published(files);
    const { status, body } = await install(url);

    expect(status).toBe(201);
    expect(body).toMatchObject({
      name,
      description: `About ${name}`,
      source: { ref: "main", path: `skills/${name}`, commit: repo.firstCommit },
      file_count: 3,
      warnings: [],
      load_error: null,
    });
    const downloads = await downloadsOf(repo);
    expect(downloads.length).toBeGreaterThan(1);
    expect(downloads.filter(({ path }) => !path.includes(repo.firstCommit))).toEqual([]);
    expect(await get("/api/library")).toContainEqual(body);
    expect(await show(name)).toMatchObject({
      body: "Do it.",
      files: ["SKILL.md", "logo.png", "refs/50% a#b?.md"],
    });

    expect((await call("DELETE", `/api/library/${name}`)).status).toBe(204);
    expect((await call("DELETE", `/api/library/${name}`)).status).toBe(404);
    expect((await call("DELETE", "/api/library/..%2Fsecrets")).status).toBe(400);
    const entries = (await get("/api/audit?action=library.")).filter(
      (it) => it.detail.name === name,
    );
    expect(entries).toMatchObject([
      { action: "library.uninstall" },
      { action: "library.install", detail: { commit: repo.firstCommit } },
    ]);
  });

  test("takes a shorthand, a ref with slashes and a commit", async () => {
    const { name, repo, change } = await published({}, { name: "skills" });
    const onBranch = await change({ "new.md": name }, { branch: "feature/a/b" });
    const sourceOf = async (source) => (await install(source, { overwrite: true })).body.source;

    expect(await sourceOf(`${repo.owner}/${name}`)).toMatchObject({ commit: repo.firstCommit });
    expect(await sourceOf(urlOf(repo, `/tree/feature/a/b/skills/${name}`))).toMatchObject({
      ref: "feature/a/b",
      path: `skills/${name}`,
      commit: onBranch,
    });
    const pinned = await sourceOf(urlOf(repo, `/tree/${onBranch}/skills/${name}`));
    expect(await sourceOf(pinned.url)).toEqual(pinned);
  });

  test("takes an irregular skill at a repo's root, under its own name", async () => {
    const name = uniqueName("root");
    const files = { "SKILL.MD": skillText(name.replace("root-", "Root ")), "a/b.md": "B" };
    const repo = await createRepo(files, { private: false, defaultBranch: "trunk" });
    const { body } = await install(urlOf(repo));

    expect(body).toMatchObject({ name, source: { ref: null, path: "" } });
    expect(body.warnings).toHaveLength(2);
    expect((await show(name)).files).toEqual(["SKILL.md", "a/b.md"]);
  });

  test("follows links inside the repo only, also where the listing is truncated", async () => {
    const name = uniqueName("linked");
    const files = {
      [`.agents/${name}`]: { link: `../real/${name}` },
      [`real/${name}/SKILL.md`]: { link: "../../text.md" },
      [`real/${name}/shared`]: { link: "../../shared" },
      [`real/${name}/out`]: { link: "../../../outside" },
      [`real/${name}/up`]: { link: ".." },
      [`real/${name}/vendor`]: { submodule: "1".repeat(40) },
      "shared/style.md": "Be brief.",
      "text.md": skillText(name),
    };
    const repo = await createRepo(files, { private: false, treeLimit: 3 });
    const { body } = await install(urlOf(repo, `/tree/main/.agents/${name}`));

    expect(body.warnings).toEqual([
      expect.stringMatching(/^`out` is left out, .* links out of the repo/),
      expect.stringMatching(/^`up` is left out, .* a folder that it is in/),
      expect.stringMatching(/^`vendor` is left out, .* is a submodule/),
    ]);
    expect(await show(name)).toMatchObject({
      body: "Do it.",
      files: ["SKILL.md", "shared/style.md"],
    });
  });

  test("has a message for each thing that is not there or not a skill", async () => {
    const { repo } = await published();
    await repo.commit({
      "broken/SKILL.md": "# No frontmatter",
      "bare/SKILL.md": "---\nname: bare\n---\nGo.",
      "escapes/SKILL.md": { link: "/outside" },
    });
    const empty = await createRepo({}, { private: false });
    const cases = [
      ["a/b/c", 400, "neither a URL nor a shorthand"],
      [urlOf({ ...repo, name: "none" }), 404, /There is no repo .*private repo needs a token/],
      [`${repo.owner}/pdf`, 404, `stands for https://github.com/${repo.owner}/skills/tree/main/`],
      [urlOf(empty), 404, "has no commits"],
      [urlOf(repo, "/tree/master/a"), 404, "commit `master`. Its default branch is `main`"],
      [urlOf(repo, "/tree/main/none"), 404, "holds no files"],
      [urlOf(repo, "/tree/main/README.md"), 400, "is a file"],
      [urlOf(repo, "/tree/main/skills"), 422, /no SKILL.md. Install one of .*`skill-\w+`/],
      [urlOf(repo, "/tree/main/broken"), 422, "(no-frontmatter): line 1"],
      [urlOf(repo, "/tree/main/bare"), 422, "there is no `description`"],
      [urlOf(repo, "/tree/main/escapes"), 422, "links out of the repo"],
    ];
    for (const [source, status, message] of cases) {
      const answer = await install(source);
      expect(answer.body.error).toMatch(message);
      expect(answer.status, source).toBe(status);
    }
  });

  test.each([
    [primaryRateLimit(60), "github_rate_limited", /hourly rate limit.*60 requests an hour/],
    [secondaryRateLimit(5), "github_rate_limited", /secondary rate limit/],
    [{ status: 403, body: { message: "Blocked" } }, "github_denied", /Blocked.*no rate limit/],
    [{ status: 500 }, "github_error", /with 500/],
    [{ drop: "body" }, "github_error", /did not answer/],
  ])("tells GitHub's refusals apart: %#", async (fault, code, message) => {
    const { repo, url } = await published();
    await repo.fail({ route: "/git/trees/", ...fault });
    expect((await install(url)).body).toEqual({ code, error: expect.stringMatching(message) });
  });

  test("refuses a skill of too many files before it downloads any", async () => {
    const files = Object.fromEntries(Array.from({ length: 2000 }, (_, n) => [`f${n}`, "same"]));
    const { repo, url } = await published(files);
    expect((await install(url)).body).toMatchObject({
      code: "skill_too_large",
      error: expect.stringContaining("has 2001 files"),
    });
    expect(await downloadsOf(repo)).toEqual([]);
  });

  test("turns to the API where the raw host is wrong, down or unknown", async () => {
    const { name, repo, url } = await published({ "a.md": uniqueName("A") });
    await repo.fail({ route: "/raw/", times: 1, status: 200, body: "not the file" });
    await repo.fail({ route: "/raw/", status: 503 });
    await install(url);
    expect((await show(name)).body).toBe("Do it.");

    const other = await published();
    await installSkill({ ...env, CRONFOUNDRY_GITHUB_RAW_BASE_URL: "" }, other.url, false);
    expect(await downloadsOf(other.repo)).toMatchObject([
      { path: expect.stringContaining("/contents/") },
    ]);
  });
});

describe.concurrent("replacing", () => {
  test("needs `overwrite`, and of two installs at once only one wins", async () => {
    const { url } = await published();
    const both = await Promise.all([install(url), install(url)]);
    expect(both.map(({ status }) => status).sort()).toEqual([201, 409]);
    expect((await install(url)).body.code).toBe("already_installed");
    expect((await install(url, { overwrite: true })).status).toBe(201);
  });

  test("keeps the old version until the new one is whole, and goes on where it stopped", async () => {
    const { name, repo, url, change } = await installed();
    const before = await show(name);
    await change({ "SKILL.md": "broken" });
    expect((await install(url, { overwrite: true })).status).toBe(422);

    const files = Object.fromEntries(Array.from({ length: 20 }, (_, n) => [`f${n}`, name + n]));
    await change({ ...files, "SKILL.md": skillText(name, "New.") });
    await repo.fail({ route: "/raw/", after: 11, ...secondaryRateLimit(1) });
    expect((await install(url, { overwrite: true })).body.error).toContain("library is unchanged");
    expect(await show(name)).toEqual(before);

    await repo.heal();
    await repo.takeRequests();
    await install(url, { overwrite: true });
    expect(await downloadsOf(repo)).toHaveLength(10);
    expect(await show(name)).toMatchObject({ body: "New.", file_count: 21 });
  });

  test("an update follows the ref, fetches what changed and keeps the name", async () => {
    const { name, repo, change } = await installed({ "same.md": "S", "gone.md": "G" });
    const update = () => post(`/api/library/${name}/update`);
    const elsewhere = await repo.commit({ "README.md": "Changed." });
    expect(await update()).toMatchObject({ changed: false, source: { commit: elsewhere } });

    const commit = await change({ "SKILL.md": skillText("renamed", name), "gone.md": null });
    await repo.takeRequests();
    const expected = { name, changed: true, previous_commit: elsewhere, source: { commit } };
    expect(await update()).toMatchObject(expected);
    expect(await downloadsOf(repo)).toHaveLength(1);
    expect((await show(name)).files).toEqual(["SKILL.md", "same.md"]);
  });

  test("an update does not bring back a skill that was uninstalled meanwhile", async () => {
    const { name, repo } = await installed();
    await repo.takeRequests();
    await repo.fail({ hold: true });
    const update = call("POST", `/api/library/${name}/update`);
    await eventually(async () => expect(await repo.requests()).toHaveLength(1));
    await call("DELETE", `/api/library/${name}`);
    await repo.heal();

    expect((await update).body.code).toBe("conflict");
    expect(await isInstalled(name)).toBe(false);
  });

  test("a damaged skill is listed with its load error, and an update mends it", async () => {
    const { name } = await installed();
    await env.DB.prepare("update library_skills set version = 'lost' where name = ?")
      .bind(name)
      .run();
    const listed = (await get("/api/library")).find((skill) => skill.name === name);
    expect(listed.load_error).toContain("missing from the R2 bucket");
    const { refused } = await (await pushRepo()).open(name);
    expect(await refused("read_skill", { name })).toContain("missing from the R2 bucket");

    expect((await post(`/api/library/${name}/update`)).load_error).toBeNull();
  });
});

describe.concurrent("the shelf", () => {
  test("offers what is wanted, and gives bodies and files on demand, as they are", async () => {
    const body = '{{ include "refs/a.md" }} {{ run.id }} $ARGUMENTS';
    const [{ name, change }, unwanted] = await Promise.all([installed(), installed()]);
    await change({ "SKILL.md": skillText(name, body), "refs/a.md": "A", "run.sh": "echo" });
    await post(`/api/library/${name}/update`);
    const { shelf, call, read, refused } = await (await pushRepo()).open(
      name.toUpperCase(),
      "none",
    );

    expect(shelf).toMatchObject({ skills: [{ name, scope: "library" }], missing: ["none"] });
    expect(shelfPrompt(shelf)).toContain(`\n- ${name} (library): "About ${name}"`);
    expect(await call("read_skill", { name })).toEqual({
      text: body,
      isError: false,
      trusted: true,
    });
    expect(await read("list_skill_files", { name })).toBe("SKILL.md\nrefs/a.md\nrun.sh");
    expect(await read("read_skill_file", { name, path: "{baseDir}/run.sh" })).toBe("echo");
    expect(await refused("read_skill_file", { name, path: "../x/SKILL.md" })).toContain("outside");
    expect(await refused("read_skill", { name: unwanted.name })).toContain("No available skill");
  });

  test("a repo's skill shadows an installed one, in that repo only, and that is reported", async () => {
    const { name } = await installed();
    const own = skillText(name, 'Ours: {{ include "part.md" }}');
    const repo = await pushRepo({ "lib/own": own }, { files: { "lib/own/part.md": "included" } });
    const { shelf, read } = await repo.open("*");

    expect(shelf.skills[0]).toMatchObject({ name, scope: "repo", path: "lib/own" });
    expect(shelf.skills.slice(1).filter((it) => [name, "job"].includes(it.name))).toEqual([]);
    expect(shelf.shadowed).toMatchObject([{ name, scope: "library", by: "lib/own" }]);
    const { shelf: without } = await repo.open("*", `!${name}`);
    expect([without.missing, without.skills.filter((it) => it.name === name)]).toEqual([[], []]);
    expect(await read("read_skill", { name })).toBe("Ours: included");
    expect(await read("list_skill_files", { name })).toBe("SKILL.md\npart.md");
    expect(await read("list_skills", { words: `${name} zzz` })).toBe(
      `- ${name} (repo): "About ${name}"`,
    );
    expect((await show(name)).shadowed_by).toMatchObject([
      { repo_id: repo.repoId, path: "lib/own" },
    ]);
    expect(await (await (await pushRepo()).open(name)).read("read_skill", { name })).toBe("Do it.");
  });

  test("a run keeps reading the versions that it began with", async () => {
    const { name, change } = await installed({ "a.md": "Old file" });
    const repo = await pushRepo({ helper: skillText("helper", "Old helper") });
    await pushRepo({ other: skillText("other") }, { name: repo.name });
    const { read } = await repo.open(name, "helper");

    await change({ "a.md": "New file" });
    await post(`/api/library/${name}/update`);
    await call("DELETE", `/api/library/${name}`);
    expect(await read("read_skill_file", { name, path: "a.md" })).toBe("Old file");
    expect(await read("read_skill", { name: "helper" })).toBe("Old helper");
  });
});

describe("alone", () => {
  test("the largest published skills fit, for three requests of the API's quota", async () => {
    const content = (n) => `${n} `.padEnd(6800, "x");
    const paths = Array.from({ length: 1103 }, (_, n) => [`refs/${n % 40}/${n}.md`, content(n)]);
    const { repo, url } = await published(Object.fromEntries(paths));
    const { body } = await install(url);

    expect(body.file_count).toBe(1104);
    expect(body.size_bytes).toBeGreaterThan(7_500_000);
    expect((await repo.requests()).filter(({ route }) => !route.includes("/raw/"))).toHaveLength(3);
  }, 180_000);

  test("a private repo is read with the secret `github_token`", async () => {
    const { repo, url } = await published({}, { private: true });
    expect((await install(url)).status).toBe(404);

    await post("/api/secrets", { name: "github_token", value: await repo.createToken() });
    onTestFinished(() => call("DELETE", "/api/secrets/github_token"));
    expect((await install(url)).status).toBe(201);
  });

  test("a full library takes no more, but still overwrites", async () => {
    const [present, absent] = await Promise.all([installed(), published()]);
    await env.DB.prepare(
      `insert into library_skills select 'filler-' || key, '', '', '', '', '', null, '', '', 0, 0, '[]', 0, 0
       from json_each(?)`,
    )
      .bind(JSON.stringify(Array(500).fill(0)))
      .run();
    onTestFinished(() => env.DB.exec("delete from library_skills where name like 'filler-%'"));

    expect((await install(absent.url)).body.code).toBe("library_full");
    expect((await install(present.url, { overwrite: true })).status).toBe(201);
  });
});

test("an update is a change for skip_if_unchanged, however the job spells the name", async () => {
  const skill = await installed();
  const watching = { use_skills: [skill.name.toUpperCase()], skip_if_unchanged: ["data"] };
  const { id } = await pushJob(watching, { files: { data: "1" } });
  const fingerprint = async () => fingerprintOf(env, await findJob(openDb(env), id));
  const before = await fingerprint();
  await skill.change({ "notes.md": "New." });
  await post(`/api/library/${skill.name}/update`);
  expect(await fingerprint()).not.toBe(before);
});
