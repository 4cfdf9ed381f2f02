import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import journal from "../../migrations/meta/_journal.json";
import { app } from "../../src/api/app.ts";
import { MOST_IMPORT_MIB } from "../../src/api/schemas/archive.ts";
import { MIGRATIONS } from "../../src/store/migrate.ts";
import { readSecrets } from "../../src/store/secrets.ts";
import pagesRoutes from "../../web/public/_routes.json";
import wranglerToml from "../../wrangler.toml?raw";
import { ADMIN_TOKEN, MASTER_KEY } from "../support/bindings.ts";
import { bearer } from "../support/callers.ts";
import { call, get, post, pushJob, runToEnd, storeSecret, uniqueName } from "../support/worker.ts";

const UNKNOWN_ID = "11111111-2222-4333-8444-555555555555";

const callWith = (settings, path, method = "GET") =>
  bearer(ADMIN_TOKEN, settings).request(method, path);

describe("health", () => {
  test("/healthz needs no token", async () => {
    expect(await call("GET", "/healthz", undefined, { Authorization: "" })).toEqual({
      status: 200,
      body: "ok",
    });
  });

  test.each([undefined, "c2hvcnQ=", "not base64"])("the master key %s is unusable", async (key) => {
    const response = await callWith({ CRONFOUNDRY_MASTER_KEY: key }, "/healthz");
    expect(response.status).toBe(503);
    expect((await response.json()).error).toContain("CRONFOUNDRY_MASTER_KEY");
  });

  test("a dev server is healthy only once this start of it says so", async () => {
    const start = { CRONFOUNDRY_STARTUP_ID: "first" };
    expect((await callWith(start, "/healthz")).status).toBe(503);
    await callWith(start, "/api/system/ready", "POST");
    expect((await callWith(start, "/healthz")).status).toBe(200);
    expect((await callWith({ CRONFOUNDRY_STARTUP_ID: "second" }, "/healthz")).status).toBe(503);
  });

  test("the Worker carries every migration that drizzle-kit has written", () => {
    expect(Object.keys(MIGRATIONS)).toEqual(journal.entries.map((entry) => `${entry.tag}.sql`));
  });
});

test("every route gets past the dashboard's files, on the Worker and on Pages", () => {
  const onWorker = /run_worker_first = \[(.*?)\]/s.exec(wranglerToml)[1].match(/\/[^"]+/g);
  expect(onWorker).toEqual(pagesRoutes.include);
  const isPassedOn = (path) =>
    onWorker.some((rule) => new URLPattern({ pathname: rule }).test({ pathname: path }));
  expect(app.routes.filter(({ path }) => path !== "/*" && !isPassedOn(path))).toEqual([]);
});

test("a provider's key is missing only while a schedule would need it", async () => {
  const keyState = async () => (await get("/api/providers")).find((it) => it.name === "google").key;
  await pushJob({ provider: "google", model: "gemini", api_key_secret: "own_key" });
  expect(await keyState()).toBe("optional");
  await pushJob({ provider: "google", model: "gemini" });
  expect(await keyState()).toBe("missing");
  await post("/api/secrets", { name: "google_key", value: "key-0123456789" });
  expect(await keyState()).toBe("set");
  await call("DELETE", "/api/secrets/google_key");
});

test("/api/openapi.json describes every route", async () => {
  const document = await get("/api/openapi.json");
  const described = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { summary }]) => {
      expect(summary, `the summary of ${method} ${path}`).toBeTruthy();
      return `${method.toUpperCase()} ${path.replaceAll(/\{(\w+)\}/g, ":$1")}`;
    }),
  );
  const routes = app.routes.filter(({ method }) => method !== "ALL");
  expect(new Set([...described, "POST /api/system/ready"])).toEqual(
    new Set(routes.map(({ method, path }) => `${method} ${path.replace(/\{.*\}/, "")}`)),
  );
  expect(document.paths["/api/users"].post).toMatchObject({
    security: [{ token: [] }, { session: [] }],
    responses: { 201: {}, default: {} },
  });
});

test("every route that takes a body bounds it", async () => {
  const { paths } = await get("/api/openapi.json");
  const body = JSON.stringify({ padding: "x".repeat(MOST_IMPORT_MIB * 1024 * 1024) });
  const withBodies = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).flatMap((method) => (methods[method].requestBody ? [[method, path]] : [])),
  );
  expect(withBodies.length).toBeGreaterThan(5);
  for (const [method, path] of withBodies.filter(([, path]) => path.startsWith("/api/"))) {
    const url = path.replaceAll(/\{\w+\}/g, UNKNOWN_ID);
    const headers = { "Content-Type": "application/json", "Content-Length": String(body.length) };
    const answer = await bearer(ADMIN_TOKEN).call(method.toUpperCase(), url, body, headers);
    expect(answer.status, `${method} ${path}`).toBe(413);
  }
});

test.each([
  ["GET", "/api/nothing", 404, "not_found"],
  ["GET", "/api/runs/nope", 400, "bad_request"],
  ["GET", "/api/runs?status=green", 400, "bad_request"],
  ["GET", `/api/runs/${UNKNOWN_ID}`, 404, "not_found"],
  ["GET", `/api/runs/${UNKNOWN_ID}/events/stream`, 404, "not_found"],
  ["POST", `/api/runs/${UNKNOWN_ID}/cancel`, 404, "not_found"],
  ["GET", `/api/schedules/${UNKNOWN_ID}/slots`, 404, "not_found"],
  ["POST", `/api/schedules/${UNKNOWN_ID}/pause`, 404, "not_found"],
  ["POST", `/api/schedules/${UNKNOWN_ID}/run-now`, 404, "trigger_error"],
])("%s %s is a %i", async (method, path, status, code) => {
  expect(await call(method, path)).toEqual({ status, body: { code, error: expect.any(String) } });
});

test("an unknown run has no events", async () => {
  expect(await get(`/api/runs/${UNKNOWN_ID}/events`)).toEqual([]);
});

test("runs are listed newest first, by schedule id and not by name", async () => {
  const [job, namesake] = [await pushJob(), await pushJob()];
  const [older, newer] = [await runToEnd(job), await runToEnd(job)];
  await runToEnd(namesake);
  const ids = async (query) =>
    (await get(`/api/runs?schedule_id=${job.id}&${query}`)).map((run) => run.id);

  expect(await ids("limit=1")).toEqual([newer.id]);
  expect(await ids("limit=0")).toEqual([newer.id, older.id]);
  expect(await ids("status=failed")).toEqual([]);
});

describe("secrets", () => {
  const listed = async (name) => (await get("/api/secrets")).find((it) => it.name === name);
  const read = async (name, settings = {}) =>
    (await readSecrets({ ...env, ...settings }, [name], { repoId: null, internal: true })).get(
      name,
    );

  test("can be created, rotated, used and deleted, and are never shown", async () => {
    const name = uniqueName("key");
    expect(await call("POST", "/api/secrets", { name, value: "first" })).toEqual({
      status: 201,
      body: { name },
    });
    await call("PUT", `/api/secrets/${name}/rotate`, { value: "sécond\nline" });
    expect(await listed(name)).toEqual({ name, version: 2, last_updated: expect.any(String) });

    expect(await read(name)).toEqual({ value: "sécond\nline" });
    expect(await listed(name)).toHaveProperty("last_used");
    expect((await call("DELETE", `/api/secrets/${name}`)).status).toBe(204);
    expect(await listed(name)).toBeUndefined();
  });

  test.each([
    { name: "a", value: "" },
    { name: "a b", value: "x" },
    { name: "a", value: "x".repeat(20_000) },
    { value: "x" },
  ])("a bad secret is refused (%#)", async (body) => {
    expect((await call("POST", "/api/secrets", body)).status).toBe(400);
  });

  test("a variable stands in until the secret is stored", async () => {
    const variable = { CRONFOUNDRY_SECRET_TEAM_URL_2: "from the variable" };
    expect(await read("team-url.2", variable)).toEqual({ value: "from the variable" });
    await post("/api/secrets", { name: "team-url.2", value: "stored" });
    expect(await read("team-url.2", variable)).toEqual({ value: "stored" });
  });

  test("a value opens neither under another master key nor under another name", async () => {
    const [name, other] = [await storeSecret("mine"), await storeSecret("theirs")];
    const problem = { problem: expect.stringContaining("another master key") };
    expect(await read(name, { CRONFOUNDRY_MASTER_KEY: btoa("x".repeat(32)) })).toEqual(problem);

    await env.DB.prepare(
      "update secrets set sealed_value = (select sealed_value from secrets where name = ?) where name = ?",
    )
      .bind(name, other)
      .run();
    expect(await read(other)).toEqual(problem);
  });

  test("a restriction lets only its repos read, and outlasts a new value", async () => {
    const [job, other] = [await pushJob(), await pushJob()];
    const name = uniqueName("key");
    const readAs = async ({ repo_id }) =>
      (await readSecrets(env, [name], { repoId: repo_id, internal: false })).get(name);
    const repos = [`local/${job.repo_name}`];
    await post("/api/secrets", { name, value: "first", repos });
    await post("/api/secrets", { name, value: "second" });

    expect((await listed(name)).repos).toEqual(repos);
    expect(await readAs(job)).toEqual({ value: "second" });
    expect(await readAs(other)).toMatchObject({ denied: true });
    const path = `/api/secrets/${name}/repos`;
    expect((await call("PUT", path, { repos: ["acme/typo"] })).status).toBe(400);
    await call("PUT", path, { repos: null });
    expect(await readAs(other)).toEqual({ value: "second" });
  });

  test("the master key is rotated without losing a secret", async () => {
    await env.DB.exec("delete from secrets");
    const name = await storeSecret("kept");
    const after = { CRONFOUNDRY_MASTER_KEY: btoa("n".repeat(32)) };
    const during = { ...after, CRONFOUNDRY_PREVIOUS_MASTER_KEYS: MASTER_KEY };
    const reseal = async (settings) =>
      (await callWith(settings, "/api/secrets/reseal", "POST")).json();

    expect(await reseal(after)).toEqual({ resealed: 0, remaining: 1, unreadable: [name] });
    expect(await read(name, during)).toEqual({ value: "kept" });
    expect(await reseal(during)).toEqual({ resealed: 1, remaining: 0, unreadable: [] });
    expect(await read(name, after)).toEqual({ value: "kept" });
    expect((await listed(name)).version).toBe(1);
  });
});
