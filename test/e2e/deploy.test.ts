// The real Wrangler, against a fake of Cloudflare's API. Each deploy costs seconds, so the cases
// that do not depend on Wrangler are in test/unit/cli/deploy.test.ts.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { MASTER_KEY } from "../support/bindings.ts";
import { API_TOKEN, type FakeCloudflare, startCloudflare } from "../support/cloudflare/index.ts";
import { ROOT, runCli } from "../support/process.ts";
import { createWorkspace, type Workspace } from "../support/workspace.ts";

const GUARD = pathToFileURL(join(ROOT, "test/support/cloudflare/loopback-only.mjs"));

function deployFrom(
  home: Workspace,
  cloudflare: FakeCloudflare,
  args: string[],
  { stdin = "", token = "" } = {},
) {
  home.write({ "tmp/.keep": "" });
  const env = {
    ...cloudflare.env,
    CLOUDFLARE_API_TOKEN: token,
    CLOUDFLARE_API_KEY: "",
    CLOUDFLARE_ACCOUNT_ID: "",
    CI: "",
    HOME: home.dir,
    XDG_CONFIG_HOME: home.path("config"),
    TMPDIR: home.path("tmp"),
    NODE_OPTIONS: `--import=${GUARD}`,
    CONNECTIONS_FILE: home.path("connections"),
    // Cloudflare's own CI sets this, and Wrangler would take it for the Worker's name.
    WRANGLER_CI_OVERRIDE_NAME: "something-else",
  };
  return runCli(["deploy", ...args], { cwd: home.dir, env, stdin });
}

function hostsReachedFrom(home: Workspace) {
  const path = home.path("connections");
  return existsSync(path) ? [...new Set(readFileSync(path, "utf8").trim().split("\n"))] : [];
}

test("without a login, deploy says how to get one", async () => {
  await using cloudflare = await startCloudflare();
  using home = createWorkspace();
  const { code, stderr } = await deployFrom(home, cloudflare, []);
  expect(stderr).toContain("not logged in to Cloudflare. Set CLOUDFLARE_API_TOKEN");
  expect(code).toBe(1);
  expect(hostsReachedFrom(home)).toEqual([]);
});

test("deploy makes a deployment with Pages, and a second one keeps what is set", async () => {
  await using cloudflare = await startCloudflare();
  const { account } = cloudflare;
  // As after `wrangler login`. The second deploy has an API token instead, as in CI.
  const login = `oauth_token = "${API_TOKEN}"\nexpiration_time = "2099-01-01T00:00:00Z"\n`;
  using home = createWorkspace({ "config/.wrangler/config/default.toml": login });
  const variables = ["--var=CRONFOUNDRY_TRUST_PROXY=1", "--var=CRONFOUNDRY_RATE_DISABLED=1"];
  const options = ["--name=jobs", "--pages", "--secret=CRONFOUNDRY_PREVIOUS_MASTER_KEYS"];
  const first = await deployFrom(home, cloudflare, [...options, ...variables], {
    stdin: `${MASTER_KEY}\n`,
  });
  expect(first).toMatchObject({ code: 0, stdout: expect.stringContaining("Back it up") });
  expect(first.stdout).toContain("export CRONFOUNDRY_URL=https://jobs.acme.workers.dev");

  const file = home.path("config/cronfoundry/deployments", account.id, "jobs.json");
  const { keys } = JSON.parse(readFileSync(file, "utf8"));
  const kept = {
    ...keys,
    CRONFOUNDRY_PREVIOUS_MASTER_KEYS: MASTER_KEY,
    CRONFOUNDRY_TRUST_PROXY: "1",
  };
  expect(account.settingsOf("jobs")).toEqual({ ...kept, CRONFOUNDRY_RATE_DISABLED: "1" });
  for (const key of [keys.CRONFOUNDRY_MASTER_KEY, keys.CRONFOUNDRY_ADMIN_TOKEN, MASTER_KEY]) {
    expect(first.stdout + first.stderr).not.toContain(key);
  }
  const worker = account.worker("jobs");
  expect(worker).toMatchObject({ crons: ["* * * * *"], isOnWorkersDev: true });
  expect(worker.metadata.assets.config.run_worker_first).toContain("/api/*");
  expect(worker.bindings.map(({ name }) => name)).toEqual(
    expect.arrayContaining(["DB", "FILES", "CACHE", "RUN", "SCHEDULE"]),
  );
  expect(worker.modules["index.js"]).toBeGreaterThan(1_000_000);
  expect(Object.keys(worker.modules).join()).toMatch(/\.wasm/);
  const ledger = account.databases[0].sqlite.prepare("SELECT name FROM d1_migrations").all();
  expect(ledger.map(({ name }) => name)).toEqual(
    readdirSync(join(ROOT, "migrations")).filter((name) => name.endsWith(".sql")),
  );
  const [page] = account.projects.get("jobs-dashboard").deployments;
  expect(page).toMatchObject({ branch: "main", files: expect.arrayContaining(["/index.html"]) });
  expect(page.bundle).toMatch(/"name":"API","type":"service","service":"jobs"/);

  account.projects.clear();
  const unset = "--unset=CRONFOUNDRY_RATE_DISABLED";
  const second = await deployFrom(home, cloudflare, ["--name=jobs", unset, "--json"], {
    token: API_TOKEN,
  });
  expect(JSON.parse(second.stdout)).toMatchObject({ keys_set: [], warnings: [], has_token: true });
  expect(account.settingsOf("jobs")).toEqual(kept);
  expect(account.worker("jobs").metadata.limits).toHaveProperty("subrequests");

  expect(cloudflare.unknown).toEqual([]);
  expect(hostsReachedFrom(home)).toEqual([cloudflare.host]);
  expect(readdirSync(home.path("tmp")).join()).not.toContain("cronfoundry");
});
