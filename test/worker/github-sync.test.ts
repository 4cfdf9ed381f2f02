import { createScheduledController, runInDurableObject } from "cloudflare:test";
import { env, exports } from "cloudflare:workers";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import worker from "../../src/index.ts";
import { readSecret } from "../../src/store/secrets.ts";
import { MASTER_KEY } from "../support/bindings.ts";
import { connect, connectedRepo, ONE_SKILL, SKILL, watch } from "../support/github/connected.ts";
import { createRepo, primaryRateLimit, secondaryRateLimit } from "../support/github/index.ts";
import { delivery, pushEvent } from "../support/github/webhooks.ts";
import { createHook } from "../support/hooks.ts";
import {
  call,
  eventually,
  get,
  manifest,
  post,
  runToEnd,
  schedulesOf,
  skillFile,
  storeSecret,
} from "../support/worker.ts";

const MIB = 1024 * 1024;
const TWO = { [SKILL]: skillFile("Two.") };
const saying = (pattern) => expect.stringMatching(pattern);
const downloads = (requests) => requests.filter(({ route }) => /contents|blobs/.test(route));
const outputOf = async ({ remote }) => (await runToEnd((await schedulesOf(remote.name))[0])).output;
const numbered = (count, entry) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => entry(index)));

describe.concurrent("connecting", () => {
  test("answers before GitHub does, then syncs and arms", async () => {
    const remote = await createRepo(
      { ...ONE_SKILL, "src/app.js": "x" },
      { defaultBranch: "trunk" },
    );
    await remote.fail({ hold: true });
    const { status, body } = await call("POST", "/api/repos", remote.connection);
    expect(status).toBe(201);
    expect(body).toMatchObject({
      kind: "github",
      github_app_install_id: remote.installation.id,
      sync_interval_sec: 300,
      last_synced_at: null,
    });
    await remote.heal();

    const repo = watch(remote, body.id);
    await repo.idle();
    expect(await repo.read()).toMatchObject({
      revision: remote.firstCommit,
      default_branch: "trunk",
      last_sync_error: null,
    });
    expect(await repo.files()).toEqual(ONE_SKILL);
    expect(await schedulesOf(remote.name)).toMatchObject([{ next_fire_at: expect.any(String) }]);
    expect(await outputOf(repo)).toContain("One.");
  });

  test("again, in any case, changes the connection, and is audited like a sync", async () => {
    const repo = await connectedRepo();
    const { owner, name } = repo.remote;
    const token = await repo.remote.createToken();
    const token_secret = await storeSecret(token);
    const again = { owner: owner.toUpperCase(), name, token_secret, sync_interval_sec: 60 };
    expect(await post("/api/repos", again)).toMatchObject({
      id: repo.id,
      owner,
      github_app_install_id: null,
      token_secret,
      sync_interval_sec: 60,
    });
    expect((await repo.sync()).last_sync_error).toBeNull();
    expect((await repo.remote.requests()).at(-1).headers.authorization).toBe(`token ${token}`);
    const entries = (await get("/api/audit?limit=500")).filter((it) => it.target_id === repo.id);
    expect(entries).toMatchObject([
      { action: "repo.sync", target_kind: "repo" },
      { action: "repo.connect" },
      { action: "repo.connect", detail: { owner, name, install_id: repo.remote.installation.id } },
    ]);
  });

  test("without credentials reads a public repo, less often, and says how to reach a private one", async () => {
    const [open, closed] = [
      await createRepo(ONE_SKILL, { private: false }),
      await createRepo(ONE_SKILL),
    ];
    expect(await (await connect(open, { install_id: null })).read()).toMatchObject({
      revision: open.firstCommit,
      sync_interval_sec: 900,
    });
    expect(await (await connect(closed, { install_id: null })).read()).toMatchObject({
      revision: null,
      last_sync_error: saying(/404.*If the repo is private, set the secret `github_token`/),
    });
  });

  test.each([
    [/^owner/, { owner: "a/b" }],
    [/^name/, { name: ".." }],
    [/^name/, { name: undefined }],
    [/^install_id/, { install_id: "7" }],
    [/^default_branch/, { default_branch: "a..b" }],
    [/^sync_interval_sec/, { sync_interval_sec: 0 }],
    [/not both/, { install_id: 7, token_secret: "token" }],
    [/must name a secret/, { token_secret: `ghp_${"a".repeat(36)}` }],
  ])("with bad input says %s", async (error, fields) => {
    expect(await call("POST", "/api/repos", { owner: "a", name: "b", ...fields })).toMatchObject({
      status: 400,
      body: { error: saying(error) },
    });
  });
});

test("a repo that gains credentials is polled more often, also by a token restricted to it", async () => {
  const remote = await createRepo(ONE_SKILL, { private: false });
  const intervalWith = async (fields) =>
    (await post("/api/repos", { ...remote.connection, ...fields })).sync_interval_sec;
  expect(await intervalWith({ install_id: null })).toBe(900);
  expect(await intervalWith({})).toBe(300);

  const secret = { name: "github_token", value: await remote.createToken() };
  await post("/api/secrets", { ...secret, repos: [] });
  onTestFinished(() => call("DELETE", "/api/secrets/github_token"));
  expect(await intervalWith({ install_id: null })).toBe(900);
  await post("/api/secrets", { ...secret, repos: [`${remote.owner}/${remote.name}`] });
  expect(await intervalWith({ install_id: null })).toBe(300);
});

test("a commit that clashes with the deployment is applied once the clash is gone", async () => {
  const [repo, hook] = [await connectedRepo(), await createHook()];
  const hooks = [{ path: hook.path, prompt: "Sum up.", provider: "echo" }];
  const declared = { ...JSON.parse(ONE_SKILL["cronfoundry.yaml"]), hooks };
  const clash = await repo.commit({ "cronfoundry.yaml": JSON.stringify(declared) });
  expect(clash.last_sync_error).toContain("already has a hook");

  await call("DELETE", `/api/hooks/${hook.id}`);

  expect(await repo.sync()).toMatchObject({ revision: clash.sha, last_sync_error: null });
});

test("the head is applied again if a try that died left another commit in force", async () => {
  const repo = await connectedRepo();
  const update = env.DB.prepare("update repos set revision = ? where id = ?");
  await update.bind("f".repeat(40), repo.id).run();
  expect((await repo.sync()).revision).toBe(repo.remote.firstCommit);
});

describe.concurrent("what a sync costs", () => {
  test("an unchanged repo: one conditional request", async () => {
    const repo = await connectedRepo();
    const before = await repo.read();
    await repo.remote.installation.takeRequests();
    const after = await repo.sync();
    expect(await repo.remote.installation.requests()).toMatchObject([{ status: 304 }]);
    expect(after).toEqual({ ...before, last_synced_at: after.last_synced_at });
    expect(after.last_synced_at > before.last_synced_at).toBe(true);
  });

  test("a one-file commit: four requests, and a moved or unneeded file is not fetched", async () => {
    const repo = await connectedRepo(numbered(30, (n) => [`skills/a/${n}.md`, `File ${n}`]));
    const edit = await repo.commit(TWO);
    expect(edit.revision).toBe(edit.sha);
    expect(edit.requests).toHaveLength(4);
    expect(downloads(edit.requests)).toMatchObject([
      { path: saying(/contents\/skills\/a\/SKILL/) },
    ]);
    expect(await outputOf(repo)).toContain("Two.");

    const move = await repo.commit({ "skills/a/0.md": null, "skills/a/z.md": "File 0", x: "x" });
    expect(downloads(move.requests)).toEqual([]);
    expect(Object.keys(await repo.files())).toContain("skills/a/z.md");
  });

  test("a broken commit is fetched once, and its error outlasts an outage", async () => {
    const repo = await connectedRepo();
    const broken = await repo.commit({ "cronfoundry.yaml": manifest({ "skill/a": [{}] }) });
    expect(broken).toMatchObject({
      revision: repo.remote.firstCommit,
      last_sync_error: saying(
        /^cronfoundry\.yaml:5:\d+: .*did you mean `skills\/a`.*\(commit \w{7}\)$/,
      ),
      diagnostics: [{ file: "cronfoundry.yaml", line: 5 }],
    });
    await repo.remote.fail({ status: 502, times: 1 });
    expect((await repo.sync()).last_sync_error).toMatch(/502/);
    expect((await repo.sync()).last_sync_error).toBe(broken.last_sync_error);
    expect(await repo.remote.requests()).toMatchObject([{ status: 502 }, { status: 304 }]);
    expect(await outputOf(repo)).toContain("One.");
    expect(await repo.commit(ONE_SKILL)).toMatchObject({ last_sync_error: null, diagnostics: [] });
  });
});

test("more files than one invocation fetches arrive over several, each once", async () => {
  const files = numbered(510, (n) => [`skills/a/${n}.md`, `File ${n}`]);
  const remote = await createRepo({ ...ONE_SKILL, ...files });
  const repo = watch(remote, (await post("/api/repos", remote.connection)).id);
  const isSynced = async () => expect((await repo.read()).revision).toBe(remote.firstCommit);
  await vi.waitFor(isSynced, { timeout: 120_000, interval: 250 });

  const requests = await remote.requests();
  expect(requests.filter(({ route }) => route.endsWith("/commits"))).toHaveLength(2);
  expect(downloads(requests)).toHaveLength(512);
  expect((await env.FILES.list({ prefix: `repos/${repo.id}/files/` })).objects).toHaveLength(512);
}, 150_000);

describe.concurrent("a repo whose tree is truncated", () => {
  const DEEP = "teams/x/bots/skills/a";
  const files = {
    "cronfoundry.yaml": manifest({
      [DEEP]: [{ writeback: { enabled: true, path: "memory/a.md", mode: "append" } }],
      "skills/a": [{}],
    }),
    [`${DEEP}/SKILL.md`]: skillFile("Deep."),
    [`${DEEP}/style.md`]: { link: "../../../../../shared/style.md" },
    "shared/style.md": "Plain.",
    "teams/y/app.js": "y",
  };

  test.each([
    [
      "an edit",
      { [`${DEEP}/SKILL.md`]: skillFile("Anew.") },
      { [`${DEEP}/SKILL.md`]: skillFile("Anew.") },
    ],
    ["a file in a new folder", { [`${DEEP}/b/c/d.md`]: "D" }, { [`${DEEP}/b/c/d.md`]: "D" }],
    ["a first memory", { "memory/a.md": "M" }, { "memory/a.md": "M" }],
    ["a link's target", { "shared/style.md": "Bold." }, { [`${DEEP}/style.md`]: "Bold." }],
    [
      "a link that becomes a file",
      { [`${DEEP}/style.md`]: "Own." },
      { [`${DEEP}/style.md`]: "Own." },
    ],
    ["a deletion", { [`${DEEP}/style.md`]: null }, { [`${DEEP}/style.md`]: undefined }],
    [
      "the manifest",
      { "cronfoundry.yaml": `${files["cronfoundry.yaml"]}\n` },
      { "cronfoundry.yaml": `${files["cronfoundry.yaml"]}\n` },
    ],
    ["a change elsewhere", { "teams/y/app.js": "z" }, {}],
  ])("takes %s in at most four requests", async (_, change, effect) => {
    const repo = await connectedRepo(files, { treeLimit: 2 });
    const before = await repo.files();
    expect(before[`${DEEP}/style.md`]).toBe("Plain.");
    const { sha, revision, requests } = await repo.commit(change);
    expect(revision).toBe(sha);
    expect(requests.length).toBeLessThanOrEqual(4);
    expect(await repo.files()).toEqual({ ...before, ...effect });
  });

  test.each(["poll", "webhook"])(
    "is told from a copy that takes its name and adds a commit, by %s",
    async (way) => {
      const repo = await connectedRepo(files, { treeLimit: 2 });
      const { owner, name, installation, firstCommit } = repo.remote;
      const { date, message } = await repo.remote.readCommit();
      await repo.remote.delete();
      if (way === "poll") {
        expect((await repo.sync()).last_sync_error).toMatch(/404/);
      }
      const copy = await createRepo({}, { owner, name, installId: installation.id, treeLimit: 2 });
      expect(await copy.commit({ ...ONE_SKILL, ...files }, { date, message })).toBe(firstCommit);
      await copy.commit(TWO);

      const refused = { revision: firstCommit, last_sync_error: saying(/now another repo/) };
      if (way === "webhook") {
        const push = delivery("push", await pushEvent(copy));
        await exports.default.fetch("https://cronfoundry.test/webhook/github", push);
        await repo.until(refused);
      }
      expect(await repo.sync()).toMatchObject(refused);
    },
  );

  test("is walked again where GitHub cannot say what changed", async () => {
    const repo = await connectedRepo(files, { treeLimit: 2 });
    await repo.commit({ ...numbered(300, (n) => [`aaa/${n}`, `${n}`]), ...TWO });
    expect((await repo.files())[SKILL]).toContain("Two.");

    await repo.commit({ "skills/a/forced.md": "F" }, { parent: repo.remote.firstCommit });
    expect(await repo.files()).toMatchObject({ [SKILL]: saying(/One/), "skills/a/forced.md": "F" });

    await repo.remote.fail({ route: "/compare/", status: 500 });
    await repo.commit(TWO);
    expect((await repo.files())[SKILL]).toContain("Two.");
  });

  test("or is too large to hold, is read folder by folder", async () => {
    const remote = await createRepo(ONE_SKILL);
    await remote.fail({
      route: "/git/trees/",
      times: 1,
      status: 200,
      body: " ".repeat(8 * MIB + 1),
    });
    expect(await (await connect(remote)).files()).toEqual(ONE_SKILL);
  });
});

describe.concurrent("files", () => {
  test("keep their bytes, whatever their size and name", async () => {
    const files = {
      "skills/a/large.txt": "x".repeat(MIB + 1),
      "skills/a/日本語 #1?%20.md": "Odd",
      "skills/a/empty": "",
      "skills/a/twin": "Odd",
    };
    const composed = "skills/a/caf\u00e9.md";
    const repo = await connectedRepo({
      ...files,
      [composed.normalize("NFD")]: {
        base64: Buffer.from("\ufeffGrüße", "utf16le").toString("base64"),
      },
      [SKILL]: skillFile('{{ include "caf\u00e9.md" }}'),
    });
    expect(await repo.files()).toMatchObject(files);
    expect(await outputOf(repo)).toContain("Grüße");
  });

  test("behind links are read where the links lead", async () => {
    const repo = await connectedRepo({
      [SKILL]: null,
      skills: { link: ".claude/skills" },
      ".claude/skills/a/SKILL.md": skillFile('{{ include "docs/tone.md" }}'),
      ".claude/skills/a/docs": { link: "../../../docs" },
      "docs/tone.md": "Be brief.",
    });
    expect(await outputOf(repo)).toContain("Be brief.");
    await repo.commit({ "docs/tone.md": "Be kind." });
    expect(await outputOf(repo)).toContain("Be kind.");
  });

  test.each([
    [/links out of the repo/, { link: "../../../etc/passwd" }],
    [/is a submodule/, { submodule: "1".repeat(40) }],
    [/larger than 10 MiB/, "x".repeat(10 * MIB + 1)],
  ])("that cannot be had are a warning, and an error once needed: %s", async (message, content) => {
    const repo = await connectedRepo({ "skills/a/it": content });
    expect(await repo.read()).toMatchObject({
      last_sync_error: null,
      diagnostics: [{ file: "skills/a/it", severity: "warning", message: saying(message) }],
    });
    expect(await repo.files()).toEqual(ONE_SKILL);
    const needed = await repo.commit({ [SKILL]: skillFile('{{ include "it" }}') });
    expect(needed.last_sync_error).toMatch(message);
  });

  test("of a skill inside a submodule are refused as such", async () => {
    const repo = await connectedRepo({ [SKILL]: null, skills: { submodule: "1".repeat(40) } });
    expect((await repo.read()).last_sync_error).toMatch(
      /^skills\/a\/SKILL\.md.*`skills` is a submodule/,
    );
  });

  test("past the limit of their number are refused before any is fetched", async () => {
    const repo = await connectedRepo();
    const { last_sync_error, requests } = await repo.commit(
      numbered(5000, (n) => [`skills/a/${n}`, "x"]),
    );
    expect(last_sync_error).toMatch(/more than 5000 files/);
    expect(downloads(requests)).toEqual([]);
  });

  test("are checked against the commit", async () => {
    const repo = await connectedRepo();
    await repo.remote.fail({ route: "/contents/", status: 200, body: skillFile("Wrong.") });
    await repo.remote.fail({ route: "/git/blobs/", status: 200, body: "Wrong too.", times: 1 });
    expect((await repo.commit(TWO)).last_sync_error).toMatch(/does not match the commit/);
    await repo.sync();
    expect((await repo.files())[SKILL]).toContain("Two.");
  });
});

describe.concurrent("a repo that changes on GitHub", () => {
  test("is empty, then has a commit", async () => {
    const repo = await connect(await createRepo());
    expect((await repo.read()).last_sync_error).toMatch(/no commits yet/);
    const { sha, ...after } = await repo.commit(ONE_SKILL);
    expect(after).toMatchObject({ revision: sha, last_sync_error: null });
  });

  test("is renamed: it keeps its schedules, and cannot be connected twice", async () => {
    const repo = await connectedRepo();
    const [schedule] = await schedulesOf(repo.remote.name);
    const moved = { owner: `new-${repo.remote.owner}`, name: `new-${repo.remote.name}` };
    await repo.remote.update(moved);
    expect(await repo.sync()).toMatchObject({ ...moved, last_sync_error: null });
    expect(await schedulesOf(moved.name)).toMatchObject([{ id: schedule.id }]);
    await repo.remote.takeRequests();
    await repo.sync();
    expect(await repo.remote.requests()).toHaveLength(1);

    const twin = await connect(repo.remote);
    expect(await twin.read()).toMatchObject({
      revision: null,
      last_sync_error: saying(/already connected as `new-/),
    });
  });

  test("loses its name to another repo, which is not trusted until it is connected", async () => {
    const repo = await connectedRepo();
    const { owner, name, installation, firstCommit } = repo.remote;
    await repo.remote.update({ name: `${name}-old` });
    const other = await createRepo(
      { ...ONE_SKILL, ...TWO },
      { owner, name, installId: installation.id },
    );
    expect(await repo.sync()).toMatchObject({
      revision: firstCommit,
      last_sync_error: saying(/now another repo/),
    });
    await connect(other);
    await repo.until({ revision: other.firstCommit, last_sync_error: null });
  });

  test.each([undefined, "main"])(
    "gets a new default branch, which a connection to %s follows",
    async (default_branch) => {
      const repo = await connect(await createRepo(ONE_SKILL), { default_branch });
      const revision = await repo.remote.commit(TWO, { branch: "trunk" });
      await repo.remote.update({ defaultBranch: "trunk" });
      expect(await repo.sync()).toMatchObject({ default_branch: "trunk", revision });
    },
  );

  test("is synced from a chosen branch, whatever the default", async () => {
    const remote = await createRepo(ONE_SKILL);
    const repo = await connect(remote, { default_branch: "release/1" });
    expect((await repo.read()).last_sync_error).toMatch(/no branch `release\/1`.*follow `main`/);
    const { sha: revision } = await repo.commit(TWO, { branch: "release/1" });
    await remote.commit({ x: "x" }, { branch: "trunk" });
    await remote.update({ defaultBranch: "trunk" });
    expect(await repo.sync()).toMatchObject({ default_branch: "release/1", revision });
  });

  test("is force-pushed to a new commit, and then back to an old one", async () => {
    const repo = await connectedRepo();
    const { firstCommit } = repo.remote;
    await repo.commit(TWO);
    const amended = await repo.commit({ [SKILL]: skillFile("Three.") }, { parent: firstCommit });
    expect(amended.revision).toBe(amended.sha);
    expect(amended.requests).toHaveLength(4);
    await repo.remote.update({ branches: { main: firstCommit } });
    expect((await repo.sync()).revision).toBe(firstCommit);
  });

  test("is read from a replica that lags, and no older commit is applied", async () => {
    const repo = await connectedRepo();
    const skipped = await repo.remote.commit({ "cronfoundry.yaml": manifest({}) });
    const { sha } = await repo.commit(ONE_SKILL);
    const schedules = await schedulesOf(repo.remote.name);
    await repo.remote.update({ staleBranches: { main: skipped } });
    await repo.remote.fail({ after: 1, route: "/commits", hold: true });
    const sync = repo.sync();
    await eventually(async () => expect(await repo.remote.requests()).not.toEqual([]));
    await repo.remote.update({ staleBranches: {} });
    await repo.remote.heal();
    expect((await sync).revision).toBe(sha);
    // Had that commit applied, the schedule would have been deleted and made anew.
    expect(await schedulesOf(repo.remote.name)).toEqual(schedules);
  });

  test("loses its installation, and the last good commit keeps running", async () => {
    const repo = await connectedRepo();
    await repo.remote.installation.remove();
    expect((await repo.sync()).last_sync_error).toMatch(/no installation \d+: it was removed/);
    expect(await outputOf(repo)).toContain("One.");
  });
});

describe.concurrent("when GitHub pushes back", () => {
  test("nothing is asked until the hourly limit ends, unless a person says so", async () => {
    const repo = await connectedRepo();
    await repo.remote.fail(primaryRateLimit(1800));
    expect((await repo.sync()).last_sync_error).toMatch(/hourly rate limit is reached, until 20/);
    await env.REPO.getByName(repo.id).requestSync({ repoId: repo.id });
    expect(await repo.alarm()).toBeGreaterThan(Date.now() + 1_700_000);
    expect(await repo.remote.requests()).toHaveLength(1);
    await repo.remote.heal();
    expect((await repo.sync()).last_sync_error).toBeNull();
  });

  test("a sync cut by the secondary limit stops asking, and goes on where it was", async () => {
    const repo = await connectedRepo();
    const files = numbered(40, (n) => [`skills/a/${n}.md`, `File ${n}`]);
    await repo.remote.fail({ ...secondaryRateLimit(2), route: "/contents/", after: 10 });
    const { sha, requests, ...cut } = await repo.commit(files);
    expect(cut).toMatchObject({
      revision: repo.remote.firstCommit,
      last_sync_error: saying(/secondary/),
    });
    expect(requests.filter(({ status }) => status === 429).length).toBeLessThan(20);
    await repo.remote.heal();
    await repo.until({ revision: sha, last_sync_error: null });
    expect(
      downloads(await repo.remote.requests()).filter(({ status }) => status === 200),
    ).toHaveLength(30);
  });

  test("an outage is retried without being asked", async () => {
    const repo = await connectedRepo();
    await repo.remote.fail({ route: "/git/trees/", status: 503, times: 1 });
    const { sha, last_sync_error } = await repo.commit(TWO);
    expect(last_sync_error).toMatch(/503/);
    await repo.until({ revision: sha, last_sync_error: null });
  });
});

test("the sweep syncs the repos that are due, past one that hangs and one that lost its alarm", async () => {
  const repos = await Promise.all([1, 2, 3, 4].map(() => connectedRepo()));
  const [hanging, stalled, healthy, notDue] = repos;
  const heads = await Promise.all(repos.map(({ remote }) => remote.commit(TWO)));
  await hanging.remote.fail({ hold: true });
  await runInDurableObject(env.REPO.getByName(stalled.id), async (object, { storage }) => {
    await object.requestSync({ repoId: stalled.id });
    await storage.deleteAlarm();
  });
  await env.DB.prepare("update repos set last_synced_at = ? where id in (?, ?, ?)")
    .bind(Date.now() - 299_000, hanging.id, stalled.id, healthy.id)
    .run();

  await worker.scheduled(createScheduledController(), env);
  await stalled.until({ revision: heads[1] });
  await healthy.until({ revision: heads[2] });
  expect(await notDue.alarm()).toBeNull();
  expect(await notDue.remote.requests()).toEqual([]);
  await hanging.remote.heal();
  await hanging.until({ revision: heads[0] });
});

test("the sweep also reseals secrets, forgets expired sign-ins, and says when it ran", async () => {
  const name = await storeSecret("kept");
  await env.DB.prepare("insert into ended_sessions values ('someone', 'hash', 1)").run();
  const rotated = { ...env, CRONFOUNDRY_MASTER_KEY: btoa("n".repeat(32)) };
  const startedAt = Date.now();
  const during = { ...rotated, CRONFOUNDRY_PREVIOUS_MASTER_KEYS: MASTER_KEY };
  await worker.scheduled(createScheduledController(), during);

  expect(await readSecret(rotated, name, { repoId: null, internal: true })).toEqual({
    value: "kept",
  });
  expect(await env.DB.prepare("select * from ended_sessions").first()).toBeNull();
  const { scheduler } = await get("/api/system/health");
  expect(Date.parse(scheduler.last_tick_at)).toBeGreaterThanOrEqual(startedAt);
});
