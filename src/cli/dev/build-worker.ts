import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import { build, type Plugin } from "esbuild";
import type { V4WorkerOptions } from "miniflare";
import { unstable_getMiniflareWorkerOptions, unstable_readConfig } from "wrangler";
import { WRANGLER_CONFIG } from "../package-files.ts";

export async function buildWorker(): Promise<V4WorkerOptions> {
  const config = unstable_readConfig({ config: WRANGLER_CONFIG });
  const { workerOptions, main = "", define } = unstable_getMiniflareWorkerOptions(config);
  const root = dirname(WRANGLER_CONFIG);
  const wasmFiles = new Set<string>();
  const contents = await bundle(main, define, keepWasmApart(wasmFiles));
  const wasmModules = await Promise.all(
    [...wasmFiles].map(async (file) => ({
      type: "CompiledWasm" as const,
      path: join(root, basename(file)),
      contents: await readFile(file),
    })),
  );
  return {
    ...workerOptions,
    name: config.name,
    rootPath: root,
    modulesRoot: root,
    modules: [{ type: "ESModule", path: join(root, "worker.js"), contents }, ...wasmModules],
    // Not `workerOptions.bindings`: those include .dev.vars, which belongs to plain `wrangler dev`.
    bindings: { ...config.vars },
  };
}

async function bundle(
  entry: string,
  define: Record<string, string>,
  plugin: Plugin,
): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [entry],
    absWorkingDir: dirname(WRANGLER_CONFIG),
    bundle: true,
    write: false,
    format: "esm",
    target: "es2024",
    // Less for each start to read. Names stay, for stack traces and profiles.
    minifyWhitespace: true,
    conditions: ["workerd", "worker", "browser"],
    external: ["cloudflare:*", "node:*"],
    loader: { ".sql": "text" },
    define,
    plugins: [plugin],
    logLevel: "silent",
  });
  return outputFiles.map((file) => file.text).join("");
}

/** A Worker may not compile WebAssembly, so each such file is a module beside the bundle. */
function keepWasmApart(files: Set<string>): Plugin {
  return {
    name: "wasm-modules",
    setup(bundler): void {
      bundler.onResolve({ filter: /\.wasm$/ }, ({ path, importer }) => {
        const file = createRequire(importer).resolve(path);
        files.add(file);
        return { path: `./${basename(file)}`, external: true };
      });
    },
  };
}
