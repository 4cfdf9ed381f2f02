// The Worker that `cronfoundry dev` runs, with fresh storage, driven through its HTTP API.
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describeWorker } from "../../../src/cli/dev/worker.ts";
import type { Counterpart } from "./counterpart.ts";
import type { Figure } from "./figures.ts";
import { open, send } from "./http.ts";
import { connectInspector } from "./inspector.ts";
import { RAM_DISK, startWorkerd } from "./workerd.ts";

export type Product = Awaited<ReturnType<typeof startProduct>>;

const NEVER_SOON = "0 0 29 2 *";
const IS_PROFILING = process.argv.includes("--profile");

interface Options {
  variables?: Record<string, string>;
  /** A module of this folder, to put around the Worker. It costs time. */
  entry?: "meter.js" | "collector.js";
  /** Where its storage goes, if not to the folder for temporary files. */
  parent?: string;
  /** More options of Miniflare. */
  runtime?: object;
}

export async function startProduct(counterpart: Counterpart, options: Options = {}) {
  const token = randomBytes(32).toString("hex");
  const variables = {
    CRONFOUNDRY_MASTER_KEY: randomBytes(32).toString("base64"),
    CRONFOUNDRY_ADMIN_TOKEN: token,
    CRONFOUNDRY_OPENAI_BASE_URL: `${counterpart.url}/v1`,
    // All load comes from one address. The limiter stays on, with room for it.
    CRONFOUNDRY_RATE_API_RPM: "10000000",
    CRONFOUNDRY_RATE_WEBHOOK_RPM: "10000000",
    ...options.variables,
  };
  const workerd = await startWorkerd(
    async (folder) => {
      const worker = await describeWorker(variables, folder);
      return options.entry ? withEntry(worker, options.entry) : worker;
    },
    { parent: options.parent, ...options.runtime, ...(IS_PROFILING && { inspectorPort: 0 }) },
  );
  const inspector = IS_PROFILING ? await connectInspector(workerd.miniflare) : undefined;
  const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
  const api = (method: string, path: string, body?: unknown) =>
    send(workerd.url + path, { method, headers, body: JSON.stringify(body) });

  await api("POST", "/api/secrets", { name: "openai_key", value: "sk-benchmark-0123456789" });
  if (IS_PROFILING) {
    await inspector.startProfile();
  }

  return {
    ...workerd,
    api,
    openStream: (runId: string) =>
      open(`${workerd.url}/api/runs/${runId}/events/stream`, { headers }),
    sweep: () => send(`${workerd.url}/cdn-cgi/local/scheduled`),
    /** What has been used since the last reading. Only with meter.js. */
    readMeter: () => send(`${workerd.url}/api/meter`),

    /** Pushes jobs that each ask the model once and deliver over HTTP. Gives them in order. */
    async pushJobs(count: number, fields = {}) {
      await api("POST", "/api/repos/push", repoOf(counterpart, count, fields));
      const schedules = await api("GET", "/api/schedules");
      return schedules.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
    },

    /** Every run, page by page. */
    async allRuns() {
      const runs = [];
      for (let query = ""; query !== undefined; ) {
        const page = await fetch(`${workerd.url}/api/runs?limit=100${query}`, { headers });
        const cursor = page.headers.get("x-next-cursor");
        runs.push(...(await page.json()));
        query = cursor ? `&cursor=${encodeURIComponent(cursor)}` : undefined;
      }
      return runs;
    },

    async [Symbol.asyncDispose]() {
      if (IS_PROFILING) {
        console.error(await inspector.stopProfile());
      }
      inspector?.close();
      await workerd[Symbol.asyncDispose]();
    },
  };
}

/** The second figure shows how much of the first is waiting for the disk. */
export async function onDiskAndInMemory(measure: (parent?: string) => Promise<Figure>) {
  const figures = [await measure()];
  if (RAM_DISK) {
    figures.push({
      work: "The same, with storage in memory",
      measured: (await measure(RAM_DISK)).measured,
    });
  }
  return figures;
}

export function repoOf(counterpart: Counterpart, count: number, fields = {}) {
  const schedules = Array.from({ length: count }, (_, index) => ({
    name: `job-${index}`,
    cron: NEVER_SOON,
    provider: "openai",
    model: "gpt-5-mini",
    destinations: [{ http: { url: `${counterpart.url}/deliver/job-${index}` } }],
    ...fields,
  }));
  const files = {
    "cronfoundry.yaml": JSON.stringify({ version: 1, skills: [{ path: "check", schedules }] }),
    "check/SKILL.md": "---\nname: check\ndescription: Says how things are\n---\nHow are things?\n",
  };
  return { name: "bench", files };
}

function withEntry(worker, file: string) {
  const path = join(dirname(worker.modules[0].path), file);
  const contents = readFileSync(new URL(file, import.meta.url), "utf8");
  return { ...worker, modules: [{ type: "ESModule", path, contents }, ...worker.modules] };
}
