// The checks that the command makes from outside. test/worker/checkup.test.ts has the Worker's own.
import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { version } from "../../../package.json";
import { Api } from "../../../src/cli/api.ts";
import { examine } from "../../../src/cli/doctor/index.ts";

const ago = (minutes: number) => new Date(Date.now() - minutes * 60_000).toISOString();
const checkup = (fields = {}) => ({
  "/api/system/checkup": [
    200,
    { version, created_at: ago(60), public_url: null, findings: [], ...fields },
  ],
});
const sweep = (status, last_tick_at) => ({
  "/api/system/health": [200, { scheduler: { status, last_tick_at } }],
});
const alerts = (open = []) => ({
  "/api/alerts": [200, { open, open_count: open.length, quiet_jobs: [], recently_paused: [] }],
});
const alerting = (destinations, has_heartbeat = true) => ({
  "/api/alert-destinations": [200, { destinations, has_heartbeat }],
});

const HEALTHY = {
  "/": [200, "<!doctype html><html>"],
  "/healthz": [200, "ok"],
  "/api/me": [200, { login: "operator.local", role: "admin" }],
  "/api/repos": [200, []],
  "/api/copilot/connections": [200, []],
  ...checkup(),
  ...sweep("healthy", ago(0)),
  ...alerts(),
  ...alerting([{ type: "slack", problem: null }]),
};

async function serve(answers = {}) {
  const tokensSent = [];
  const server = createServer((request, response) => {
    tokensSent.push(...[request.headers.authorization ?? []].flat());
    const [status, body, headers] = { ...HEALTHY, ...answers }[request.url];
    response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => void server.close().closeAllConnections();
  onTestFinished(close);
  return { url: `http://127.0.0.1:${server.address().port}`, tokensSent, close };
}

async function problemsAt({ url }) {
  const problems = (await examine(new Api(url, "token"))).filter(({ status }) => status !== "ok");
  return problems.map(
    ({ status, check, message, cure }) => `${status} ${check}: ${message} ${cure}`,
  );
}

test("a healthy server has no problem", async () => {
  expect(await problemsAt(await serve())).toEqual([]);
});

const failingRepo = { kind: "github", owner: "acme", name: "jobs", last_sync_error: "No branch." };
const theirs = { check: "keys", status: "error", message: "Theirs.", cure: "Their cure." };

test.each([
  [
    /^error server: .*redirect to \/login.*login page/,
    { "/healthz": [302, "", { location: "/login" }] },
  ],
  [
    /^error server: .*No key\..*deploy/,
    { "/healthz": [503, { code: "config", error: "No key." }] },
  ],
  [
    /^error server: .*migrates the database/,
    { "/healthz": [500, { code: "internal", error: "" }] },
  ],
  [/^warning server: .*is starting/, { "/healthz": [503, "starting"] }],
  [
    /^error token: .*revoked.*--new-admin-token/,
    { "/api/me": [401, { error: "It was revoked." }] },
  ],
  [/^warning token: .*an admin's token/, { "/api/me": [200, { login: "a", role: "viewer" }] }],
  [/^error token: Bad RPM.*--var/, { "/api/me": [503, { code: "config", error: "Bad RPM." }] }],
  [/^error dashboard: .*deploy/, { "/": [404, {}] }],
  [/^warning version: .*0\.0\.9.*deploy/, checkup({ version: "0.0.9" })],
  [/^warning version: .*Upgrade the package/, checkup({ version: "100.0.0" })],
  [
    /^error version: .*older.*deploy/,
    { "/api/system/checkup": [404, { error: "No such route." }] },
  ],
  [/^error keys: Theirs\. Their cure\./, checkup({ findings: [theirs] })],
  [/^warning sweep: .*Wait/, { ...sweep("down", null), ...checkup({ created_at: ago(5) }) }],
  [/^error sweep: .*never.*Cron Trigger/, sweep("down", null)],
  [/^warning sweep: It is late/, sweep("degraded", ago(3))],
  [/^error repos: .*No branch.*repos sync acme\/jobs/, { "/api/repos": [200, [failingRepo]] }],
  [/^warning alerts: Spent\./, alerts([{ kind: "budget_spent", message: "Spent." }])],
  [/^error alerting: .*slack: 404.*alerts test/, alerting([{ type: "slack", problem: "404" }])],
  [/^warning alerting: .*alerts set/, alerting([])],
  [/^warning alerting: .*heartbeat_url/, alerting([{ problem: null }], false)],
])("it finds %s", async (problem, answers) => {
  expect(await problemsAt(await serve(answers))).toEqual([expect.stringMatching(problem)]);
});

test("the token goes neither to a stranger, nor to the public address", async () => {
  const stranger = await serve({ "/healthz": [200, "<html>"] });
  expect(await problemsAt(stranger)).toEqual([expect.stringContaining("not as cronfoundry does")]);
  const server = await serve(checkup({ public_url: stranger.url }));
  expect(await problemsAt(server)).toEqual([
    expect.stringMatching(/^error address: .*--var CRONFOUNDRY_PUBLIC_BASE_URL=/),
  ]);
  expect(stranger.tokensSent).toEqual([]);
  expect(await problemsAt(await serve(checkup({ public_url: server.url })))).toEqual([]);
});

test("a server that is down is one error", async () => {
  const server = await serve();
  server.close();
  expect(await problemsAt(server)).toEqual([expect.stringMatching(/^error server: No answer/)]);
});
