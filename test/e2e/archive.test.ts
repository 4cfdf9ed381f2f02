// Export and import between two real servers. The first begins with a stored state.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { globSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { KEYS, MODEL_KEY } from "../fixtures/stored-state/format.ts";
import { runCli } from "../support/process.ts";
import {
  createOutside,
  STORED_STATES,
  startBare,
  startOnStoredState,
} from "../support/stored-state.ts";
import { createWorkspace } from "../support/workspace.ts";

const ARCHIVE = "backup.jsonl.gz";
const OLD_KEY = { CRONFOUNDRY_OLD_MASTER_KEY: KEYS.CRONFOUNDRY_MASTER_KEY };
const ODD_TEXT = "nul \0, line \u2028 separator, 😀";
const LARGE_FILE = randomBytes(1_600_000);

const home = createWorkspace();
let [source, target, there, here, token] = [];

const cli = ({ url, token }, args: string[], env = {}) =>
  runCli(args, { cwd: home.dir, env: { CRONFOUNDRY_URL: url, CRONFOUNDRY_TOKEN: token, ...env } });

function file({ url, token }, method: string, body?: Uint8Array) {
  const headers = { authorization: `Bearer ${token}` };
  return fetch(`${url}/api/files/large.bin`, { method, headers, body });
}

beforeAll(async () => {
  [there, here] = [await createOutside(), await createOutside()];
  source = await startOnStoredState(home, "1a54ff0.json.br", there.env);
  target = await startBare(home, "target", here.env);
});

afterAll(async () => {
  await source?.[Symbol.asyncDispose]();
  await target?.[Symbol.asyncDispose]();
  home[Symbol.dispose]();
});

test("an export holds no secret in the clear, and leaves its server running", async () => {
  const { api, ids, finishedRun } = source;
  await Promise.all([finishedRun(ids.slow), finishedRun(ids.chain)]);
  await file(source, "PUT", LARGE_FILE);
  const chain = await api("GET", "/api/taskchains/two-steps");
  await api("POST", "/api/taskchains", { ...chain, id: "odd", description: ODD_TEXT });
  ({ token } = await api("POST", "/api/tokens", { name: "ci" }));

  expect(await cli(source, ["export", ARCHIVE])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("2 repos, 7 schedules, 2 hooks, 8 runs, 1 secret"),
  });
  const text = gunzipSync(readFileSync(home.path(ARCHIVE))).toString();
  expect([MODEL_KEY, token, ...Object.values(KEYS)].filter((it) => text.includes(it))).toEqual([]);
  expect(statSync(home.path(ARCHIVE)).mode & 0o077).toBe(0);
  expect(await api("GET", `/api/hooks/${ids.ordersHook}`)).toMatchObject({ active: true });
});

test("a full target, a damaged archive and sealed secrets are refused", async () => {
  const refusal = async (name: string) => (await cli(target, ["import", name])).stderr;
  expect(await refusal(ARCHIVE)).toMatch(/not empty: it has repos\. Nothing was imported/);
  await target.api("DELETE", `/api/repos/${(await target.api("GET", "/api/repos"))[0].id}`);
  await target.api("POST", "/api/users", { login: "ada", role: "admin" });

  writeFileSync(home.path("short.gz"), readFileSync(home.path(ARCHIVE)).subarray(0, -20));
  expect(await refusal("short.gz")).toContain("short.gz is damaged: it is cut short");
  expect(await refusal(ARCHIVE)).toMatch(/openrouter_key\. .*CRONFOUNDRY_OLD_MASTER_KEY/);
  expect(await target.api("GET", "/api/audit?action=import.")).toEqual([]);
  expect(await target.api("GET", "/api/files")).toEqual([]);
});

test("an import that is cut off starts nothing, and can be repeated", async () => {
  // Passes everything on, up to the last step.
  await using proxy = createServer((incoming, response) => {
    if (incoming.url === "/api/import/finish") {
      return response.writeHead(400).end('{"error": "Cut off."}');
    }
    const { method, headers } = incoming;
    const relay = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    incoming.pipe(request(target.url + incoming.url, { method, headers }, relay));
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${proxy.address().port}`;
  expect(await cli({ ...target, url }, ["import", ARCHIVE], OLD_KEY)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("Cut off. The import is unfinished"),
  });
  await fetch(`${target.url}/cdn-cgi/local/scheduled`);
  await target.waitFor(/The sweep waits for an import/);
  await expect(target.api("POST", "/api/takeover")).rejects.toThrow("not finished");

  expect(await cli(target, ["import", ARCHIVE], OLD_KEY)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("Going on from where an earlier import stopped"),
    stdout: expect.stringContaining("7 schedules and hooks will stay paused"),
  });
});

test("the target has the configuration, the history and the files", async () => {
  const { ids, answers } = source;
  const paths = [
    ...Object.keys(answers).filter((path) => path !== "/api/users"),
    ...[ids.slow, ids.chain].flatMap((id) => [`/api/runs/${id}`, `/api/runs/${id}/events`]),
    ...["repos", "budget", "files", "taskchains", "taskchains/odd"].map((it) => `/api/${it}`),
    "/api/audit?action=secret.",
  ];
  for (const path of paths) {
    expect(await target.api("GET", path), path).toEqual(await source.api("GET", path));
  }
  expect(LARGE_FILE.equals(await (await file(target, "GET")).bytes())).toBe(true);
  const headers = { authorization: `Bearer ${token}` };
  expect((await fetch(`${target.url}/api/me`, { headers })).status).toBe(200);
  const actions = (await target.api("GET", "/api/audit")).map(({ action }) => action);
  expect(actions.slice(0, 3)).toEqual(["import.finish", "import.begin", "user.create"]);
  expect(actions.at(-1)).toBe((await source.api("GET", "/api/audit")).at(-1).action);
});

test("an unfinished run stays with its server, and nothing is posted twice", async () => {
  const { gated } = source.ids;
  expect(await target.finishedRun(gated)).toMatchObject({
    error_kind: "cancelled",
    error_msg: expect.stringContaining("had not finished when its deployment was exported"),
  });
  expect(await target.api("GET", "/api/approvals")).toEqual([]);
  expect(await source.api("GET", "/api/approvals")).toMatchObject([{ run_id: gated }]);
  expect([await here.posts(), await here.model.received()]).toEqual([[], []]);
});

test("after the takeover, jobs go on from what they knew", async () => {
  const { api, finishedRun, runNow } = target;
  const { ids } = source;
  expect((await cli(target, ["takeover"])).stdout).toContain("Resumed 7 schedules and hooks.");
  const paused = (await api("GET", "/api/schedules")).filter((it) => !it.enabled);
  expect(paused.map(({ name }) => name)).toEqual(["paused"]);

  expect(await finishedRun(await runNow("done"))).toMatchObject({ status: "succeeded" });
  expect((await here.model.received())[0].headers.authorization).toBe(`Bearer ${MODEL_KEY}`);
  const replay = await api("POST", `/api/runs/${ids.slow}/replay`, { from_step: "deliver" });
  expect(await finishedRun(replay.run_id)).toMatchObject({ output: "An answer of today." });
  expect(await here.model.received()).toHaveLength(1);

  await api("POST", `/api/hooks/${ids.inboxHook}/resume`);
  await api("POST", `/api/sources/${ids.source}/poll`);
  const outputOf = async (hookId: string) => {
    await expect.poll(() => api("GET", `/api/hooks/${hookId}/runs`)).toHaveLength(1);
    return (await finishedRun((await api("GET", `/api/hooks/${hookId}/runs`))[0].id)).output;
  };
  expect(await outputOf(ids.inboxHook)).toContain("A note that waits.");
  expect((await outputOf(ids.ordersHook)).match(/(old|new)\.json/g)).not.toContain("old.json");
});

test("a move pauses the jobs first, and can be called off", async () => {
  const active = async () => (await source.api("GET", "/api/schedules")).filter((it) => it.enabled);
  expect(await cli(source, ["export", ARCHIVE, "--move", "--force"])).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/Paused 7 schedules and hooks.*1 unfinished run will stay/s),
  });
  expect(await active()).toEqual([]);
  await source.api("POST", "/api/takeover");
  expect(await active()).toHaveLength(6);
});

test.each(globSync("*.jsonl.gz", { cwd: STORED_STATES }))(
  "%s of an earlier commit imports",
  async (name) => {
    const outside = await createOutside();
    await using server = await startBare(home, name, outside.env);
    const { api, finishedRun } = server;
    await api("DELETE", `/api/repos/${(await api("GET", "/api/repos"))[0].id}`);
    const args = ["import", join(STORED_STATES, name), "--keep-sealed"];
    expect(await cli(server, args)).toMatchObject({ code: 0 });

    const runs = await Promise.all(
      (await api("GET", "/api/runs")).map(({ id }) => finishedRun(id)),
    );
    const cancelled = runs.filter((run) => run.error_kind === "cancelled");
    expect(cancelled.map((run) => run.schedule_name).sort()).toEqual([
      "gated",
      "slow",
      "two-steps",
    ]);
    expect([await outside.posts(), await outside.model.received()]).toEqual([[], []]);

    const chain = cancelled.find((run) => run.schedule_name === "two-steps");
    const replay = async () =>
      finishedRun(
        (await api("POST", `/api/runs/${chain.id}/replay`, { from_step: "second" })).run_id,
      );
    expect((await replay()).error_msg).toContain("stored under another master key");
    await api("PUT", "/api/secrets/openrouter_key/rotate", { value: "sk-or-set-again" });
    expect(await replay()).toMatchObject({ output: "An answer of today." });
    expect((await outside.model.received())[0].body).toContain("An answer from back then.");
  },
);
