import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterEach, expect, test, vi } from "vitest";
import { budgetOf } from "../../src/budget/budget-object.ts";
import { applyRetention } from "../../src/retention/index.ts";
import { hashContent } from "../../src/store/revisions.ts";
import { pushedRepoId } from "../../src/sync/pushed-repo.ts";
import { ADMIN_TOKEN } from "../support/bindings.ts";
import { bearer } from "../support/callers.ts";
import { createRepo } from "../support/github/index.ts";
import { createInbox } from "../support/inbox.ts";
import { HOUR, sql } from "../support/outage.ts";
import {
  call,
  eventually,
  finished,
  get,
  post,
  pushJob,
  runToEnd,
  skillFile,
  startRun,
  uniqueName,
} from "../support/worker.ts";
import { httpDestination, waitingApprovals } from "./safeguards/support.ts";

const DAY = 24 * HOUR;
const MONTH = { CRONFOUNDRY_RETENTION_DAYS: "30" };

afterEach(async () => {
  vi.useRealTimers();
  // Each pass would go through the files of every earlier test.
  await env.FILES.delete((await env.FILES.list()).objects.map(({ key }) => key));
});

const rows = async (query: string, ...values) => (await sql(query, ...values)).results;
const exists = async ({ id }) => (await call("GET", `/api/runs/${id}`)).status === 200;
const keysBelow = async (prefix: string) =>
  (await env.FILES.list({ prefix })).objects.map(({ key }) => key.slice(prefix.length));
const hashOf = (text: string) => hashContent(new TextEncoder().encode(text));

/** A whole pass, as it would go `days` from now. */
async function passAfter(days: number, settings = {}) {
  await sql("delete from system_state where key = 'retention'");
  vi.setSystemTime(Date.now() + days * DAY);
  try {
    do {
      await applyRetention({ ...env, ...settings });
    } while ((await get("/api/system/retention")).last_pass_at === null);
  } finally {
    vi.useRealTimers();
  }
}

function storedKeys({ id }) {
  return runInDurableObject(env.RUN.getByName(id), (_, { storage }) =>
    [...storage.kv.list()].map(([key]) => key).filter((key) => key !== "schema_version"),
  );
}

test("old runs go with all that hangs on them, but not what is unfinished or still shown", async () => {
  const { destination } = await httpDestination();
  const job = await pushJob(
    { destinations: [destination] },
    { skill: skillFile("x ".repeat(9000)) },
  );
  const [old, last] = [await runToEnd(job), await runToEnd(job)];
  const gated = await pushJob({
    destinations: [{ ...destination, approval: true }],
    approval: { expires: "30d" },
  });
  const waiting = { id: await startRun(gated) };
  await waitingApprovals(waiting.id);
  const metrics = await get("/metrics");
  expect(await keysBelow(`runs/${old.id}/`)).toEqual(["result.json"]);

  await passAfter(3000);
  await passAfter(29, MONTH);
  expect(await exists(old)).toBe(true);

  await passAfter(31, MONTH);
  expect(await Promise.all([old, last, waiting].map(exists))).toEqual([false, true, true]);
  expect(await storedKeys(old)).toEqual([]);
  expect(await keysBelow(`runs/${old.id}/`)).toEqual([]);
  expect(await rows("select 1 from notifications where run_id = ?", old.id)).toEqual([]);
  expect(await get("/metrics")).toBe(metrics);
  expect((await get(`/api/schedules/${job.id}/standing`)).last_run.id).toBe(last.id);
  await post(`/api/runs/${waiting.id}/approve`, {});
  expect(await finished(waiting.id)).toMatchObject({ status: "succeeded" });
});

test("a run that is being sent again is left alone", async () => {
  const failing = await createInbox({ status: 400 }, { hold: true });
  const job = await pushJob({ destinations: [{ http: { url: failing.url } }] });
  const run = await runToEnd(job);
  await sql("delete from standings where schedule_id = ?", job.id);
  const resending = call("POST", `/api/runs/${run.id}/resend`);
  await eventually(async () => expect(await failing.received()).toHaveLength(2));

  await sql("update runs set created_at = 1, finished_at = 1 where id = ?", run.id);
  await passAfter(0, MONTH);
  await failing.release();
  expect((await resending).body).toMatchObject({ status: "succeeded" });
});

test("a pass goes on over sweeps, and one that is cut off loses nothing", async () => {
  const { id: model } = await runToEnd(await pushJob());
  await sql(
    `with recursive n(i) as (select 1 union all select i + 1 from n where i < 250)
     insert into runs (id, org_id, job_name, provider, model, fire_reason, created_at, status, finished_at)
     select 'copy-' || i, org_id, 'copy', provider, model, fire_reason, i, status, i from n, runs where id = ?`,
    model,
  );
  const copies = async () => (await rows("select 1 from runs where job_name = 'copy'")).length;
  // Objects stand in, since making 250 real ones takes seconds. Each page takes half a minute.
  const erased = [];
  const expire = async (id: string) => {
    vi.setSystemTime(Date.now() + 300);
    return id === "copy-7" ? Promise.reject(new Error("out of reach")) : erased.push(id) > 0;
  };
  const slow = { ...env, ...MONTH, RUN: { getByName: (id) => ({ expire: () => expire(id) }) } };
  await sql("delete from system_state where key = 'retention'");

  await sql("create trigger down before delete on runs begin select raise(fail, 'down'); end");
  await expect(applyRetention(slow)).rejects.toThrow();
  await sql("drop trigger down");
  expect(await copies()).toBe(250);

  await applyRetention(slow);
  expect(await copies()).toBe(50);
  await applyRetention(slow);
  expect(await rows("select id from runs where job_name = 'copy'")).toEqual([{ id: "copy-7" }]);
  expect(new Set(erased).size).toBe(249);
  await sql("delete from runs where job_name = 'copy'");
});

test("a slot goes with its run, and a backfill will not run it again", async () => {
  const job = await pushJob({ cron: "0 0 1 1 *" });
  const year = new Date().getUTCFullYear();
  const range = { from: `${year - 2}-01-01`, to: `${year - 1}-01-01` };
  const slots = () => get(`/api/schedules/${job.id}/slots`);
  await sql("delete from system_state where key = 'slots_kept_from'");
  await post(`/api/schedules/${job.id}/backfill`, range);
  await eventually(async () =>
    expect(await get(`/api/schedules/${job.id}/backfill`)).toMatchObject({ succeeded: 2 }),
  );
  const [newer] = await slots();
  await finished(newer.run_id);

  await passAfter(1, MONTH);
  expect(await slots()).toHaveLength(2);
  await passAfter(31, MONTH);
  expect(await slots()).toEqual([newer]);
  expect(await call("POST", `/api/schedules/${job.id}/backfill`, range)).toMatchObject({
    status: 400,
    body: { error: expect.stringContaining("Retention has deleted the record") },
  });
});

test("slots go page by page, of many jobs and of one with many", async () => {
  await sql(
    `with recursive n(i) as (select 1 union all select i + 1 from n where i < 5700)
     insert into slots (org_id, schedule_id, fire_time, last_fire_time, count, outcome)
     select 'org', 'job-' || min(i, 600), i, iif(i = 9, ?, i), 1, 'missed' from n`,
    Date.now(),
  );
  await passAfter(0, MONTH);
  const left = await rows("select schedule_id from slots where schedule_id like 'job-%'");
  // This one is a range that reaches into the time that is kept.
  expect(left).toEqual([{ schedule_id: "job-9" }]);
});

test("the audit log and dead tokens have their own setting, and leftovers need none", async () => {
  const kept = await pushJob();
  const [dead, alive] = [
    await post("/api/tokens", { name: "dead", expires_in_sec: 60 }),
    await post("/api/tokens", { name: "alive" }),
  ];
  for (const jobId of [kept.id, "gone"]) {
    await sql("insert into last_sent values (?, 'place', 'output', 'gone')", jobId);
  }
  const spending = (query: string) =>
    runInDurableObject(budgetOf(env), (_, { storage }) => storage.sql.exec(query).toArray());
  await spending("insert into spending values ('gone', '2020-01-01', 1, 1)");

  await passAfter(31, MONTH);
  expect(await get("/api/audit?action=token.")).toHaveLength(2);
  expect(await rows("select job_id from last_sent")).toEqual([{ job_id: kept.id }]);
  expect(await spending("select * from spending where scope = 'gone'")).toEqual([]);

  await passAfter(31, { CRONFOUNDRY_AUDIT_RETENTION_DAYS: "30" });
  expect(await get("/api/audit")).toEqual([]);
  const tokenIds = (await get("/api/tokens")).map(({ id }) => id);
  expect([dead, alive].map(({ id }) => tokenIds.includes(id))).toEqual([false, true]);
});

test.each(["90d", "-1", "1.5", "never"])(
  "the setting %j is an error, and nothing goes",
  async (days) => {
    const settings = { CRONFOUNDRY_RETENTION_DAYS: days, CRONFOUNDRY_AUDIT_RETENTION_DAYS: "1" };
    const message = "CRONFOUNDRY_RETENTION_DAYS must be a whole number of days";
    await post("/api/users", { login: uniqueName("user"), role: "viewer" });
    await expect(passAfter(5, settings)).rejects.toThrow(message);
    expect(await get("/api/audit")).not.toEqual([]);
    expect(await bearer(ADMIN_TOKEN, settings).call("GET", "/api/system/retention")).toMatchObject({
      status: 503,
      body: { error: expect.stringContaining(message) },
    });
  },
);

test("nothing goes while an export reads", async () => {
  await post("/api/export");
  await sql("update audit_log set ts = 1");
  await applyRetention({ ...env, CRONFOUNDRY_AUDIT_RETENTION_DAYS: "2" });
  expect(await get("/api/audit")).not.toEqual([]);
  await sql("delete from system_state where key = 'export_until'");
  await applyRetention({ ...env, CRONFOUNDRY_AUDIT_RETENTION_DAYS: "2" });
  expect(await get("/api/audit")).toEqual([]);
});

/** A repo with one job. `push` gives it another prompt. */
function changingRepo() {
  const name = uniqueName("repo");
  const push = (prompt: string) => pushJob({}, { name, skill: skillFile(prompt) });
  const id = pushedRepoId(name);
  const has = async (prompt: string) =>
    (await keysBelow(`repos/${id}/files/`)).includes(await hashOf(skillFile(prompt)));
  return { id, push, has };
}

test("a revision's files stay for a kept run's replay, and go with the run", async () => {
  const { id, push, has } = changingRepo();
  const run = await runToEnd(await push("Has a run."));
  await push("Never ran.");
  const job = await push("In force.");
  await runToEnd(job);
  const stored = () => Promise.all(["Has a run.", "Never ran.", "In force."].map(has));

  // A run may be on its way with a revision that has only just been replaced.
  await passAfter(1);
  expect(await stored()).toEqual([true, true, true]);
  await passAfter(2);
  expect(await stored()).toEqual([true, false, true]);
  const replay = await finished((await post(`/api/runs/${run.id}/replay`, {})).run_id);
  expect(replay.output).toContain("Has a run.");

  await runToEnd(job);
  await passAfter(31, MONTH);
  await passAfter(32, MONTH);
  expect(await stored()).toEqual([false, false, true]);
  expect(await keysBelow(`repos/${id}/revisions/`)).toHaveLength(1);
  expect((await runToEnd(await push("Never ran."))).output).toContain("Never ran.");
});

test("a file that a sync takes up again between two steps stays", async () => {
  const { id, push, has } = changingRepo();
  await push("Comes back.");
  await push("Stays away.");
  await push("In force.");
  const step = () => env.REPO.getByName(id).collectFiles(id, 1);
  // As if all had been stored long ago: R2's own clock cannot be set.
  await runInDurableObject(env.REPO.getByName(id), async (_, { storage }) => {
    const doomed = await Promise.all(
      ["Comes back.", "Stays away."].map((it) => hashOf(skillFile(it))),
    );
    storage.sql.exec("insert into unclaimed_files values (?), (?)", ...doomed);
    storage.kv.put("collection", { passId: 1, phase: "deleteFiles", beganAt: Date.now() });
  });
  const prefix = `repos/${id}/revisions/`;
  const { revision } = await get(`/api/repos/${id}`);
  const idle = (await keysBelow(prefix)).filter((key) => key !== `${revision}.json`);
  await env.FILES.delete(idle.map((key) => prefix + key));

  await push("Comes back.");
  expect([await step(), await step()]).toEqual([false, true]);
  expect([await has("Comes back."), await has("Stays away.")]).toEqual([true, false]);
});

test("files that belong to no repo go", async () => {
  await env.FILES.put("repos/gone/files/abc", "left behind");
  await passAfter(0);
  expect(await keysBelow("repos/gone/")).toEqual(["files/abc"]);
  await passAfter(1);
  expect(await keysBelow("repos/gone/")).toEqual([]);
});

test("a library skill's old version stays while a run of its time does", async () => {
  const text = (body: string) => `---\nname: tool\ndescription: A tool\n---\n${body}\n`;
  const repo = await createRepo({ "SKILL.md": text("Old.") }, { private: false });
  await post("/api/library", { source: `https://github.com/${repo.owner}/${repo.name}` });
  await runToEnd(await pushJob({ use_skills: ["tool"] }));
  await repo.commit({ "SKILL.md": text("New.") });
  await post("/api/library/tool/update");
  const files = () => keysBelow("repos/library/files/");

  await passAfter(1);
  await passAfter(2);
  expect(await files()).toHaveLength(2);

  await sql("delete from standings");
  await passAfter(31, MONTH);
  expect(await files()).toEqual([await hashOf(text("New."))]);

  // An install trusts the files that it finds, so none goes while one may be under way.
  await env.FILES.put("repos/library/files/abc", "staged");
  vi.setSystemTime(Date.now() + DAY);
  await env.REPO.getByName("library").holdFiles();
  await passAfter(0);
  expect(await files()).toContain("abc");
});
