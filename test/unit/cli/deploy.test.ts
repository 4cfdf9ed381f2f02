import { readFileSync, statSync, writeFileSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { connect } from "../../../src/cli/connect.ts";
import { Cloudflare } from "../../../src/cli/deploy/cloudflare.ts";
import { whichDeployment } from "../../../src/cli/deploy/naming.ts";
import { parseChanges } from "../../../src/cli/deploy/variables.ts";
import { MASTER_KEY, SEALED_UNDER_MASTER_KEY } from "../../support/bindings.ts";
import { API_TOKEN, failure } from "../../support/cloudflare/index.ts";
import { moveToNewMachine, newOperator } from "../../support/cloudflare/machine.ts";

const KEY = "CRONFOUNDRY_MASTER_KEY";
const TOKEN = "CRONFOUNDRY_ADMIN_TOKEN";
const OTHER_KEY = btoa("another-master-key-0123456789abc");
const OWN_TOKEN = "a-token-of-my-own-0123456789abcdef";

const savedBy = ({ keys_file }) => JSON.parse(readFileSync(keys_file, "utf8"));
const secret = (name, text) => ({ name, text, type: "secret_text" });

function storeSecret({ databases: [{ sqlite }] }) {
  const insert = "INSERT INTO secrets (name, org_id, sealed_value, internal, version, updated_at)";
  sqlite.prepare(`${insert} VALUES ('slack', 'org', ?, 0, 1, 0)`).run(SEALED_UNDER_MASTER_KEY);
}

test("a deploy that is cut off at any request is finished by the next, and loses no key", async () => {
  const options = { pages: true, domain: "jobs.example.test", var: ["CRONFOUNDRY_TRUST_PROXY=1"] };
  const { cloudflare, deploy } = await newOperator();
  await deploy(options);
  const requests = cloudflare.requests.splice(0);
  expect(requests.length).toBeGreaterThan(15);
  const cuts = requests.flatMap((request, index) =>
    (request.startsWith("GET") ? ["request"] : ["request", "reply"]).map((fault) => ({
      index,
      fault,
    })),
  );

  for (const { index, fault } of cuts) {
    const account = cloudflare.addAccount();
    const here = { ...options, account: account.id };
    // The account is named this time, so it is not listed first.
    cloudflare.requests.splice(0, Infinity, "GET /accounts");
    cloudflare.faultOf = () => (cloudflare.requests.length === index + 1 ? fault : undefined);
    if (index > 0) {
      await expect(deploy(here), requests[index]).rejects.toThrow(/did not answer|failed/);
    }
    const before = account.settingsOf("cronfoundry");
    cloudflare.faultOf = () => undefined;

    const { keys } = savedBy(await deploy(here));
    expect(Object.keys(keys)).toEqual([KEY, TOKEN]);
    expect(account.settingsOf("cronfoundry")).toEqual({
      ...keys,
      ...before,
      CRONFOUNDRY_TRUST_PROXY: "1",
    });
    expect(keys[KEY]).toBe(before[KEY] ?? keys[KEY]);
    const { databases, buckets, namespaces, domains, projects } = account;
    expect([databases, buckets, namespaces, domains].map((it) => it.length)).toEqual([1, 1, 1, 1]);
    expect(projects.get("cronfoundry-dashboard").deployments).not.toEqual([]);
  }
});

test("without a name, the deployment is the one that other commands talk to", async () => {
  const { deploy, account } = await newOperator();
  const { url } = await deploy({ name: "staging", domain: "staging.example.test" });
  const at = (CRONFOUNDRY_URL, options = {}) => whichDeployment(options, { CRONFOUNDRY_URL });
  expect(at(`${url}/`)).toEqual({ name: "staging", account: account.id });
  expect(at(url, { name: "other" })).toEqual({ name: "other" });
  expect(at("https://jobs.acme.workers.dev")).toEqual({ name: "jobs" });
  expect(at("http://127.0.0.1:8787")).toEqual({ name: "cronfoundry" });
  expect(at(undefined)).toEqual({ name: "cronfoundry" });
  expect(() => at("https://jobs.example.test")).toThrow("--name");
});

test("an earlier package replaces a later one only when told to", async () => {
  const { deploy, account } = await newOperator();
  await deploy();
  const stamp = () =>
    account.worker("cronfoundry").bindings.find(({ type }) => type === "plain_text");
  const { text: version } = stamp();
  stamp().text = "100.0.0";
  await expect(deploy()).rejects.toThrow("runs version 100.0.0");
  await deploy({ downgrade: true });
  expect(stamp().text).toBe(version);
  stamp().text = "0.0.9";
  await deploy();
  expect(stamp().text).toBe(version);
});

describe("keys", () => {
  test("are saved for their owner alone, and go only to the deployment's address", async () => {
    const { deploy } = await newOperator();
    const deployed = await deploy();
    expect(statSync(deployed.keys_file).mode & 0o777).toBe(0o600);
    const { keys } = savedBy(deployed);
    expect(JSON.stringify(deployed)).not.toContain(keys[TOKEN]);

    vi.stubEnv("CRONFOUNDRY_TOKEN", "");
    vi.stubEnv("CRONFOUNDRY_URL", `${deployed.url}/`);
    expect(connect({}).url).toBe("https://cronfoundry.acme.workers.dev");
    vi.stubEnv("CRONFOUNDRY_URL", "http://cronfoundry.acme.workers.dev");
    expect(() => connect({})).toThrow("CRONFOUNDRY_TOKEN is not set");
    vi.stubEnv("CRONFOUNDRY_URL", "");
    expect(() => connect({ state: deployed.keys_file })).toThrow(`from here: ${deployed.url}`);
  });

  test("stay when a second machine or CI deploys, whatever its shell holds", async () => {
    const { deploy, account } = await newOperator();
    const { keys } = savedBy(await deploy());
    moveToNewMachine();
    const shell = { CI: "true", [KEY]: OTHER_KEY, [TOKEN]: OWN_TOKEN };
    expect(await deploy({ lostMasterKey: true }, shell)).toMatchObject({
      steps: ["Deploy the Worker cronfoundry"],
      has_token: false,
    });
    expect(account.settingsOf("cronfoundry")).toEqual(keys);
  });

  test("stay when another deploy sets them during the upload", async () => {
    const { deploy, cloudflare, account } = await newOperator();
    cloudflare.faultOf = (request) => {
      if (request.endsWith("cronfoundry/subdomain")) {
        account.changeSecrets("cronfoundry", { [KEY]: secret(KEY, OTHER_KEY) });
      }
    };
    const deployed = await deploy();
    expect(account.settingsOf("cronfoundry")[KEY]).toBe(OTHER_KEY);
    expect(Object.keys(savedBy(deployed).keys)).toEqual([TOKEN]);
  });

  test("stay when the master key is a plain variable", async () => {
    const { deploy, account } = await newOperator();
    account.upload("cronfoundry", {
      bindings: [{ name: KEY, type: "plain_text", text: OTHER_KEY }],
    });
    expect((await deploy()).keys_set).toEqual([TOKEN]);
    expect(account.settingsOf("cronfoundry")[KEY]).toBe(OTHER_KEY);
  });

  test.each([
    ["an outage", { status: 500, body: failure(10013, "Unknown error") }],
    ["no permission", { status: 403, body: failure(10000, "Authentication error") }],
    ["a proxy's 404", { status: 404, body: "Not found" }],
    ["no result", { status: 200, body: { success: true, result: null } }],
    ["a lost connection", "request"],
  ])("are not taken for missing after %s", async (_, fault) => {
    const { deploy, cloudflare } = await newOperator();
    await deploy();
    moveToNewMachine();
    for (const listing of ["/settings", "/secrets", "/query"]) {
      cloudflare.requests.length = 0;
      cloudflare.faultOf = (request) => (request.endsWith(listing) ? fault : undefined);
      await expect(deploy()).rejects.toThrow(listing);
      expect(cloudflare.writes()).toEqual([]);
    }
  });

  test("must open the stored secrets, when the Worker has lost its own", async () => {
    const { deploy, account } = await newOperator();
    await deploy({}, { [KEY]: MASTER_KEY });
    storeSecret(account);
    const redeploy = async (options, shell) => {
      account.workers.clear();
      const deployed = await deploy(options, shell);
      return { ...deployed, key: account.settingsOf("cronfoundry")[KEY] };
    };
    expect(await redeploy({}, { [KEY]: OTHER_KEY })).toMatchObject({
      key: MASTER_KEY,
      warnings: [`This shell's ${KEY} was not used.`],
    });

    moveToNewMachine();
    await expect(redeploy({}, {})).rejects.toThrow("holds secrets, but the Worker has no master");
    await expect(redeploy({}, { [KEY]: OTHER_KEY })).rejects.toThrow("does not open them");
    expect(account.workers.size).toBe(0);
    const anew = await redeploy({ lostMasterKey: true }, {});
    expect(anew.warnings).toEqual([expect.stringContaining("Set each of them again")]);

    const restored = await redeploy({}, { [KEY]: ` ${MASTER_KEY}\r\n` });
    expect(restored).toMatchObject({ key: MASTER_KEY, warnings: [] });
    expect(savedBy(restored).earlier_keys).toMatchObject([{ [KEY]: anew.key }]);
  });

  test("are not generated in CI, where they would be lost", async () => {
    const { deploy, cloudflare, account } = await newOperator();
    await expect(deploy({}, { CI: "true" })).rejects.toThrow(`needs ${KEY}`);
    await expect(deploy({}, { [KEY]: "short" })).rejects.toThrow("32 bytes in base64");
    expect(cloudflare.writes()).toEqual([]);
    const keys = { [KEY]: OTHER_KEY, [TOKEN]: OWN_TOKEN };
    await deploy({}, { CI: "true", ...keys });
    expect(account.settingsOf("cronfoundry")).toEqual(keys);
  });

  test("can have a new admin token, and the master key stays", async () => {
    const { deploy, account } = await newOperator();
    const before = savedBy(await deploy()).keys;
    const { keys } = savedBy(await deploy({ newAdminToken: true }));
    expect(keys).toEqual({ ...before, [TOKEN]: expect.not.stringContaining(before[TOKEN]) });
    expect(account.settingsOf("cronfoundry")).toEqual(keys);
  });

  test("in a damaged file are neither overwritten nor shown", async () => {
    const { deploy } = await newOperator();
    const { keys_file } = await deploy();
    writeFileSync(keys_file, `{"keys": "${OTHER_KEY}`);
    await expect(deploy()).rejects.toThrow(/is not valid JSON. It may hold keys: [a-z ,]+\.$/);
    expect(readFileSync(keys_file, "utf8")).toContain(OTHER_KEY);
  });
});

describe("variables", () => {
  test("are kept until they are changed or unset", async () => {
    const { deploy, account } = await newOperator();
    const [a, b, c] = ["CRONFOUNDRY_A", "CRONFOUNDRY_B", "CRONFOUNDRY_C"];
    const first = { var: [`${a}=x=y`, `${b}=2`], secret: [c], workersAi: true };
    const { keys } = savedBy(await deploy(first, { [c]: "hidden", CRONFOUNDRY_D: "not asked" }));
    const hasAi = () => account.worker("cronfoundry").bindings.some(({ type }) => type === "ai");
    await deploy();
    expect(account.settingsOf("cronfoundry")).toEqual({
      ...keys,
      [a]: "x=y",
      [b]: "2",
      [c]: "hidden",
    });
    expect(hasAi()).toBe(true);

    const change = { secret: [a], unset: [b, c, "CRONFOUNDRY_E"], workersAi: false };
    expect((await deploy(change, { [a]: "new" })).warnings).toEqual(["CRONFOUNDRY_E was not set."]);
    expect(account.settingsOf("cronfoundry")).toEqual({ ...keys, [a]: "new" });
    expect(hasAi()).toBe(false);
  });

  test.each([
    [{ var: ["CRONFOUNDRY_SECRET_OPENAI_KEY=hunter2"] }, "is confidential"],
    [{ var: ["CRONFOUNDRY_GITHUB_WEBHOOK_SECRET=hunter2"] }, "is confidential"],
    [{ var: ["hunter2"] }, "takes NAME=VALUE"],
    [{ var: ["CRONFOUNDRY_A= "] }, "was given no value"],
    [{ var: [`CRONFOUNDRY_A=${"hunter2".repeat(800)}`] }, "5 KB"],
    [{ secret: ["CRONFOUNDRY_A=hunter2"] }, "a name without a value"],
    [{ var: [`${KEY}=hunter2`] }, "never replaces"],
    [{ secret: [KEY] }, "never replaces"],
    [{ unset: [KEY] }, "never replaces"],
    [{ unset: [TOKEN] }, "--new-admin-token"],
    [{ secret: ["CRONFOUNDRY_A"], unset: ["CRONFOUNDRY_A"] }, "named twice"],
  ])("case %# is refused, without its value", (options, message) => {
    expect(() => parseChanges(options)).toThrow(message);
    expect(() => parseChanges(options)).not.toThrow("hunter2");
  });
});

describe("an account", () => {
  function addDatabase(account, sql) {
    const sqlite = new DatabaseSync(":memory:");
    sqlite.exec(sql);
    account.databases.push({ uuid: "theirs", name: "cronfoundry", sqlite });
  }
  const ledger = (...names) =>
    `CREATE TABLE posts (id); CREATE TABLE d1_migrations (name);
    INSERT INTO d1_migrations VALUES ${names.map((name) => `('${name}')`)}`;
  const domain = "jobs.example.test";
  const theirProject = {
    subdomain: "",
    production_branch: "",
    deployment_configs: { production: {} },
  };

  test.each([
    ["R2 is not enabled. Enable it at https://", (it) => Object.assign(it, { hasR2: false })],
    ["no workers.dev subdomain", (it) => Object.assign(it, { subdomain: undefined })],
    ["that is not cronfoundry", (it) => it.upload("cronfoundry", { bindings: [] })],
    ["another program's tables", (it) => addDatabase(it, ledger("0000_blog.sql"))],
    ["a later version", (it) => addDatabase(it, ledger("0000_initial.sql", "9999_later.sql"))],
    ["but no database", (it) => it.buckets.push("cronfoundry")],
    [
      "leads to the Worker shop",
      (it) => it.domains.push({ hostname: domain, service: "shop" }),
      { domain },
    ],
    ["in no zone", () => {}, { domain: "jobs.elsewhere.test" }],
    [
      "not bound to this Worker",
      (it) => it.projects.set("cronfoundry-dashboard", theirProject),
      { pages: true },
    ],
    ["must be an address", () => {}, { var: ["CRONFOUNDRY_PUBLIC_BASE_URL=jobs"] }],
    ["no account is called Other", () => {}, { account: "Other" }],
  ])("is left as it is: %s", async (message, prepare, options = {}) => {
    const { deploy, cloudflare, account } = await newOperator();
    prepare(account);
    await expect(deploy(options)).rejects.toThrow(message);
    expect(cloudflare.writes()).toEqual([]);
  });

  test("on the Free plan gets a warning, and the raised limit once it is paid for", async () => {
    const { deploy, account } = await newOperator();
    account.isPaid = false;
    expect((await deploy()).warnings).toEqual([expect.stringContaining("on the Free plan")]);
    account.isPaid = true;
    expect((await deploy()).warnings).toEqual([]);
    expect(account.worker("cronfoundry").metadata.limits).toHaveProperty("subrequests");
  });

  test("must be chosen among several, once", async () => {
    const { deploy, cloudflare, account } = await newOperator();
    const other = cloudflare.addAccount({ name: "Side project" });
    await expect(deploy()).rejects.toThrow(`${account.id} (Acme) or ${other.id} (Side project)`);
    await deploy({ account: "Side project" });
    expect((await deploy()).account_id).toBe(other.id);
    expect((await deploy({}, { CLOUDFLARE_ACCOUNT_ID: account.id })).account_id).toBe(account.id);
  });

  test("holds several deployments that share nothing, among many other resources", async () => {
    const { deploy, account } = await newOperator();
    account.namespaces = Array.from({ length: 100 }, (_, id) => ({ id: `${id}`, title: `${id}` }));
    await deploy({ name: "jobs-staging" });
    await deploy({ name: "jobs" });
    account.workers.delete("jobs");
    expect((await deploy({ name: "jobs" })).steps.join()).not.toContain("Create");
    const [one, two] = ["jobs", "jobs-staging"].map((name) =>
      account.worker(name).bindings.filter((it) => !it.class_name && it.type !== "plain_text"),
    );
    expect(one).toHaveLength(5);
    for (const binding of one) {
      expect(two).not.toContainEqual(binding);
    }
  });

  test("keeps the resources that the Worker is bound to, whatever they are called", async () => {
    const { deploy, account } = await newOperator();
    await deploy();
    account.databases[0].name = "renamed";
    account.namespaces[0].title = "renamed";
    expect((await deploy()).steps).toEqual(["Deploy the Worker cronfoundry"]);
  });

  test("needs no workers.dev with a domain, which later deploys keep", async () => {
    const { deploy, account } = await newOperator();
    Object.assign(account, { subdomain: undefined, dnsRecords: [domain] });
    await expect(deploy({ domain })).rejects.toThrow("has DNS records");
    account.dnsRecords = [];
    await deploy({ domain });
    moveToNewMachine();
    expect((await deploy()).url).toBe(`https://${domain}`);
    expect(account.worker("cronfoundry").isOnWorkersDev).toBe(false);
  });

  test("keeps workers.dev open when a domain is added", async () => {
    const { deploy, account } = await newOperator();
    await deploy();
    expect((await deploy({ domain })).url).toBe(`https://${domain}`);
    expect(account.worker("cronfoundry").isOnWorkersDev).toBe(true);
  });

  test("has its Pages project upgraded too, and needs no permission for Pages without", async () => {
    const { deploy, cloudflare, account } = await newOperator();
    await deploy({ pages: true });
    expect((await deploy()).pages_url).toBe("https://cronfoundry-dashboard-x1y.pages.dev");
    expect(account.projects.get("cronfoundry-dashboard").deployments).toHaveLength(2);

    const refusal = { status: 403, body: failure(10000, "Authentication error") };
    cloudflare.faultOf = (request) => (request.includes("/pages/") ? refusal : undefined);
    expect((await deploy({ name: "plain" })).pages_url).toBeNull();
    await expect(deploy({ pages: true })).rejects.toThrow("has the permissions");
  });

  test("is asked again with a renewed login, when the first has expired", async () => {
    const { cloudflare } = await newOperator();
    const client = new Cloudflare(`http://${cloudflare.host}`, async (renew) => ({
      authorization: `Bearer ${renew ? API_TOKEN : "expired"}`,
    }));
    expect(await client.list("/accounts", z.object({ name: z.string() }))).toEqual([
      { name: "Acme" },
    ]);
  });
});
