// An operator's machine, for tests that call `deploy` in their own process.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { deploy } from "../../../src/cli/deploy/index.ts";
import { parseChanges } from "../../../src/cli/deploy/variables.ts";
import { WranglerError } from "../../../src/cli/deploy/wrangler.ts";
import { createWorkspace } from "../workspace.ts";
import { API_TOKEN, type FakeCloudflare, startCloudflare } from "./index.ts";

/**
 * Makes the changes that Wrangler would, in a hundredth of its time. test/e2e/deploy.test.ts shows
 * that the real one makes them from the same configuration.
 */
function quickWrangler(cloudflare: FakeCloudflare) {
  async function run(args: string[], { config, accountId }) {
    async function send(method: string, path: string, body) {
      const isForm = body instanceof FormData;
      const response = await fetch(`http://${cloudflare.host}/accounts/${accountId}${path}`, {
        method,
        headers: { authorization: `Bearer ${API_TOKEN}` },
        body: isForm ? body : JSON.stringify(body),
      }).catch(() => undefined);
      if (!response?.ok) {
        throw new WranglerError(args, (await response?.text()) ?? "fetch failed");
      }
    }
    await { d1: migrate, deploy: upload, pages: publish }[args[0]](config, send);
    return "";
  }
  return { run };
}

async function migrate({ d1_databases: [{ database_id, migrations_dir }] }, send) {
  const files = readdirSync(migrations_dir).filter((name) => name.endsWith(".sql"));
  const statements = files.map(
    (name) =>
      `${readFileSync(join(migrations_dir, name), "utf8")}
      INSERT INTO d1_migrations VALUES ('${name}')`,
  );
  const sql = ["CREATE TABLE d1_migrations (name TEXT UNIQUE)", ...statements].join(";");
  await send("POST", `/d1/database/${database_id}/query`, { sql });
}

async function upload(config, send) {
  const bindings = [
    { name: "DB", type: "d1", database_id: config.d1_databases[0].database_id },
    { name: "FILES", type: "r2_bucket", bucket_name: config.r2_buckets[0].bucket_name },
    { name: "CACHE", type: "kv_namespace", namespace_id: config.kv_namespaces[0].id },
    ...config.durable_objects.bindings.map((it) => ({ ...it, type: "durable_object_namespace" })),
    ...Object.entries(config.vars).map(([name, text]) => ({ name, type: "plain_text", text })),
    ...(config.ai ? [{ name: "AI", type: "ai" }] : []),
  ];
  const keep_bindings = ["secret_text", ...(config.keep_vars ? ["plain_text"] : [])];
  const form = new FormData();
  form.set("metadata", JSON.stringify({ bindings, keep_bindings, limits: config.limits }));
  const script = `/workers/scripts/${config.name}`;
  await send("PUT", script, form);
  await send("POST", `${script}/subdomain`, { enabled: config.workers_dev });
}

async function publish({ name }, send) {
  const form = new FormData();
  form.set("manifest", "{}");
  form.set("_worker.bundle", new Blob([]));
  await send("POST", `/pages/projects/${name}/deployments`, form);
}

/** Until the test ends, this process keeps its configuration in a new, empty folder. */
export function moveToNewMachine() {
  const home = createWorkspace();
  vi.stubEnv("XDG_CONFIG_HOME", home.dir);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    home[Symbol.dispose]();
  });
  return home;
}

/** An empty account, and a machine that is logged in to it. */
export async function newOperator() {
  const cloudflare = await startCloudflare();
  onTestFinished(() => cloudflare[Symbol.asyncDispose]());
  const wrangler = quickWrangler(cloudflare);
  return {
    cloudflare,
    account: cloudflare.account,
    home: moveToNewMachine(),
    wrangler,
    async deploy(options = {}, shell = {}) {
      const wish = { name: "cronfoundry", ...options, changes: parseChanges(options) };
      return deploy(wish, { wrangler, shell: { ...cloudflare.env, ...shell }, onProgress() {} });
    },
  };
}
