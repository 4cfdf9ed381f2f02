import type { ChildProcess } from "node:child_process";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { once } from "node:events";
import { dirname, join } from "node:path";
import { build } from "esbuild";
import { convertV4MiniflareOptions, Miniflare, type V4WorkerOptions } from "miniflare";
import { buildWorker } from "../../src/cli/dev/build-worker.ts";
import type { LifeSettings } from "./terms.ts";

/** The bundle that `cronfoundry dev` runs, behind the trial's entry module. */
export async function buildTrialWorker(): Promise<V4WorkerOptions> {
  const { assets: _, ...worker } = await buildWorker();
  const [product] = worker.modules;
  const { outputFiles } = await build({
    entryPoints: [join(import.meta.dirname, "entry.ts")],
    bundle: true,
    write: false,
    format: "esm",
    external: ["cloudflare:*", "node:*"],
    plugins: [
      {
        name: "product",
        setup: (bundler) =>
          bundler.onResolve({ filter: /src\/index\.ts$/ }, () => ({
            path: "./product.js",
            external: true,
          })),
      },
    ],
  });
  const beside = (name: string) => join(dirname(product.path), name);
  const entry = { type: "ESModule", path: beside("entry.js"), contents: outputFiles[0].text };
  const modules = worker.modules.with(0, { ...product, path: beside("product.js") });
  return { ...worker, modules: [entry, ...modules] };
}

/** One workerd after another, on the same stored state. */
export class Workerd {
  readonly logs: string[] = [];
  /** Gives the address of the one that runs, or else of the next. */
  #up = Promise.withResolvers<string>();
  #kill: (() => Promise<void>) | undefined;
  readonly #worker: V4WorkerOptions;
  readonly #stateFolder: string;

  constructor(worker: V4WorkerOptions, variables: object, stateFolder: string) {
    this.#worker = { ...worker, bindings: { ...worker.bindings, ...variables } };
    this.#stateFolder = stateFolder;
  }

  get url() {
    return this.#up.promise;
  }

  async start(settings: LifeSettings) {
    // Miniflare does not tell its process id.
    const children: ChildProcess[] = [];
    const noteChild = (message) => children.push(message.process);
    subscribe("child_process", noteChild);
    const miniflare = new Miniflare(
      convertV4MiniflareOptions({
        workers: [{ ...this.#worker, bindings: { ...this.#worker.bindings, TRIAL: settings } }],
        host: "127.0.0.1",
        port: 0,
        resourcePersistencePath: this.#stateFolder,
        cf: false,
        logRequests: false,
        handleStructuredLogs: ({ message }) => void this.logs.push(message),
        unsafeTriggerHandlers: true,
      }),
    );
    const { origin } = await miniflare.ready.finally(() => unsubscribe("child_process", noteChild));
    const child = children.findLast((it) => it.spawnfile.includes("workerd"));
    const exited = once(child, "exit");
    this.#kill = async () => {
      child.kill("SIGKILL");
      // At once, or Miniflare would start another.
      await Promise.all([miniflare.dispose(), exited]);
    };
    this.#up.resolve(origin);
  }

  /** The signal is sent before this first waits. */
  async kill() {
    const kill = this.#kill;
    if (kill) {
      this.#kill = undefined;
      this.#up = Promise.withResolvers();
      await kill();
    }
  }
}
