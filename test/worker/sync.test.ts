import { runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, onTestFinished, test } from "vitest";
import { VERSION_KEY } from "../../src/store/stored-object.ts";
import { connectedRepo } from "../support/github/connected.ts";
import { createInbox } from "../support/inbox.ts";
import {
  call,
  eventually,
  get,
  manifest,
  post,
  pushJob,
  runToEnd,
  schedulesOf,
  skillFile,
  startRun,
  uniqueName,
} from "../support/worker.ts";

const SKILLS = { "a/SKILL.md": skillFile("Do A."), "b/SKILL.md": skillFile("Do B.") };

function push(name, schedulesByPath, files = SKILLS) {
  const all = { "cronfoundry.yaml": manifest(schedulesByPath), ...files };
  return call("POST", "/api/repos/push", { name, files: all });
}

async function storedState(repoId) {
  const [skills, schedules] = await env.DB.batch([
    env.DB.prepare("select * from skills where repo_id = ?").bind(repoId),
    env.DB.prepare(
      "select schedules.* from schedules join skills on skills.id = skill_id where repo_id = ?",
    ).bind(repoId),
  ]);
  const { objects } = await env.FILES.list({ prefix: `repos/${repoId}/` });
  const files = objects.map(({ key, version }) => ({ key, version }));
  return { skills: skills.results, schedules: schedules.results, files };
}

const alarmOf = ({ id }) =>
  runInDurableObject(env.SCHEDULE.getByName(id), (_, state) => state.storage.getAlarm());

test("a push answers once its schedules are listed, with their defaults, and armed", async () => {
  const name = uniqueName("repo");
  const schedule = { cron: "0 0 29 2 *", timezone: "Asia/Tokyo" };
  const { status, body: repo } = await push(name, { "./a/": [schedule] });

  expect(status).toBe(200);
  expect(repo).toMatchObject({ name, kind: "pushed", last_sync_error: null });
  expect(await get("/api/repos")).toContainEqual(repo);
  expect(await get("/api/skills")).toContainEqual(
    expect.objectContaining({ repo_id: repo.id, path: "a", current_sha: repo.revision }),
  );
  const [listed] = await schedulesOf(name);
  expect(listed).toMatchObject({
    enabled: true,
    overlap_policy: "skip",
    timeout_sec: 600,
    max_turns: 20,
    auto_pause_after: 5,
    catch_up: "last",
    catch_up_window_sec: 3600,
    next_fire_at: expect.stringContaining("-02-28T15:00:00"),
  });
  expect(await alarmOf(listed)).toBe(Date.parse(listed.next_fire_at));
});

test("syncing twice changes nothing", async () => {
  const name = uniqueName("repo");
  const { body: first } = await push(name, { a: [{}], b: [{}] });
  const before = await storedState(first.id);
  const { body: second } = await push(name, { a: [{}], b: [{}] });
  expect(second.revision).toBe(first.revision);
  expect(await storedState(first.id)).toEqual(before);
});

test("a changed prompt stores one file and an index, and touches no schedule", async () => {
  const name = uniqueName("repo");
  const { body: repo } = await push(name, { a: [{}], b: [{}] });
  const before = await storedState(repo.id);
  await push(name, { a: [{}], b: [{}] }, { ...SKILLS, "a/SKILL.md": skillFile("Do it anew.") });

  const after = await storedState(repo.id);
  expect(after.schedules).toEqual(before.schedules);
  expect(after.files).toEqual(expect.arrayContaining(before.files));
  expect(after.files).toHaveLength(before.files.length + 2);
  expect((await runToEnd((await schedulesOf(name))[0])).output).toContain("Do it anew.");
});

test("files that no skill needs are not stored", async () => {
  const files = { ...SKILLS, ".env": "KEY=1" };
  const { body: repo } = await push(uniqueName("repo"), { a: [{}] }, files);
  // The manifest, one skill and the index.
  expect((await storedState(repo.id)).files).toHaveLength(3);
});

test("a broken push is refused with every error, and the last good one keeps running", async () => {
  const name = uniqueName("repo");
  await push(name, { a: [{}] });
  const before = await schedulesOf(name);

  const { status, body } = await push(name, { a: [{ timezome: "UTC", cron: "61 * * * *" }] });
  expect(status).toBe(422);
  expect(body.diagnostics).toMatchObject([
    { file: "cronfoundry.yaml", line: 9, severity: "error" },
    { line: 11, column: 11, message: expect.stringContaining("did you mean `timezone`?") },
  ]);
  expect(await schedulesOf(name)).toEqual(before);
  expect((await runToEnd(before[0])).status).toBe("succeeded");
  const repo = (await get("/api/repos")).find((it) => it.name === name);
  expect(repo.last_sync_error).toMatch(/^cronfoundry\.yaml:9:/);

  expect((await push(name, { a: [{}] })).body.last_sync_error).toBeNull();
});

test("a refused first push leaves no repo behind", async () => {
  const name = uniqueName("repo");
  expect((await call("POST", "/api/repos/push", { name, files: {} })).status).toBe(422);
  expect((await get("/api/repos")).map((repo) => repo.name)).not.toContain(name);
});

test("if D1 fails half-way through a sync, none of it applies", async () => {
  const name = uniqueName("repo");
  const { body: repo } = await push(name, { a: [{}] });
  const before = await storedState(repo.id);
  await env.DB.prepare(
    `create trigger fault before insert on schedules when new.name = 'poison'
     begin select raise(abort, 'injected fault'); end`,
  ).run();
  onTestFinished(() => env.DB.prepare("drop trigger fault").run());

  expect((await push(name, { b: [{ name: "poison" }] })).status).toBe(500);
  expect(await storedState(repo.id)).toMatchObject({ ...before, files: expect.anything() });
  expect((await runToEnd((await schedulesOf(name))[0])).revision).toBe(repo.revision);
});

test("pushes at the same time apply one after another", async () => {
  const name = uniqueName("repo");
  const names = ["one", "two", "three"];
  const answers = await Promise.all(names.map((it) => push(name, { a: [{ name: it }] })));
  expect(answers.map((answer) => answer.status)).toEqual([200, 200, 200]);
  const schedules = await schedulesOf(name);
  expect(schedules).toHaveLength(3);
  expect(schedules.filter((schedule) => schedule.enabled)).toHaveLength(1);
});

describe("removal", () => {
  test("a removed schedule is disabled, and comes back under the same id", async () => {
    const name = uniqueName("repo");
    await push(name, { a: [{}] });
    const [schedule] = await schedulesOf(name);

    await push(name, { a: [] });
    expect(await schedulesOf(name)).toMatchObject([{ enabled: false, next_fire_at: null }]);
    expect(await alarmOf(schedule)).toBeNull();
    expect(await call("POST", `/api/schedules/${schedule.id}/run-now`)).toMatchObject({
      status: 404,
      body: { code: "trigger_error" },
    });

    await push(name, { a: [{}] });
    expect(await schedulesOf(name)).toEqual([schedule]);
  });

  test("a removed skill takes its schedules and their objects along, but not their runs", async () => {
    const name = uniqueName("repo");
    await push(name, { a: [{}], b: [{}] });
    const [doomed, kept] = await schedulesOf(name);
    const run = await runToEnd(doomed);

    await push(name, { b: [{}] });
    expect(await schedulesOf(name)).toEqual([kept]);
    expect(await get(`/api/runs/${run.id}`)).toMatchObject({ output: run.output, skill_path: "a" });
    expect(await alarmOf(doomed)).toBeNull();
    const stub = env.SCHEDULE.getByName(doomed.id);
    expect(await runInDurableObject(stub, (_, state) => [...state.storage.kv.list()])).toEqual([]);
  });
});

describe.concurrent("deleting a repo", () => {
  const repoOf = async ({ repo_name }) =>
    (await get("/api/repos")).find((it) => it.name === repo_name);
  const count = (from, ...values) =>
    env.DB.prepare(`select count(*) as n from ${from}`)
      .bind(...values)
      .first("n");
  const storageOf = (id) =>
    runInDurableObject(env.REPO.getByName(id), (_, { storage }) => [...storage.kv.list()]);

  test("takes its skills, schedules, runs and files, cancels what runs, and spares the rest", async () => {
    const inbox = await createInbox({}, { hold: true });
    const skill = skillFile("A result too long for its row. ".repeat(1000));
    const schedule = await pushJob({ destinations: [{ http: { url: inbox.url } }] }, { skill });
    const { id, name } = await repoOf(schedule);
    const [ended, spared] = [await runToEnd(schedule), await runToEnd(await pushJob())];
    expect(await env.FILES.head(`runs/${ended.id}/result.json`)).not.toBeNull();
    const activeId = await startRun(schedule);
    await eventually(async () => expect(await inbox.received()).toHaveLength(2));

    expect((await call("DELETE", `/api/repos/${id}`)).status).toBe(204);
    expect((await call("GET", `/api/repos/${id}`)).status).toBe(404);
    await eventually(async () => {
      expect(await storedState(id)).toEqual({ skills: [], schedules: [], files: [] });
      expect(await count("runs where repo_id = ?", id)).toBe(0);
      expect(await alarmOf(schedule)).toBeNull();
    });
    for (const runId of [ended.id, activeId]) {
      const run = env.RUN.getByName(runId);
      expect(await run.check()).toEqual({ exists: false });
      expect(await runInDurableObject(run, (_, { storage }) => [...storage.kv.list()])).toEqual([]);
    }
    expect(await env.FILES.head(`runs/${ended.id}/result.json`)).toBeNull();
    expect((await get(`/api/runs/${spared.id}`)).status).toBe("succeeded");

    expect((await call("DELETE", `/api/repos/${id}`)).status).toBe(204);
    const audited = (await get("/api/audit?limit=500")).filter((it) => it.target_id === id);
    expect(audited).toMatchObject([
      { action: "repo.disconnect", detail: { name } },
      { action: "repo.push" },
    ]);
  });

  test("with a long history goes on after the answer, and its name is free afterwards", async () => {
    const schedule = await pushJob();
    const run = await runToEnd(schedule);
    const { id, name, org_id } = await repoOf(schedule);
    const numbers = "with recursive n(i) as (select 1 union all select i + 1 from n where i < 220)";
    const columns = `org_id, repo_id, owner, repo_name, revision, skill_path, job_id, job_kind,
      job_name, provider, model, fire_reason, created_at, status, finished_at`;
    await env.DB.batch([
      env.DB.prepare(
        `${numbers} insert into runs (id, ${columns}) select id || i, ${columns} from runs, n where id = ?`,
      ).bind(run.id),
      env.DB.prepare(
        `${numbers} insert into slots (org_id, schedule_id, fire_time, last_fire_time, count, outcome)
         select ?, ?, i, i, 1, 'missed' from n`,
      ).bind(org_id, schedule.id),
    ]);

    await call("DELETE", `/api/repos/${id}`);
    await eventually(async () => {
      expect(await count("runs where repo_id = ?", id)).toBe(0);
      expect(await count("slots where schedule_id = ?", schedule.id)).toBe(0);
    });
    const again = await pushJob({}, { name });
    expect((await storageOf(id)).map(([key]) => key)).toEqual([VERSION_KEY]);
    expect((await runToEnd(again)).status).toBe("succeeded");
  });

  test("in the middle of a sync stops it, and leaves nothing in its object", async () => {
    const { id, remote } = await connectedRepo();
    await remote.commit({ "skills/a/new.md": "New" });
    await remote.fail({ route: "/git/trees/", hold: true });
    const sync = call("POST", `/api/repos/${id}/sync`);
    await eventually(async () =>
      expect((await remote.requests()).at(-1).route).toContain("/trees/"),
    );
    const removal = call("DELETE", `/api/repos/${id}`);
    await remote.heal();
    expect((await removal).status).toBe(204);
    await sync;

    await runDurableObjectAlarm(env.REPO.getByName(id));
    expect(await storageOf(id)).toEqual([]);
    expect(await storedState(id)).toEqual({ skills: [], schedules: [], files: [] });
    expect(await count("repos where id = ?", id)).toBe(0);
  });
});

test("only a push that changes the revision is audited, and a pushed repo cannot be synced", async () => {
  const name = uniqueName("repo");
  await push(name, { a: [{}] });
  const { id, revision } = (await push(name, { a: [{}] })).body;
  const audited = (await get("/api/audit")).filter((entry) => entry.target_id === id);
  expect(audited).toMatchObject([{ action: "repo.push", detail: { name, revision } }]);
  expect((await call("POST", `/api/repos/${id}/sync`)).status).toBe(409);
});

test("a pause survives syncs, also one that changes the schedule", async () => {
  const schedule = await pushJob();
  await post(`/api/schedules/${schedule.id}/pause`);
  const changed = await pushJob({ cron: "@hourly" }, { name: schedule.repo_name });
  expect(changed).toMatchObject({ id: schedule.id, cron: "@hourly", enabled: false });
  expect(await alarmOf(schedule)).toBeNull();
});

test("a file sent as base64 keeps its bytes, so UTF-16 reads like UTF-8", async () => {
  const text = `\ufeff${skillFile("Grüße 😀").replaceAll("\n", "\r\n")}`;
  const skill = { base64: Buffer.from(text, "utf16le").toString("base64") };
  expect((await runToEnd(await pushJob({}, { skill }))).output).toContain("Grüße 😀");
});

test.each([
  [400, /name/, { name: "a b", files: {} }],
  [400, /path in the repo/, { name: "a", files: { "../x": "" } }],
  [400, /same file/, { name: "a", files: { x: "", "./x": "" } }],
  [400, /base64/, { name: "a", files: { x: { base64: "%%" } } }],
  [400, /files\.x/, { name: "a", files: { x: 1 } }],
  [400, /JSON/, "{"],
  [413, /5000 files/, { name: "a", files: { ...Array(5001).fill("") } }],
  [413, /16 MiB/, { name: "a", files: { x: "x".repeat(16 * 1024 * 1024) } }],
])("a bad push is a %i that says %s", async (status, error, body) => {
  expect(await call("POST", "/api/repos/push", body)).toMatchObject({
    status,
    body: { error: expect.stringMatching(error) },
  });
});

test("200 skills with 2,000 schedules sync in one push, and all are armed", async () => {
  const name = uniqueName("repo");
  const paths = Array.from({ length: 200 }, (_, index) => `skills/s${index}`);
  const schedules = Array.from({ length: 10 }, (_, index) => ({
    name: `job-${index}`,
    timezone: "Europe/Oslo",
    env: { NOTE: 'it\'s "quoted" ✓ '.repeat(10) },
  }));
  const declared = Object.fromEntries(paths.map((path) => [path, schedules]));
  const files = Object.fromEntries(paths.map((path) => [`${path}/SKILL.md`, skillFile(path)]));

  const { status, body: repo } = await push(name, declared, files);
  expect(status).toBe(200);
  const listed = await schedulesOf(name);
  expect(listed.filter((schedule) => schedule.next_fire_at !== null)).toHaveLength(2_000);
  expect((await runToEnd(listed.at(-1))).output).toContain(schedules[0].env.NOTE);

  const before = await storedState(repo.id);
  await push(name, declared, files);
  expect(await storedState(repo.id)).toEqual(before);
}, 180_000);
