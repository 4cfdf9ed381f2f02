import { createPrivateKey } from "node:crypto";
import { existsSync, globSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { Parser } from "htmlparser2";
import { describe, expect, inject, test } from "vitest";
import { findTarget } from "../../../src/cli/deploy/account.ts";
import { loadSettings } from "../../../src/cli/dev/settings.ts";
import { deployedHome, devHome } from "../../../src/cli/github-app/homes.ts";
import { setUpApp } from "../../../src/cli/github-app/index.ts";
import { FEATURE_NAMES, needsOf } from "../../../src/github/app-features.ts";
import { failure } from "../../support/cloudflare/index.ts";
import { moveToNewMachine, newOperator } from "../../support/cloudflare/machine.ts";
import { app, manifestCode } from "../../support/github/index.ts";
import { ROUTES } from "../../support/github/routes/index.ts";

const { webUrl, apiUrl } = inject("github");
const HOSTS = { githubUrl: webUrl, githubApiUrl: apiUrl, port: 0 };
const ORIGIN = "https://cronfoundry.acme.workers.dev";

/** Opens the page, sends its form as a browser would, and gives the URL that GitHub returns to. */
async function submit(link: string) {
  const tags = {};
  const parser = new Parser({ onopentag: (name, attributes) => (tags[name] = attributes) });
  parser.end(await (await fetch(link)).text());
  const body = new URLSearchParams({ [tags.input.name]: tags.input.value });
  const answer = await fetch(tags.form.action, {
    method: tags.form.method,
    body,
    redirect: "manual",
  });
  expect(answer.status, await answer.text()).toBe(302);
  return new URL(answer.headers.get("location"));
}

function start(home, options = {}) {
  const link = Promise.withResolvers<string>();
  const tell = (text) => link.resolve(/http:\S+state=\S+/.exec(text)?.[0]);
  const finished = setUpApp(home, { ...HOSTS, ...options }, tell);
  finished.catch(link.reject);
  return { link: link.promise, finished };
}

async function register(home, options = {}) {
  const { link, finished } = start(home, options);
  await fetch(await submit(await link));
  return finished;
}

async function deployment(options = {}, shell = {}) {
  const operator = await newOperator();
  await operator.deploy(options, shell);
  const target = await findTarget(
    { name: "cronfoundry" },
    operator.wrangler,
    operator.cloudflare.env,
  );
  const settings = () => operator.account.settingsOf("cronfoundry");
  return { ...operator, settings, home: () => deployedHome(target) };
}

test("the App's permissions are the least that the routes in the source need", () => {
  const source = globSync(join(import.meta.dirname, "../../../src/**/*.ts"))
    .map((file) => readFileSync(file, "utf8"))
    .join("");
  const called = new Set(source.replaceAll("{+", "{").match(/(?<=")[A-Z]+ \/repos\/\{[^"]+/g));
  const needed = { metadata: "read" };
  for (const route of called) {
    const known = ROUTES.find((it) => it.route === route);
    expect(known, `the fake GitHub must say what ${route} needs`).toBeDefined();
    const [name, level] = known.needs?.split("=") ?? [];
    if (level && needed[name] !== "write") {
      needed[name] = level;
    }
  }
  expect(needsOf(FEATURE_NAMES).permissions).toEqual(needed);
});

describe("for a deployment", () => {
  test("it registers an organisation's App, and the Worker gets its credentials", async () => {
    const { home, settings } = await deployment({ pages: true });
    const before = settings();
    const made = await register(await home(), { org: "acme" });
    expect(made.install_url).toBe(`${webUrl}/apps/${made.slug}/installations/new`);
    expect(await app(made.id).read()).toMatchObject({
      owner: "acme",
      ...needsOf(FEATURE_NAMES),
      hookUrl: `${ORIGIN}/webhook/github`,
      callbackUrls: [
        `${ORIGIN}/oauth/callback`,
        "https://cronfoundry-dashboard-x1y.pages.dev/oauth/callback",
      ],
    });
    expect(settings()).toEqual({
      ...before,
      CRONFOUNDRY_GITHUB_BASE_URL: webUrl,
      CRONFOUNDRY_GITHUB_API_BASE_URL: apiUrl,
      CRONFOUNDRY_GITHUB_APP_ID: String(made.id),
      CRONFOUNDRY_GITHUB_APP_SLUG: made.slug,
      CRONFOUNDRY_GITHUB_APP_PEM: inject("github").appPem,
      CRONFOUNDRY_GITHUB_WEBHOOK_SECRET: `webhook-secret-${made.id}`,
      CRONFOUNDRY_GITHUB_OAUTH_CLIENT_ID: `Iv23.${made.id}`,
      CRONFOUNDRY_GITHUB_OAUTH_CLIENT_SECRET: `client-secret-${made.id}`,
    });
    expect(JSON.stringify(made)).not.toMatch(/PRIVATE|-secret-/);
    expect(existsSync((await home()).pendingFile)).toBe(false);

    await expect(register(await home())).rejects.toThrow("set up already");
    const unnamed = { replace: true, githubUrl: undefined };
    await expect(register(await home(), unnamed)).rejects.toThrow("Pass --github-url");
    const next = await register(await home(), { replace: true });
    expect(settings().CRONFOUNDRY_GITHUB_APP_ID).toBe(String(next.id));
  });

  test("it leaves out features, and keeps the Worker's own GitHub and OAuth app", async () => {
    const clientId = "CRONFOUNDRY_GITHUB_OAUTH_CLIENT_ID";
    const hosts = [
      `CRONFOUNDRY_GITHUB_BASE_URL=${webUrl}`,
      `CRONFOUNDRY_GITHUB_API_BASE_URL=${apiUrl}`,
    ];
    const { home, settings } = await deployment({ var: [...hosts, `${clientId}=own`] });
    const without = ["plans", "proposals", "writeback", "issues"];
    const made = await register(await home(), { without, githubUrl: "", githubApiUrl: "" });
    const { owner, permissions, events, callbackUrls } = await app(made.id).read();
    expect({ owner, permissions, events, callbackUrls }).toEqual({
      permissions: { metadata: "read", contents: "read", issues: "read", pull_requests: "read" },
      events: ["push", "repository"],
      callbackUrls: [],
    });
    expect(settings()[clientId]).toBe("own");
    await expect(register(await home(), { replace: true })).rejects.toThrow(`--unset ${clientId}`);
  });

  test("credentials that cannot be stored wait in a file for the next try", async () => {
    const { home, settings, cloudflare } = await deployment();
    const outage = { status: 500, body: failure(10013, "Unknown error") };
    cloudflare.faultOf = (request) => (request.startsWith("PATCH") ? outage : undefined);
    const { pendingFile } = await home();
    await expect(register(await home())).rejects.toThrow(`They are in ${pendingFile}`);
    expect(statSync(pendingFile).mode & 0o777).toBe(0o600);
    const { id } = JSON.parse(readFileSync(pendingFile, "utf8"));

    cloudflare.faultOf = () => undefined;
    expect(await start(await home()).finished).toMatchObject({ id });
    expect(settings().CRONFOUNDRY_GITHUB_APP_ID).toBe(String(id));
  });

  test("nothing is registered before there is a Worker", async () => {
    const { home, account } = await deployment();
    account.workers.clear();
    await expect(home()).rejects.toThrow("has no Worker called cronfoundry");
  });
});

describe("for a dev server", () => {
  test("the App has no webhook, and the next start has its credentials", async () => {
    const { dir } = moveToNewMachine();
    const { CRONFOUNDRY_MASTER_KEY } = loadSettings(dir, {}).variables;
    const made = await register(devHome(dir));
    const { hookUrl, events, permissions } = await app(made.id).read();
    expect([hookUrl, events, permissions.checks]).toEqual([undefined, [], undefined]);
    const { variables } = loadSettings(dir, {});
    expect(variables).toMatchObject({
      CRONFOUNDRY_MASTER_KEY,
      CRONFOUNDRY_GITHUB_APP_ID: `${made.id}`,
    });
    expect(createPrivateKey(variables.CRONFOUNDRY_GITHUB_APP_PEM).asymmetricKeyType).toBe("rsa");
  });

  test("the page needs its state, and outlasts an outage of GitHub", async () => {
    const { link, finished } = start(devHome(moveToNewMachine().dir));
    const callback = await submit(await link);
    const code = callback.searchParams.get("code");
    for (const path of ["/", `/callback?code=${code}`, `/callback?code=${code}&state=guess`]) {
      const refused = await fetch(callback.origin + path);
      expect(refused.status).toBe(403);
      expect(await refused.text()).not.toContain(callback.searchParams.get("state"));
    }
    expect(await manifestCode(code).requests()).toEqual([]);

    await manifestCode(code).fail({ status: 503, times: 1, body: { message: "<b>Down</b>" } });
    expect(await (await fetch(callback)).text()).toMatch(/&lt;b&gt;Down.*Reload this page/s);
    expect(await (await fetch(callback)).text()).toContain((await finished).install_url);
  });

  test("a malformed address of GitHub is refused", async () => {
    const home = devHome(moveToNewMachine().dir);
    await expect(register(home, { githubUrl: "github.acme" })).rejects.toThrow("http(s) URL");
  });
});
