import { env } from "cloudflare:workers";
import * as fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { ERROR_KINDS } from "../../src/common/failure.ts";
import { openDb } from "../../src/store/db.ts";
import { unfinishedRuns } from "../../src/store/runs.ts";
import { ADMIN_TOKEN } from "../support/bindings.ts";
import { bearer, ORIGIN } from "../support/callers.ts";
import { meteredDb } from "../support/metered-db.ts";
import { call, get, request } from "../support/worker.ts";

const START = Date.parse("2026-01-01T00:00:00Z");
const idOf = (number: number) => `00000000-0000-4000-8000-${String(number).padStart(12, "0")}`;
/** When the run with this number was created. Seven share each minute, as slots do. */
const timeOf = (number: number) => new Date(START + Math.floor(number / 7) * 60_000).toISOString();

/**
 * Adds the runs numbered `first` to `last`. Schedules 0 to 5 take turns, three to a repo. Schedule
 * 5 never fails. Schedule 6, repo 2, manual runs and active ones occur only in the first 100.
 */
async function addRuns(first: number, last: number) {
  const id = (number: string) => `printf('00000000-0000-4000-8000-%012d', ${number})`;
  const insert = `
    with recursive numbers(n) as (select ${first} union all select n + 1 from numbers where n < ${last}),
    placed as (select n, iif(n < 100 and n % 10 = 0, 6, n % 6) as schedule from numbers),
    judged as (select *, case when schedule = 5 or n < 10 then null when n % 11 = 0 then 'timeout'
      when n % 13 = 0 then 'llm_error' when n % 17 = 0 then 'delivery_failed' end as kind from placed)
    insert into runs (id, repo_id, job_id, created_at, fire_reason, error_kind, status, org_id,
      owner, repo_name, revision, skill_path, job_name, provider, model, job_kind)
    select ${id("n * 7919 % 10000019")}, ${id("schedule / 3")}, ${id("schedule")},
      ${START} + n / 7 * 60000, iif(n < 100 and n % 4 = 0, 'manual', 'schedule'), kind,
      case when n < 4 then 'pending' when n < 10 then 'running' when kind is null then 'succeeded'
        when kind = 'delivery_failed' then 'partial_failure' else 'failed' end,
      '', '', '', '', '', '', '', '', 'schedule'
    from judged`;
  await env.DB.prepare(insert).run();
}

/** One for each run, taking turns among three actions. Only the first ten delete a user. */
async function addAuditEntries() {
  const insert = `
    insert or ignore into audit_log (id, action, ts, org_id, actor, target_kind, detail)
    select rowid, case when rowid <= 10 then 'user.delete' when rowid % 3 = 0 then 'file.write'
      when rowid % 3 = 1 then 'file.create' else 'repo.push' end, created_at, '', '', '', '{}'
    from runs`;
  await env.DB.prepare(insert).run();
}

async function pageAt(path: string) {
  const response = await request("GET", path);
  expect(response.status).toBe(200);
  const link = response.headers.get("Link");
  const next = link && new URL(/^<(.+)>; rel="next"$/.exec(link)[1], ORIGIN);
  expect(response.headers.get("X-Next-Cursor")).toBe(next?.searchParams.get("cursor") ?? null);
  const ids = (await response.json()).map((run) => run.id);
  return { ids, next: next && next.pathname + next.search };
}

async function allPages(path: string) {
  const { ids, next } = await pageAt(path);
  return next ? [ids, ...(await allPages(next))] : [ids];
}

const idsOf = async (query: string) => (await pageAt(`/api/runs?${query}`)).ids;

beforeAll(async () => {
  await get("/api/runs");
  await addRuns(1, 210);
  await addAuditEntries();
});

describe("filters and cursors", () => {
  test("the pages of any query are the runs that match, each once and in order", async () => {
    const all = await env.DB.prepare(
      "select *, job_id as schedule_id from runs order by created_at desc, id desc",
    ).all();
    const maybe = (values) => fc.option(values, { freq: 2, nil: undefined });
    const some = (...values) => maybe(fc.subarray(values, { minLength: 1 }));
    const filters = fc.record({
      schedule_id: maybe(fc.nat(7).map(idOf)),
      repo_id: maybe(fc.nat(2).map(idOf)),
      status: some("pending", "running", "succeeded", "partial_failure", "failed"),
      fire_reason: some("schedule", "manual"),
      error_kind: some("timeout", "llm_error", "delivery_failed", "cancelled"),
      since: maybe(fc.nat(100).map(timeOf)),
      until: maybe(fc.integer({ min: 80, max: 220 }).map(timeOf)),
    });

    const property = fc.asyncProperty(
      filters,
      fc.integer({ min: 4, max: 30 }),
      async (filter, limit) => {
        const { since, until, ...fields } = filter;
        const expected = all.results
          .filter((run) =>
            Object.entries(fields).every(([key, it]) => it?.includes(run[key]) ?? true),
          )
          .filter(
            (run) => !(run.created_at < Date.parse(since) || run.created_at >= Date.parse(until)),
          )
          .map((run) => run.id);
        const query = Object.entries({ ...filter, limit }).map(([key, it]) => `${key}=${it ?? ""}`);

        const pages = await allPages(`/api/runs?${query.join("&")}`);

        expect(pages.flat()).toEqual(expected);
        expect(pages).toHaveLength(Math.ceil(expected.length / limit) || 1);
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 100 });
  });

  test("an empty parameter counts as absent", async () => {
    const names = "limit schedule_id repo_id status fire_reason error_kind since until cursor";
    const ids = await idsOf(`${names.replaceAll(" ", "=&")}=`);
    expect(ids).toHaveLength(50);
    expect(ids).toEqual(await idsOf(""));
  });

  test.each([
    ["status=pending&status=running", "status=pending,running", 9],
    ["status=pending,pending&limit=3", "status=pending", 3],
    ["error_kind=timeout,timeout&limit=4", "error_kind=timeout&limit=4", 4],
    ["status=pending, running,", "status=running,pending", 9],
    ["until=2026-01-01T01:02:00%2B01:00", "until=2026-01-01T00:02:00Z", 13],
    ["since=2026-01-01&until=2026-01-02", "", 50],
  ])("%s means %s", async (query, same, length) => {
    expect(await idsOf(query)).toHaveLength(length);
    expect(await idsOf(query)).toEqual(await idsOf(same));
  });

  test.each([
    ["status=failed,green", "partial_failure"],
    ["fire_reason=cron", "manual"],
    ["error_kind=oops", "llm_error"],
    ["repo_id=acme/jobs", "repo_id: must be a UUID"],
    ["since=yesterday", "since: must be a date or a time"],
    ["until=2026-02-30", "until: must be a date or a time"],
    ["cursor=abcd", "cursor: must be the X-Next-Cursor"],
    ["cursor=%25", "cursor: must be the X-Next-Cursor"],
  ])("%s is refused", async (query, cause) => {
    const body = { code: "bad_request", error: expect.stringContaining(cause) };
    expect(await call("GET", `/api/runs?${query}`)).toEqual({ status: 400, body });
  });

  test("a cursor keeps its place while runs come, change and go", async () => {
    const [first, second] = await allPages("/api/runs?limit=10");
    const { next } = await pageAt("/api/runs?limit=10");

    await addRuns(217, 240);
    await env.DB.batch([
      env.DB.prepare("delete from runs where id = ?").bind(first.at(-1)),
      env.DB.prepare("update runs set status = 'failed' where id = ?").bind(second[0]),
    ]);

    expect((await pageAt(next)).ids).toEqual(second);
  });
});

test.each([
  ["action=file.&limit=4", [210, 208, 207, 205]],
  ["action=file.&limit=2&offset=3", [205, 204]],
  ["action=f&limit=3&before=100", [99, 97, 96]],
  ["action=user.delete&before=3", [2, 1]],
  ["action=ile", []],
  ["action=%25", []],
])("the audit log's %s gives %j", async (query, ids) => {
  expect((await get(`/api/audit?${query}`)).map((entry) => entry.id)).toEqual(ids);
});

test("a history ten times as long costs no more reads", async () => {
  const { DB, measure } = meteredDb();
  const client = bearer(ADMIN_TOKEN, { DB });
  const oldPage = await pageAt(`/api/runs?limit=1&until=${timeOf(150)}`);
  const oldCursor = new URL(oldPage.next, ORIGIN).searchParams.get("cursor");
  const queries = [
    "",
    `schedule_id=${idOf(1)}`,
    `schedule_id=${idOf(6)}`,
    `schedule_id=${idOf(5)}&status=failed`,
    `schedule_id=${idOf(1)}&repo_id=${idOf(1)}`,
    `schedule_id=${idOf(1)}&fire_reason=manual&since=${timeOf(0)}`,
    `repo_id=${idOf(0)}`,
    `repo_id=${idOf(2)}&since=${timeOf(0)}`,
    `repo_id=${idOf(1)}&error_kind=cancelled`,
    "status=failed,partial_failure",
    "status=succeeded&error_kind=timeout",
    "fire_reason=manual",
    "error_kind=timeout",
    `until=${timeOf(150)}`,
    `cursor=${oldCursor}&until=2030-01-01`,
  ];
  const paths = ["/api/system/health", "/api/alerts", "/metrics"].concat(
    ["", "file.", "user.delete", "nothing"].map((action) => `/api/audit?limit=20&action=${action}`),
    queries.map((query) => `/api/runs?limit=20&${query}`),
  );
  const rowsRead = async () => {
    await addAuditEntries();
    const costs = {
      sweep: (await measure(() => unfinishedRuns(openDb({ DB }), Date.now(), 500))).read,
    };
    for (const path of paths) {
      const ask = async () => expect((await client.call("GET", path)).status).toBe(200);
      costs[path] = (await measure(ask)).read;
    }
    return costs;
  };
  await client.call("GET", "/healthz");

  await addRuns(241, 2_000);
  const before = await rowsRead();
  await addRuns(2_001, 20_000);
  const after = await rowsRead();
  // D1 may gather statistics at any time, and they change the planner's mind.
  await env.DB.exec("analyze");
  const analyzed = await rowsRead();

  expect(before["/api/runs?limit=20&"]).toBeGreaterThan(20);
  for (const [query, rows] of Object.entries(before)) {
    expect(rows, query).toBeLessThan(400);
    expect(Math.max(after[query], analyzed[query]), query).toBeLessThanOrEqual(rows * 1.2);
  }
});

test("a query does not pay for the kinds of error that it leaves out", async () => {
  const { DB, measure } = meteredDb();
  const client = bearer(ADMIN_TOKEN, { DB });
  const paths = ["/api/system/health", "/api/approvals"].concat(
    ["status=pending,running", "fire_reason=api", "error_kind=timeout&limit=1"].map(
      (query) => `/api/runs?${query}`,
    ),
  );
  const askAll = () => measure(() => Promise.all(paths.map((path) => client.call("GET", path))));
  await client.call("GET", "/healthz");
  const before = await askAll();

  const update = `update runs set status = 'failed', error_kind = kinds.value
    from json_each(?) as kinds where runs.rowid = 120 + kinds.key`;
  await env.DB.prepare(update).bind(JSON.stringify(ERROR_KINDS)).run();

  expect(before.read).toBeGreaterThan(0);
  expect((await askAll()).read).toBeLessThanOrEqual(before.read * 1.1);
});
