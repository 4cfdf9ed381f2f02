import { env } from "cloudflare:workers";
import { getTableColumns } from "drizzle-orm";
import * as fc from "fast-check";
import parsePrometheus from "parse-prometheus-text-format";
import { beforeEach, describe, expect, test } from "vitest";
import { ORG_ID, openDb } from "../../src/store/db.ts";
import { saveRun } from "../../src/store/runs.ts";
import { runs } from "../../src/store/schema/runs.ts";
import { listStandings } from "../../src/store/standings.ts";
import { writeSystemState } from "../../src/store/system-state.ts";
import { ADMIN_TOKEN } from "../support/bindings.ts";
import { bearer, caller } from "../support/callers.ts";
import { createInbox } from "../support/inbox.ts";
import { meteredDb } from "../support/metered-db.ts";
import { scriptModel } from "../support/model.ts";
import {
  call,
  finished,
  get,
  manifest,
  post,
  pushJob,
  runToEnd,
  schedulesOf,
  skillFile,
  startRun,
  storeSecret,
  uniqueName,
} from "../support/worker.ts";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const iso = (time: number) => new Date(time).toISOString();

async function clearHistory() {
  const tables = [
    "runs",
    "start_tallies",
    "ending_tallies",
    "delivery_tallies",
    "hour_tallies",
    "repos",
  ];
  await env.DB.batch(tables.map((table) => env.DB.prepare(`delete from ${table}`)));
}

beforeEach(async () => {
  await get("/healthz");
  await clearHistory();
});

/** The three summaries that a Run object saves in turn. */
function lifeOf({ durationMs = 1500, endedAt = Date.now(), ...fields } = {}) {
  const { status = "succeeded", tokensIn = null, tokensOut = null, costCents = null } = fields;
  const ended = {
    ...Object.fromEntries(Object.keys(getTableColumns(runs)).map((name) => [name, null])),
    dryRun: false,
    ...{ id: crypto.randomUUID(), orgId: ORG_ID, repoId: ORG_ID, jobId: ORG_ID },
    ...{
      owner: "acme",
      repoName: "jobs",
      revision: "1",
      skillPath: "skill",
      jobName: "job",
      jobKind: "schedule",
    },
    ...{ provider: "openai", model: "m", fireReason: "schedule", createdAt: endedAt - HOUR },
    ...{ status, tokensIn, tokensOut, costCents, ...fields },
    startedAt: durationMs === null ? null : endedAt - durationMs,
    finishedAt: endedAt,
  };
  const unspent = { tokensIn: null, tokensOut: null, costCents: null };
  const running = { ...ended, ...unspent, status: "running", finishedAt: null };
  return { pending: { ...running, status: "pending", startedAt: null }, running, ended };
}

const save = (summary, deliveries = []) => saveRun(env, summary, null, deliveries);

function deliveriesOf(...statuses: string[]) {
  const common = { kind: "slack", target: "host", reason: null, createdAt: 0 };
  return statuses.map((status, position) => ({ ...common, status, position }));
}

describe("metrics", () => {
  const scrape = async () => (await caller().call("GET", "/metrics")).body;

  /** What an independent parser reads: the values of each family of a type, by their labels. */
  function parsed(text: string, type: string) {
    const valuesOf = (metrics) =>
      Object.fromEntries(
        metrics.map((it) => [Object.values(it.labels).join(" "), Number(it.value)]),
      );
    const families = parsePrometheus(text).filter((family) => family.type === type);
    return Object.fromEntries(families.map((family) => [family.name, valuesOf(family.metrics)]));
  }

  const counters = async () => parsed(await scrape(), "COUNTER");

  /** Read without their type, since the parser drops the labels of a histogram. */
  async function durations(status: string) {
    const lines = (await scrape()).match(new RegExp(`.*duration.*"${status}".*\n`, "g"));
    const series = parsed(lines.join(""), "UNTYPED");
    const valuesOf = (suffix) => series[`cronfoundry_run_duration_seconds_${suffix}`];
    const buckets = Object.entries(valuesOf("bucket"));
    return {
      buckets: buckets.map(([key, count]) => `${key.split(" ")[1]}:${count}`).join(" "),
      count: valuesOf("count")[status],
      sum: valuesOf("sum")[status],
    };
  }

  test("a new deployment has every family, in Prometheus's format", async () => {
    const response = await caller().request("GET", "/metrics");

    expect(response.headers.get("Content-Type")).toBe("text/plain; version=0.0.4; charset=utf-8");
    expect(await counters()).toMatchObject({
      cronfoundry_runs_finished_total: { succeeded: 0, partial_failure: 0, failed: 0 },
    });
    expect((await response.text()).match(/(?<=^# TYPE cronfoundry_).*/gm)).toEqual([
      "runs_started_total counter",
      "runs_finished_total counter",
      "run_duration_seconds histogram",
      "llm_tokens_total counter",
      "llm_cost_usd_total counter",
      "destination_publish_total counter",
    ]);
  });

  test("a real run is counted, with its tokens, cost and deliveries", async () => {
    const usage = { prompt_tokens: 1000, completion_tokens: 100 };
    const model = await scriptModel({ response: { content: "Hi", model: "gpt-4o", usage } });
    const [open, closed] = [await createInbox(), await createInbox({ status: 403 })];
    const destinations = [
      { slack: { secret: await storeSecret(open.url) } },
      { http: { url: closed.url } },
      { http: { url: open.url } },
    ];
    await runToEnd(await pushJob({ provider: "openai", model: model.name, destinations }));

    expect(await counters()).toEqual({
      cronfoundry_runs_started_total: { job: 1 },
      cronfoundry_runs_finished_total: { succeeded: 0, partial_failure: 1, failed: 0 },
      cronfoundry_llm_tokens_total: { "openai input": 1000, "openai output": 100 },
      cronfoundry_llm_cost_usd_total: { openai: expect.closeTo(0.0035, 9) },
      cronfoundry_destination_publish_total: {
        "http ok": 1,
        "http error": 1,
        "slack ok": 1,
        "slack error": 0,
      },
    });
  });

  test("a run counts once, however its saves are repeated, reordered, raced or lost", async () => {
    const stages = fc.array(fc.constantFrom("pending", "running", "ended"), { maxLength: 5 });
    const property = fc.asyncProperty(stages, stages, async (inTurn, atOnce) => {
      await clearHistory();
      const life = lifeOf({ tokensIn: 12, tokensOut: 7, costCents: 25 });
      const deliveries = deliveriesOf("sent", "failed", "sent", "skipped");
      const saveStage = (stage) => save(life[stage], stage === "ended" ? deliveries : []);
      for (const stage of inTurn) {
        await saveStage(stage);
      }
      await Promise.all([...atOnce, "ended"].map(saveStage));

      expect(await counters()).toEqual({
        cronfoundry_runs_started_total: { job: 1 },
        cronfoundry_runs_finished_total: { succeeded: 1, partial_failure: 0, failed: 0 },
        cronfoundry_llm_tokens_total: { "openai input": 12, "openai output": 7 },
        cronfoundry_llm_cost_usd_total: { openai: 0.25 },
        cronfoundry_destination_publish_total: { "slack ok": 2, "slack error": 1 },
      });
      expect(await durations("succeeded")).toMatchObject({ count: 1, sum: 1.5 });
    });
    await fc.assert(property, { seed: 5, numRuns: 25 });
  });

  test("durations fall into cumulative buckets, and a run that never started into none", async () => {
    for (const durationMs of [-20, 5, 6, 2500, 600_000, 600_001, null]) {
      await save(lifeOf({ status: "failed", durationMs }).ended);
    }

    expect(await durations("failed")).toEqual({
      buckets:
        "0.005:2 0.01:3 0.025:3 0.05:3 0.1:3 0.25:3 0.5:3 1:3 2.5:4 5:4 10:4 30:4 60:4 300:4 600:5 +Inf:6",
      count: 6,
      sum: 1202.512,
    });
    expect(await counters()).toMatchObject({
      cronfoundry_runs_started_total: { job: 6 },
      cronfoundry_runs_finished_total: { failed: 7 },
    });
  });

  test("what is unknown adds nothing, and is not shown as zero", async () => {
    for (const costCents of [null, 0.5, null, 0.25]) {
      await save(lifeOf({ costCents }).ended);
    }
    await save(lifeOf({ provider: "ollama", tokensIn: 3 }).ended);

    const totals = await counters();
    expect(totals.cronfoundry_llm_cost_usd_total).toEqual({ openai: 0.0075 });
    expect(totals.cronfoundry_llm_tokens_total).toEqual({ "ollama input": 3 });
  });

  test("a schedule's name stays a label's value", async () => {
    const names = ['say "hi"', "C:\\new\\", 'a"} 9\ncronfoundry_fake{b="', "Größe, 日本語 🙂"];
    for (const scheduleName of names) {
      await save(lifeOf({ jobName: scheduleName }).running);
    }
    const started = (await counters()).cronfoundry_runs_started_total;
    expect(started).toEqual(Object.fromEntries(names.map((name) => [name, 1])));
  });

  test("a run's life writes 13 rows, and a repeated save none", async () => {
    const { DB, measure } = meteredDb();
    const job = await pushJob();
    const written = (summary) =>
      measure(() => saveRun({ ...env, DB }, summary, null, [])).then((cost) => cost.written);
    await save(lifeOf({ jobId: job.id }).ended);

    const { running, ended } = lifeOf({ jobId: job.id });

    expect([await written(running), await written(ended), await written(ended)]).toEqual([6, 7, 0]);
  });

  test("settings switch them off, or demand a token", async () => {
    const statusOf = async (client) => (await client.call("GET", "/metrics")).status;
    const closed = { CRONFOUNDRY_METRICS_REQUIRE_TOKEN: "yes" };
    const { token } = await post("/api/tokens", { name: "prometheus", role: "viewer" });

    expect(await statusOf(bearer(ADMIN_TOKEN, { CRONFOUNDRY_METRICS_DISABLED: "1" }))).toBe(404);
    expect(await statusOf(caller({}, closed))).toBe(401);
    expect(await statusOf(bearer("wrong", closed))).toBe(401);
    expect(await statusOf(bearer(token, closed))).toBe(200);
  });
});

describe("standings", () => {
  const standingOf = (job) => get(`/api/schedules/${job.id}/standing`);
  const FAILED = { status: "failed", errorKind: "llm_error", errorMessage: "No credit." };

  async function end(job, fields = {}) {
    const { ended } = lifeOf({ jobId: job.id, ...fields });
    await save(ended);
    return ended;
  }

  test("a streak counts each failure since the last success once, and only failures", async () => {
    const job = await pushJob();
    expect(await standingOf(job)).toMatchObject({ last_run: null, failing_streak: 0 });
    const at = (minute) => ({ endedAt: Date.now() - HOUR + minute * MINUTE });
    await end(job, { ...FAILED, ...at(1) });
    await end(job, at(3));
    await end(job, { ...FAILED, ...at(2) });
    expect(await standingOf(job)).toMatchObject({ failing_streak: 0, last_failure: null });

    await end(job, { status: "partial_failure", ...at(4) });
    const failure = await end(job, { ...FAILED, ...at(5) });
    await save(failure);
    const cancelled = await end(job, { status: "failed", errorKind: "cancelled", ...at(6) });
    await end(job, { dryRun: true, ...at(7) });

    expect(await get("/api/standings")).toMatchObject([
      {
        failing_streak: 2,
        last_run: { id: cancelled.id },
        last_failure: { id: failure.id, error_msg: "No credit." },
      },
    ]);
  });

  test("a resend that works ends the streak", async () => {
    const job = await pushJob();
    const run = await end(job, { status: "partial_failure", errorMessage: "Slack refused." });
    await save({ ...run, status: "succeeded", errorMessage: null });
    expect(await standingOf(job)).toMatchObject({ failing_streak: 0 });
  });

  test("the overview has the last day's runs, and a failing job until it is paused", async () => {
    const job = await pushJob();
    expect(await get("/api/overview")).toMatchObject({ has_succeeded: false, troubled: [] });
    const endedAt = Date.now() - 2 * HOUR;
    await end(job, { endedAt: endedAt - DAY });
    await end(job, { endedAt });
    await end(job, { ...FAILED, endedAt });

    const { hours, ...overview } = await get("/api/overview");
    const listed = [{ id: job.id }];
    expect(overview).toMatchObject({ has_succeeded: true, troubled: listed, next: listed });
    expect(hours).toHaveLength(24);
    expect(hours.filter((hour) => hour.succeeded + hour.failed > 0)).toMatchObject([
      { start: iso(endedAt - (endedAt % HOUR)), succeeded: 1, failed: 1 },
    ]);

    await post(`/api/schedules/${job.id}/pause`);
    const paused = { schedule_count: 1, active_count: 0, troubled_count: 0, next: [] };
    expect(await get("/api/overview")).toMatchObject(paused);
  });

  test("they read no more rows as the history grows", async () => {
    const { DB, measure } = meteredDb();
    const job = await pushJob();
    const cost = () => measure(() => listStandings(openDb({ DB })));
    await end(job, FAILED);
    const before = await cost();
    for (let count = 0; count < 20; count++) {
      await end(job, FAILED);
    }
    expect(await cost()).toEqual(before);
  });

  test("a prompt has its includes filled in", async () => {
    const skill = skillFile('Sum up {{ include "notes.md" }}');
    const job = await pushJob({}, { skill, files: { "skills/digest/notes.md": "the week." } });
    expect((await get(`/api/schedules/${job.id}/prompt`)).prompt).toContain("Sum up the week.");
  });
});

describe("alerts", () => {
  const quietJobs = async () => (await get("/api/alerts")).quiet_jobs;

  async function pushSchedules(schedules: object[], name = uniqueName("repo")) {
    const files = {
      "cronfoundry.yaml": manifest({ s: schedules }),
      "s/SKILL.md": skillFile("Go."),
    };
    await post("/api/repos/push", { name, files });
    return schedulesOf(name);
  }

  const setColumn = (job, column: string, value: unknown) =>
    env.DB.prepare(`update schedules set ${column} = ? where id = ?`).bind(value, job.id).run();

  const endRun = (job, endedAt: number, status = "succeeded") =>
    save(lifeOf({ jobId: job.id, endedAt, status }).ended);

  test("a schedule is quiet until its first success", async () => {
    const job = await pushJob();
    const alert = { schedule_id: job.id, schedule_name: "job", last_success: null };
    expect(await get("/api/alerts")).toEqual({
      quiet_jobs: [{ ...alert, expected_every: 1461 * 86_400 }],
      recently_paused: [],
      expiring_secrets: [],
      drift: [],
      open: [],
      open_count: 0,
      undelivered: [],
    });

    await runToEnd(job);

    expect(await quietJobs()).toEqual([]);
  });

  test.each([
    ["0,5 0 29 2 *", 300, HOUR],
    ["0 0,9 29 2 *", 9 * 3600, 27 * HOUR],
    ["0 0 29 2 *", 1461 * 86_400, 3 * 1461 * DAY],
  ])("overridden to %s, it is expected every %i s", async (cron, seconds, allowedMs) => {
    const job = await pushJob({ cron: "0 12,13 29 2 *" });
    await call("PATCH", `/api/schedules/${job.id}/overrides`, { cron });
    const tooLongAgo = Date.now() - allowedMs - MINUTE;
    await endRun(job, tooLongAgo);
    await endRun(job, tooLongAgo - DAY);
    await endRun(job, Date.now(), "partial_failure");
    expect(await quietJobs()).toMatchObject([
      { last_success: iso(tooLongAgo), expected_every: seconds },
    ]);

    await endRun(job, Date.now() - allowedMs + 5 * MINUTE);

    expect(await quietJobs()).toEqual([]);
  });

  test.each([null, 1])(
    "a schedule stuck with the next fire %s is judged by its cron",
    async (at) => {
      const job = await pushJob();
      await setColumn(job, "next_fire_at", at);
      await setColumn(job, "overrides", JSON.stringify({ cron: "@every 90m" }));
      await endRun(job, Date.now() - 5 * HOUR);
      expect(await quietJobs()).toMatchObject([{ expected_every: 5400 }]);

      await endRun(job, Date.now() - 4 * HOUR);

      expect(await quietJobs()).toEqual([]);
    },
  );

  test("a schedule that is paused, disabled or removed is no alert", async () => {
    const schedules = [{ name: "a" }, { name: "b" }, { name: "c" }, { name: "d" }];
    const [active, paused, disabled] = await pushSchedules(schedules);
    await post(`/api/schedules/${paused.id}/pause`);
    await call("PATCH", `/api/schedules/${disabled.id}/overrides`, { enabled: false });
    await pushSchedules(schedules.slice(0, 3), active.repo_name);

    expect(await get("/api/alerts")).toMatchObject({
      quiet_jobs: [{ schedule_id: active.id }],
      recently_paused: [],
    });
  });

  test("each list stops at 20, and a job that used to work comes first", async () => {
    const jobs = await pushSchedules(Array.from({ length: 22 }, (_, n) => ({ name: `job-${n}` })));
    await endRun(jobs.at(-1), Date.now() - 13 * 366 * DAY);
    const quiet = await quietJobs();
    expect([quiet.length, quiet[0].schedule_id]).toEqual([20, jobs.at(-1).id]);

    await env.DB.exec(`update schedules set paused_at = ${Date.now()}, auto_pause_reason = 'x'`);

    const alerts = await get("/api/alerts");
    expect([alerts.quiet_jobs.length, alerts.recently_paused.length]).toEqual([0, 20]);
  });

  test("an auto-pause is an alert for 7 days", async () => {
    const [recent, old] = await pushSchedules([{ name: "a" }, { name: "b" }]);
    const reason = "5 consecutive failed runs";
    const pausedAt = Date.now() - 7 * DAY + HOUR;
    await env.DB.exec(`update schedules set auto_pause_reason = '${reason}'`);
    await setColumn(recent, "paused_at", pausedAt);
    await setColumn(old, "paused_at", pausedAt - 2 * HOUR);

    expect((await get("/api/alerts")).recently_paused).toEqual([
      { schedule_id: recent.id, schedule_name: "a", paused_at: iso(pausedAt), reason },
    ]);
  });
});

describe("health", () => {
  test("is down before the first sweep", async () => {
    expect(await get("/api/system/health")).toEqual({
      scheduler: { status: "down", last_tick_at: null },
      queue_depth: 0,
      workers: 0,
      last_sync_at: null,
    });
  });

  test.each([
    [MINUTE, "healthy"],
    [2 * MINUTE, "degraded"],
    [4 * MINUTE, "degraded"],
    [5 * MINUTE, "down"],
  ])("%i ms after a sweep it is %s", async (ageMs, status) => {
    const sweptAt = Date.now() - ageMs;
    await writeSystemState(openDb(env), "last_sweep_at", String(sweptAt));
    const { scheduler } = await get("/api/system/health");
    expect(scheduler).toEqual({ status, last_tick_at: iso(sweptAt) });
  });

  test("counts unfinished runs, and names the latest sync", async () => {
    await pushJob();
    const { repo_id } = await pushJob();
    for (const stage of ["pending", "running", "running", "ended"]) {
      await save(lifeOf()[stage]);
    }

    const latest = (await get("/api/repos")).find((repo) => repo.id === repo_id);
    expect(await get("/api/system/health")).toMatchObject({
      queue_depth: 3,
      workers: 2,
      last_sync_at: latest.last_synced_at,
    });
  });
});

test("a cancellation is audited, and a refused one is not", async () => {
  const inbox = await createInbox({ hold: true });
  const job = await pushJob({ destinations: [{ http: { url: inbox.url } }] });
  const runId = await startRun(job);

  await post(`/api/runs/${runId}/cancel`);
  await finished(runId);
  expect((await call("POST", `/api/runs/${runId}/cancel`)).status).toBe(409);

  expect(await get("/api/audit?action=run.")).toMatchObject([
    { action: "run.cancel", target_kind: "run", target_id: runId, detail: { schedule_id: job.id } },
  ]);
});
