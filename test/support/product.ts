import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, inject } from "vitest";
import { CLI, type LaunchOptions, launch, launchCli, ROOT } from "./process.ts";

/** Real CronFoundry repos. Tests that read them are skipped where the folder is missing. */
export const CORPUS = resolve(ROOT, "../shared/corpus/manifests");

export const NPM_START = ["npm", "--prefix", ROOT, "start", "--"];

interface StartOptions extends LaunchOptions {
  /** The words that start `cronfoundry dev`. By default the quickest ones. */
  command?: string[];
}

export type Product = Awaited<ReturnType<typeof startProduct>>;

/** The variables that send `provider: openai` to aimock. */
export function modelEnv() {
  return {
    CRONFOUNDRY_OPENAI_BASE_URL: `${inject("modelUrl")}/v1`,
    OPENAI_API_KEY: "sk-from-the-shell-0123456789",
  };
}

/**
 * Runs `cronfoundry dev` from `cwd`, on a free port unless `args` names one, and waits until
 * it is ready. To restart, call it again with the same `cwd`. Disposing stops all that it started.
 */
export async function startProduct(args: string[], options: StartOptions) {
  const [program, ...words] = options.command ?? [process.execPath, CLI, "dev"];
  const dev = launch(program, [...words, "--port", "0", ...args], options);
  const [, stateFolder] = await dev.waitFor(/Data and keys are in (.+)\n[\s\S]*Ctrl-C stops/);
  const readState = (file: string) =>
    JSON.parse(readFileSync(join(resolve(options.cwd, stateFolder), file), "utf8"));
  const { url, token, pid } = readState("server.json");

  async function api(method: string, path: string, body?: unknown) {
    const response = await fetch(url + path, {
      method,
      headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
      body: JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) {
      throw new Error(`${method} ${path} gave ${response.status}: ${text}`);
    }
    return text === "" ? undefined : JSON.parse(text);
  }

  return {
    ...dev,
    url: url as string,
    port: new URL(url).port,
    token: token as string,
    stateFolder: resolve(options.cwd, stateFolder),
    /** The process of `cronfoundry dev`, below any launcher and above workerd. */
    devPid: pid as number,
    workerdPid: () => readState("workerd.json").pid as number,
    api,

    /** Starts a command from the same folder, where it finds this server by itself. */
    cli: (cliArgs: string[], more: Partial<LaunchOptions> = {}) =>
      launchCli(cliArgs, { cwd: options.cwd, ...more }),

    /** Starts a run of the schedule of that name, and gives the run's id. */
    async runNow(name: string): Promise<string> {
      const schedules = await api("GET", "/api/schedules");
      const { id } = schedules.find((schedule) => schedule.name === name);
      return (await api("POST", `/api/schedules/${id}/run-now`)).run_id;
    },

    /** The run, once it has ended. This outlasts a restart of workerd. */
    async finishedRun(id: string) {
      await expect
        .poll(() => api("GET", `/api/runs/${id}`))
        .toMatchObject({
          finished_at: expect.any(String),
        });
      return api("GET", `/api/runs/${id}`);
    },

    /** SIGKILL for `dev` and workerd at once, as in a power cut. */
    async crash() {
      dev.signalGroup("SIGKILL");
      await dev.finished;
    },
  };
}
