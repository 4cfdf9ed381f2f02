// The version of an object's storage, and what export and import ask of the Worker.
import { evictDurableObject, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { MOVED_OBJECTS, MOVED_TABLES } from "../../src/archive/contents.ts";
import { checkData } from "../../src/checkup/data.ts";
import { IMPORTED, MOVED } from "../../src/common/handover.ts";
import { settingsOf } from "../../src/schedule/schedule-settings.ts";
import { openDb } from "../../src/store/db.ts";
import { findJob } from "../../src/store/schedules.ts";
import { RESTORED, StoredObject } from "../../src/store/stored-object.ts";
import { workspaceOf } from "../../src/store/workspace.ts";
import { HOUR, hourly, sql, sweep, tamper } from "../support/outage.ts";
import { call, eventually, get, post, pushJob, runToEnd, uniqueName } from "../support/worker.ts";

class Subject extends StoredObject {
  constructor(state, env, upgrades) {
    super(state, env, upgrades);
    this.prepareStorage();
  }
}

/** Lends the storage of a Source object, which has no tables of its own. */
function withStorage(work) {
  return runInDurableObject(env.SOURCE.getByName(uniqueName("object")), async (_, state) => {
    await state.storage.deleteAll();
    return work(state.storage, (...upgrades) => new Subject(state, env, upgrades));
  });
}

const first = ({ sql }) => sql.exec("create table notes (text); insert into notes values ('a')");
const second = ({ sql }) => sql.exec("update notes set text = text || 'b'");
const notesIn = ({ sql }) => [...sql.exec("select text from notes")].map(({ text }) => text);

test("each upgrade runs once, and storage of a newer release is refused", () =>
  withStorage((storage, open) => {
    open(first);
    open(first, second);
    open(first, second);
    expect(notesIn(storage)).toEqual(["ab"]);
    expect(() => open(first)).toThrow("stored by a newer release (storage version 2");
  }));

test("an upgrade that fails leaves all as it was", () =>
  withStorage((storage, open) => {
    open(first);
    expect(() => open(first, second, ({ sql }) => sql.exec("nonsense"))).toThrow();
    expect([notesIn(storage), storage.kv.get("schema_version")]).toEqual([["a"], 1]);
  }));

test("storage that was freed gets its version again when it is next used", () =>
  withStorage(async (storage, open) => {
    const subject = open(first, second);
    await subject.freeStorage();
    expect([...storage.kv.list()]).toEqual([]);
    subject.prepareStorage();
    expect([notesIn(storage), storage.kv.get("schema_version")]).toEqual([["ab"], 2]);
  }));

test("looking at an object that has no data stores nothing", async () => {
  const stub = env.RUN.getByName(uniqueName("run"));
  expect(await stub.check()).toEqual({ exists: false });
  const tables = runInDurableObject(stub, (_, { storage }) => [
    ...storage.sql.exec("select name from sqlite_master where name not glob '__miniflare*'"),
  ]);
  expect(await tables).toEqual([]);
});

async function readParts(stub) {
  const parts = [];
  let next = null;
  do {
    const answer = await stub.readPart(next);
    parts.push(answer.part);
    next = answer.next;
  } while (next);
  return parts;
}

const restoreLast = (stub, part) =>
  expect((async () => stub.restorePart(part))()).rejects.toThrow(RESTORED);

test("a large object moves in parts, whatever it holds, also if each comes twice", async () => {
  const [from, to] = [uniqueName("from"), uniqueName("to")].map(
    (it) => () => env.HOOK.getByName(it),
  );
  const odd = { none: undefined, most: Infinity, map: new Map([[1, new Set("ab")]]), nul: "a\0b" };
  await runInDurableObject(from(), (object, { storage }) => {
    object.prepareStorage();
    storage.kv.put("odd", odd);
    for (const letter of "cab") {
      storage.kv.put(`large-${letter}`, letter.repeat(600_000));
      storage.sql.exec(
        "insert into changes values (?, 1, 2, ?)",
        letter,
        new Uint8Array(500_000).buffer,
      );
      storage.sql.exec("insert into event_ids values (?, 3)", letter.repeat(400_000));
    }
  });
  await runInDurableObject(to(), (_, { storage }) => storage.kv.put("earlier", true));

  const parts = await readParts(from());
  expect(parts.length).toBeGreaterThan(3);
  for (const part of parts.slice(0, -1)) {
    await to().restorePart(part);
    await to().restorePart(part);
  }
  await restoreLast(to(), parts.at(-1));
  await to().restorePart(parts.at(-1));

  expect(JSON.stringify(await readParts(to())) === JSON.stringify(parts)).toBe(true);
  expect(await runInDurableObject(to(), (_, { storage }) => storage.kv.get("odd"))).toStrictEqual(
    odd,
  );
});

test("an object of an older version is upgraded once all its parts are there", async () => {
  const name = uniqueName("repo");
  const stub = () => env.REPO.getByName(name);
  const part = { version: 1, is_first: false, is_last: false, keys: [], tables: [] };
  const version = () =>
    runInDurableObject(stub(), (_, { storage }) => storage.kv.get("schema_version"));
  await stub().restorePart({ ...part, is_first: true });
  await evictDurableObject(stub());
  expect(await version()).toBe(1);
  await restoreLast(stub(), { ...part, is_last: true });
  expect(await version()).toBe(await stub().knownVersion());
});

test("export knows every table and every class of object", async () => {
  const staysBehind = ["d1_migrations", "login_links", "copilot_flows"];
  const { results } = await sql(
    "select name from sqlite_master where type = 'table' and name not glob '_*' and name not glob 'sqlite_*'",
  );
  const tables = Object.keys(MOVED_TABLES);
  expect(results.map(({ name }) => name).sort()).toEqual([...tables, ...staysBehind].sort());
  // An import would set a trigger off a second time.
  expect((await sql("select name from sqlite_master where type = 'trigger'")).results).toEqual([]);
  for (const [index, table] of tables.entries()) {
    const parents = (await sql(`pragma foreign_key_list(${table})`)).results.map((it) => it.table);
    expect(tables.slice(0, index), table).toEqual(expect.arrayContaining(parents));
  }

  const storesNothing = ["COPILOT"];
  const bindings = Object.keys(env).filter((name) => /^[A-Z]/.test(name) && env[name]?.idFromName);
  expect(bindings.sort()).toEqual([...Object.values(MOVED_OBJECTS), ...storesNothing].sort());
});

test.each([
  {
    reason: MOVED,
    slots: [
      ["ran", 1],
      ["missed", 1],
      ["missed", 1],
    ],
  },
  { reason: IMPORTED, slots: [["skipped", 3]] },
])("the slots that fall in $reason are on record after the takeover", async ({ reason, slots }) => {
  const { cron, lastDue } = hourly();
  const job = await pushJob({ cron, catch_up: "last", catch_up_window: "1h" });
  const paused = await pushJob();
  await post(`/api/schedules/${paused.id}/pause`);
  await post("/api/export/pause");
  await tamper(job, ({ kv }) => {
    const state = kv.get("state");
    expect(state.pause.autoReason).toBe(MOVED);
    kv.put("state", { ...state, cursor: lastDue - 3 * HOUR, pause: { at: 1, autoReason: reason } });
  });
  await sweep();
  expect(await get("/api/alerts")).toMatchObject({
    recently_paused: [],
    open: expect.arrayContaining([
      expect.objectContaining({ message: expect.stringContaining("cronfoundry takeover") }),
    ]),
  });

  await post("/api/takeover");
  await eventually(async () => {
    const recorded = await get(`/api/schedules/${job.id}/slots`);
    expect(recorded.map(({ outcome, count }) => [outcome, count])).toEqual(slots);
  });
  expect(await get(`/api/schedules/${job.id}`)).toMatchObject({ enabled: true });
  expect(await get(`/api/schedules/${paused.id}`)).toMatchObject({ enabled: false });
});

test("an export's pages are bounded, and end although runs keep coming", async () => {
  const job = await pushJob();
  await sql(
    `with recursive n(i) as (select 1 union all select i + 1 from n where i < 1200)
     insert into audit_log (org_id, ts, actor, action, target_kind, detail)
     select 'org', i, 'someone', 'filler', '', json_quote(hex(zeroblob(2000))) from n`,
  );
  const page = (cursor: string) => call("POST", "/api/export/records", { cursor });
  expect((await page("")).status).toBe(409);
  await post("/api/export");
  expect((await page("{}")).status).toBe(400);

  const fillers = [];
  for (let cursor = ""; cursor !== null; ) {
    const { body } = await page(cursor);
    expect(JSON.stringify(body).length).toBeLessThan(3_500_000);
    const rows = body.records.flatMap((it) => (it.table === "audit_log" ? it.rows : []));
    fillers.push(...rows.filter((row) => row.includes("filler")).map(([id]) => id));
    await runToEnd(job);
    cursor = body.next;
  }
  expect([fillers.length, new Set(fillers).size]).toEqual([1200, 1200]);
  expect(await get("/api/audit?action=export.begin")).toHaveLength(1);
});

test("an imported schedule starts no run that it had decided on, and repeats no slot", async () => {
  const { cron, lastDue } = hourly();
  const job = await pushJob({ cron });
  const { schedule } = await findJob(openDb(env), job.id);
  const fireTime = lastDue - HOUR;
  await tamper(job, ({ kv }) => {
    kv.put("state", { ...kv.get("state"), cursor: fireTime });
    const trigger = { reason: "schedule", fireTime };
    kv.put("run:unmade", { id: "unmade", order: 1, trigger, wanted: "started", told: null });
  });
  await env.SCHEDULE.getByName(job.id).arrive(settingsOf(schedule), 0);
  // As if the export had read the slots later than the object.
  await env.SCHEDULE.getByName(job.id).arrive(settingsOf(schedule), lastDue);
  await post(`/api/schedules/${job.id}/resume`);

  expect(await get(`/api/schedules/${job.id}/slots`)).toMatchObject([
    { outcome: "skipped", reason: "the deployment was exported before its run began" },
  ]);
  expect(await get(`/api/runs?schedule_id=${job.id}`)).toEqual([]);
});

test("replaced content of a workspace file outlasts an export that may need it", async () => {
  const workspace = workspaceOf(env);
  const isKeptWhenDue = async () => {
    await runInDurableObject(workspace, (_, { storage }) => {
      storage.sql.exec("insert or replace into litter values ('workspace/replaced', 1)");
    });
    await workspace.wake();
    return (await env.FILES.head("workspace/replaced")) !== null;
  };
  await env.FILES.put("workspace/replaced", "before");
  await post("/api/export");
  expect(await isKeptWhenDue()).toBe(true);
  await sql("delete from system_state where key = 'export_until'");
  expect(await isKeptWhenDue()).toBe(false);
});

test("an import takes its own archive's records only, in order, and each once", async () => {
  const [archive_id, other] = ["a", "b"].map((digit) => digit.repeat(64));
  const begin = (id) =>
    call("POST", "/api/import", { archive_id: id, last_audit_id: 0, secrets: [] });
  const send = (from, records, id = archive_id) =>
    call("POST", "/api/import/records", { archive_id: id, from, records });
  const file = (text) => ({ type: "file", key: "imported", base64: btoa(text) });
  expect((await send(0, [file("early")])).status).toBe(409);
  await sql(
    "insert into system_state values ('import', ?)",
    JSON.stringify({ archiveId: archive_id, received: 0 }),
  );

  expect((await begin(other)).body.error).toContain("another archive");
  expect((await send(0, [file("other")], other)).status).toBe(409);
  expect((await send(1, [file("skips one")])).status).toBe(409);
  expect(
    (await send(0, [{ type: "rows", table: "d1_migrations", columns: [], rows: [] }])).status,
  ).toBe(400);
  expect((await send(0, [file("first")])).body).toEqual({ received: 1 });
  expect((await send(0, [file("again")])).body).toEqual({ received: 1 });
  expect((await begin(archive_id)).body).toEqual({ received: 1 });
  expect(await (await env.FILES.get("imported")).text()).toBe("first");
  expect(await checkData(env)).toMatchObject([
    { status: "error", cure: expect.stringContaining("import") },
  ]);
});
