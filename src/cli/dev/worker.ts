import { cpSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { deserialize, serialize } from "node:v8";
import type { V4WorkerOptions } from "miniflare";
import { withDashboard } from "../../../scripts/dashboard.js";
import { fingerprint } from "../../../scripts/fingerprint.js";
import { IS_CHECKOUT, ROOT } from "../../../scripts/package-root.js";

interface Build {
  sources: string;
  worker: V4WorkerOptions;
}

const WORKER_CACHE = join(ROOT, ".cronfoundry", "worker-build");
const SOURCES = ["src", "migrations", "wrangler.toml", "package.json", "package-lock.json"];

/** The Worker as wrangler.toml describes it, bundled, with `variables` on top of its own. */
export async function describeWorker(
  variables: Record<string, string>,
  stateFolder: string,
): Promise<V4WorkerOptions> {
  // An installed package has no lockfile to tell when a cached bundle is out of date.
  const worker = await (IS_CHECKOUT ? checkoutWorker(stateFolder) : freshWorker());
  return { ...worker, bindings: { ...worker.bindings, ...variables } };
}

async function checkoutWorker(stateFolder: string): Promise<V4WorkerOptions> {
  // A server keeps a copy, so that a later build does not take the files from under it.
  const directory = join(stateFolder, "dashboard");
  rmSync(directory, { recursive: true, force: true });
  await withDashboard((built) => cpSync(built, directory, { recursive: true }));

  const worker = await cachedWorker();
  return { ...worker, assets: { ...worker.assets, directory } };
}

/** Loading Wrangler and bundling are half of a start. */
async function cachedWorker(): Promise<V4WorkerOptions> {
  // A build holds absolute paths, so it does not outlast a move of the checkout.
  const sources = ROOT + fingerprint(SOURCES);
  const cached = readCache();
  if (cached?.sources === sources) {
    return cached.worker;
  }
  const worker = await freshWorker();
  writeCache({ sources, worker });
  return worker;
}

async function freshWorker(): Promise<V4WorkerOptions> {
  return (await import("./build-worker.ts")).buildWorker();
}

function readCache(): Build | undefined {
  try {
    return deserialize(readFileSync(WORKER_CACHE));
  } catch {
    return undefined;
  }
}

function writeCache(build: Build): void {
  const draft = `${WORKER_CACHE}.${process.pid}`;
  try {
    mkdirSync(dirname(draft), { recursive: true });
    writeFileSync(draft, serialize(build));
    renameSync(draft, WORKER_CACHE);
  } catch {
    // A checkout may be read-only, which costs only time.
  }
}
