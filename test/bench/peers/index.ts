// Starts each peer in a process of its own, with its default durability and its data on disk.
import { type ChildProcess, fork, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { build } from "esbuild";
import { describeWorker } from "../../../src/cli/dev/worker.ts";
import { until } from "../support/figures.ts";
import { freePort, postJson } from "../support/http.ts";
import { scratchFolder, startWorkerd } from "../support/workerd.ts";
import type { Work } from "./steps.ts";

const HERE = import.meta.dirname;
const RESTATE_PACKAGE = `@restatedev/restate-server-${process.platform}-${process.arch}`;
const RESTATE_SERVER = join(HERE, "../node_modules", RESTATE_PACKAGE, "bin/restate-server");

export async function startPeers() {
  await using started = new AsyncDisposableStack();
  const { path } = started.use(scratchFolder());
  const workflows = { STEPS: { name: "steps", className: "Steps" } };
  const urls = {
    OpenWorkflow: await startScript(started, "openworkflow-server.ts", path),
    Restate: await startRestate(started, path),
    Workflows: started.use(await startWorker("workflows-worker.ts", { workflows })).url,
  };
  const kept = started.move();
  return {
    /** For each peer, a function that does the work and gives its result. */
    doing: (work: Work) =>
      Object.fromEntries(
        Object.entries(urls).map(([name, url]) => [name, () => postJson(url, work)]),
      ),
    [Symbol.asyncDispose]: () => kept.disposeAsync(),
  };
}

/** `behindAssets` adds the router of static assets, which the product's requests pass too. */
export function startWorker(file: string, { behindAssets = false, ...bindings }) {
  return startWorkerd(async (folder) => {
    const { name, compatibilityDate, assets } = await describeWorker({}, folder);
    const { outputFiles } = await build({
      entryPoints: [join(HERE, file)],
      bundle: true,
      write: false,
      format: "esm",
      external: ["cloudflare:*"],
    });
    const script = outputFiles[0].text;
    return {
      name,
      compatibilityDate,
      modules: true,
      script,
      ...(behindAssets && { assets }),
      ...bindings,
    };
  });
}

function own(started: AsyncDisposableStack, child: ChildProcess) {
  const kill = () => child.kill("SIGKILL");
  const ended = once(child, "exit");
  process.on("exit", kill);
  started.defer(async () => {
    process.off("exit", kill);
    kill();
    await ended;
  });
  return ended;
}

async function startScript(started: AsyncDisposableStack, file: string, folder: string) {
  const env = { ...process.env, RESTATE_LOGGING: "ERROR", NODE_NO_WARNINGS: "1" };
  const child = fork(join(HERE, file), [folder], { env });
  const [url] = await Promise.race([once(child, "message"), own(started, child)]);
  if (typeof url !== "string") {
    throw new Error(`${file} did not start.`);
  }
  return url;
}

async function startRestate(started: AsyncDisposableStack, folder: string) {
  const [ingress, admin, node] = [await freePort(), await freePort(), await freePort()];
  const env = {
    RESTATE_DISABLE_TELEMETRY: "true",
    RESTATE_LISTEN_MODE: "tcp",
    RESTATE_BIND_ADDRESS: `127.0.0.1:${node}`,
    RESTATE_ADVERTISED_ADDRESS: `http://127.0.0.1:${node}`,
    RESTATE_INGRESS__BIND_ADDRESS: `127.0.0.1:${ingress}`,
    RESTATE_ADMIN__BIND_ADDRESS: `127.0.0.1:${admin}`,
  };
  const args = ["--base-dir", join(folder, "restate"), "--advertised-host", "127.0.0.1"];
  void own(started, spawn(RESTATE_SERVER, args, { env, stdio: "ignore" }));

  const uri = await startScript(started, "restate-service.ts", folder);
  const url = `http://127.0.0.1:${ingress}/steps/run`;
  const register = () => postJson(`http://127.0.0.1:${admin}/deployments`, { uri });
  await until("Restate to start", () => register().catch(() => false));
  await until("Restate to serve", () => postJson(url, { steps: 1 }).catch(() => false));
  return url;
}
