import { env } from "cloudflare:workers";
import { describe, expect, onTestFinished, test } from "vitest";
import { version } from "../../package.json";
import { FEATURE_NAMES, needsOf } from "../../src/github/app-features.ts";
import { unseal } from "../../src/store/sealing.ts";
import { CHECK_EVENTS } from "../../src/sync/checks/events.ts";
import { ACCESS_EVENTS } from "../../src/sync/github/events.ts";
import { ADMIN_TOKEN, MASTER_KEY, SEALED_UNDER_MASTER_KEY } from "../support/bindings.ts";
import { bearer, ORIGIN } from "../support/callers.ts";
import { connect, SKILL } from "../support/github/connected.ts";
import { createApp, createInstallation, createRepo } from "../support/github/index.ts";
import { createInbox } from "../support/inbox.ts";
import { call, manifest, post, pushJob, skillFile, storeSecret } from "../support/worker.ts";

const NO_APP = { CRONFOUNDRY_GITHUB_APP_ID: "", CRONFOUNDRY_GITHUB_APP_PEM: "" };
const NEW_KEY = btoa("another-master-key-0123456789abc");

/** What one check finds in a Worker whose settings and bindings differ by `changes`. */
async function found(name: string, changes = {}, token = ADMIN_TOKEN) {
  const { status, body } = await bearer(token, { ...NO_APP, ...changes }).call(
    "GET",
    "/api/system/checkup",
  );
  expect(status, JSON.stringify(body)).toBe(200);
  const findings = body.findings.filter(({ check }) => check === name);
  return findings
    .map(({ status, message, cure }) => `${status}: ${message} ${cure ?? ""}`)
    .join("\n");
}

async function pushForNow(schedule, options?) {
  const job = await pushJob(schedule, options);
  const { id } = (await call("GET", "/api/repos")).body.find(({ name }) => name === job.repo_name);
  onTestFinished(() => call("DELETE", `/api/repos/${id}`));
  return job;
}

test("a new deployment is in order", async () => {
  const plain = { ...NO_APP, CRONFOUNDRY_ADMIN_LOGINS: "octocat" };
  const { body } = await bearer(ADMIN_TOKEN, plain).call("GET", "/api/system/checkup");
  expect(body).toMatchObject({ version, public_url: null });
  expect(Date.now() - Date.parse(body.created_at)).toBeLessThan(600_000);
  expect(body.findings.map(({ status }) => status)).toEqual(Array(10).fill("ok"));
});

test("migrations: one from a later version, and one that a restore undid", async () => {
  const rename = (name) =>
    env.DB.prepare("update d1_migrations set name = ? where id = 1").bind(name).run();
  await rename("9999_later.sql");
  onTestFinished(() => rename("0000_initial.sql"));
  expect(await found("migrations")).toMatch(
    /^error: .*9999_later.*\nerror: 0000_initial.sql is not/,
  );
});

test("keys: missing, replaced, and half-way through a change", async () => {
  // `deploy` tells by this form which key a database needs.
  expect(await unseal(env, "secrets", "slack", SEALED_UNDER_MASTER_KEY)).toBe("hello");
  const previous = { CRONFOUNDRY_PREVIOUS_MASTER_KEYS: MASTER_KEY };
  expect(await found("keys", previous)).toMatch(/^warning: .*--unset CRONFOUNDRY_PREVIOUS/);

  const name = await storeSecret("a-value");
  const replaced = { CRONFOUNDRY_MASTER_KEY: NEW_KEY };
  expect(await found("keys", { CRONFOUNDRY_MASTER_KEY: "" })).toMatch(/^error: .*32 bytes.*deploy/);
  expect(await found("keys", replaced)).toContain(`error: No key opens 1 secret: ${name}.`);
  expect(await found("keys", { ...replaced, ...previous })).toMatch(/^warning: .*secrets reseal/);

  const { token } = await post("/api/tokens", { name: "doctor", role: "admin" });
  const short = { CRONFOUNDRY_ADMIN_TOKEN: "short" };
  expect(await found("keys", short, token)).toMatch(/^warning: .*--new-admin-token/);
});

test("bindings: missing, failing, and Workers AI", async () => {
  const FILES = { head: () => Promise.reject(new Error("No such bucket")) };
  expect(await found("bindings", { FILES, RUN: undefined })).toMatch(
    /^error: The binding FILES fails: .*No such bucket.*\nerror: The Worker has no binding RUN/,
  );
  await pushForNow({ provider: "workers-ai", model: "@cf/meta/llama" });
  expect(await found("bindings")).toMatch(/^error: .*--workers-ai/);
  expect(await found("bindings", { AI: {} })).toMatch(/^ok/);
});

test("a check that cannot end is an error, and the others go on", async () => {
  const prepare = (sql) => env.DB.prepare(sql.replace('from "users"', "from gone"));
  const DB = { prepare, batch: (statements) => env.DB.batch(statements) };
  expect(await found("sign_in", { DB })).toMatch(/^error: This could not be checked: .*gone/);
  expect(await found("keys", { DB })).toMatch(/^ok/);
});

test.each([
  ["PUBLIC_BASE_URL", "jobs.example"],
  ["GITHUB_API_BASE_URL", "github"],
  ["ANTHROPIC_BASE_URL", "anthropic"],
  ["DEFAULT_PROVIDER", "opnai"],
  ["CHAT_MODEL", "without-a-provider"],
  ["MODEL_SILENCE_SEC", "long"],
  ["RATE_WEBHOOK_RPM", "many"],
])("settings: %s as %s", async (name, value) => {
  const finding = await found("settings", { [`CRONFOUNDRY_${name}`]: value });
  expect(finding).toMatch(new RegExp(`^error: .*CRONFOUNDRY_${name}.*deploy --var.*$`));
});

test("secrets: what a schedule or a hook would not get", async () => {
  const { repo_name } = await pushForNow({ destinations: [{ slack: { secret: "ops_url" } }] });
  const hook = await post("/api/hooks", {
    path: "/in",
    provider: "anthropic",
    model: "claude",
    prompt: "Sum up.",
  });
  onTestFinished(() => call("DELETE", `/api/hooks/${hook.id}`));
  expect((await found("secrets")).split("\n")).toEqual([
    expect.stringMatching(`^error: .*job in local/${repo_name} .*cronfoundry secrets set ops_url`),
    expect.stringMatching(/^error: .*\/in .*cronfoundry secrets set anthropic_key/),
  ]);
  const set = { CRONFOUNDRY_SECRET_OPS_URL: "a", CRONFOUNDRY_SECRET_ANTHROPIC_KEY: "b" };
  expect(await found("secrets", set)).toMatch(/^ok: .*2 jobs/);
});

test("data: a retention that is not a number", async () => {
  const finding = await found("data", { CRONFOUNDRY_RETENTION_DAYS: "90d" });
  expect(finding).toMatch(/^error: CRONFOUNDRY_RETENTION_DAYS/);
});

test("sign_in: half set up, or for nobody", async () => {
  const half = { CRONFOUNDRY_GITHUB_OAUTH_CLIENT_SECRET: "" };
  expect(await found("sign_in", half)).toMatch(/^error: Only one of/);
  expect(await found("sign_in")).toMatch(/^warning: .*users add/);
});

test("bridge: lacking, refusing, or something else", async () => {
  const servers = "mcp_servers:\n  - name: files\n    command: npx";
  await pushForNow({ mcp_env: { files: {} } }, { skill: skillFile("Hello.", servers) });
  expect(await found("bridge")).toMatch(/^error: .*mcp-bridge/);

  const { url } = await createInbox({ status: 401 }, { status: 404 }, { status: 204 });
  const bridge = { CRONFOUNDRY_MCP_BRIDGE_URL: url, CRONFOUNDRY_MCP_BRIDGE_TOKEN: ADMIN_TOKEN };
  expect(await found("bridge", bridge)).toMatch(/^error: .*the same CRONFOUNDRY_MCP_BRIDGE_TOKEN/);
  expect(await found("bridge", bridge)).toMatch(/^error: .*HTTP 404/);
  expect(await found("bridge", bridge)).toMatch(/^ok/);
});

describe("the GitHub App", () => {
  async function newApp() {
    const app = await createApp({ ...needsOf(FEATURE_NAMES), hookUrl: `${ORIGIN}/webhook/github` });
    const settings = {
      CRONFOUNDRY_GITHUB_APP_ID: String(app.id),
      CRONFOUNDRY_GITHUB_APP_PEM: env.CRONFOUNDRY_GITHUB_APP_PEM,
    };
    return { app, check: (name, more = {}) => found(name, { ...settings, ...more }) };
  }

  test("subscribes to the events that the webhook takes", () => {
    const unasked = ["installation", "installation_repositories"];
    expect(new Set([...needsOf(FEATURE_NAMES).events, ...unasked])).toEqual(
      new Set(["push", ...ACCESS_EVENTS, ...CHECK_EVENTS]),
    );
  });

  test("with credentials that are incomplete, damaged or refused", async () => {
    const { app, check } = await newApp();
    const pem = (text) => ({ CRONFOUNDRY_GITHUB_APP_PEM: text });
    expect(await check("github_app", pem(""))).toMatch(/^error: Only one of/);
    expect(await check("github_app", pem("./app.pem"))).toMatch(/^error: .*is a path/);
    expect(await check("github_app", { CRONFOUNDRY_GITHUB_APP_ID: "1" })).toMatch(/^error: .*401/);
    expect(await check("github_app")).toMatch(/^warning: .*nowhere.*\/installations\/new/);
    await app.fail({ status: 503 });
    expect(await check("github_app")).toMatch(/^warning: .*Check again later/);
  });

  test("with a webhook that is wrong in each way", async () => {
    const { app, check } = await newApp();
    expect(await check("webhook")).toMatch(/^ok: GitHub sends/);
    const noSecret = { CRONFOUNDRY_GITHUB_WEBHOOK_SECRET: "" };
    expect(await check("webhook", noSecret)).toMatch(/^error: There is no webhook secret/);
    const push = (status_code) => ({ event: "push", status: "Failed", status_code });
    for (const [change, finding] of [
      [{ deliveries: [push(401), push(200)] }, /^error: .*signature/],
      [{ deliveries: [push(0)] }, /^warning: .*could not deliver/],
      [{ deliveries: [push(204), push(401)] }, /^ok/],
      [{ events: ["push", "repository"] }, /^warning: .*pull_request, check_run, check_suite/],
      [{ hookUrl: "https://old.test/key" }, /^warning: .*another address, at old.test\. /],
      [{ hookUrl: "" }, /^warning: .*no webhook.*cronfoundry.test\/webhook\/github/],
    ]) {
      await app.update(change);
      expect(await check("webhook")).toMatch(finding);
    }
    await app.requests();
  });

  test("with an installation that does not serve a repo", async () => {
    const { app, check } = await newApp();
    const job = {
      destinations: [{ "github-issue": { repo: "acme/reports" } }],
      writeback: { enabled: true, path: "memory.md", mode: "append" },
    };
    const files = {
      "cronfoundry.yaml": manifest({ "skills/a": [job] }),
      [SKILL]: skillFile("Hi."),
    };
    const remote = await createRepo(files, { permissions: { metadata: "read", contents: "read" } });
    expect(await (await connect(remote)).read()).toMatchObject({ last_sync_error: null });
    const { installation } = remote;
    expect(await found("github_app")).toMatch(/^error: .*through an App, and none is set/);
    expect(await check("github_app")).toContain("error: The App is not installed on");

    await installation.update({ appId: app.id, suspended: true });
    expect(await check("github_app")).toMatch(/error: .*suspended.*\/settings\/installations\//);
    await installation.update({ suspended: false });
    expect(await check("github_app")).toContain("permission contents: write, issues: write.");

    await installation.update({ permissions: needsOf(FEATURE_NAMES).permissions });
    await app.update({ permissions: needsOf(["writeback", "issues"]).permissions });
    expect(await check("github_app")).toMatch(
      new RegExp(`^ok: .*--install-id ${installation.id}.*for: plans, proposals, reading\\. $`),
    );

    const again = await createInstallation({ appId: app.id });
    await remote.update({ installId: again.id });
    expect(await check("github_app")).toMatch(
      new RegExp(`error: .*connect .* --install-id ${again.id}`),
    );
  });
});
