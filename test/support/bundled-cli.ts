// The tests start the command hundreds of times, and one bundle loads in two thirds of the time
// that its source and libraries take. Tests of the launcher start `BIN` instead.
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build, type Plugin } from "esbuild";
import type { TestProject } from "vitest/node";
import { ROOT } from "../../scripts/package-root.js";

declare module "vitest" {
  interface ProvidedContext {
    bundledCli: string;
  }
}

const ENTRY = `
  import { enableCompileCache } from "node:module";
  enableCompileCache();
  await (await import("./src/cli/main.ts")).main(process.argv.slice(2));`;

/** For the libraries that are CommonJS. */
const REQUIRE = `const require = process.getBuiltinModule("module").createRequire(import.meta.url);`;

/** It finds the package's folder from its own place. */
const leavePackageRoot: Plugin = {
  name: "package-root",
  setup(bundler) {
    const path = pathToFileURL(join(ROOT, "scripts", "package-root.js")).href;
    bundler.onResolve({ filter: /package-root\.js$/ }, () => ({ path, external: true }));
  },
};

export default async function setup(project: TestProject) {
  // In the checkout, where the libraries that are left out can be found.
  mkdirSync(join(ROOT, ".cronfoundry"), { recursive: true });
  const outdir = mkdtempSync(join(ROOT, ".cronfoundry", "test-cli-"));
  await build({
    stdin: { contents: ENTRY, resolveDir: ROOT },
    entryNames: "cronfoundry",
    outdir,
    bundle: true,
    splitting: true,
    platform: "node",
    format: "esm",
    external: ["esbuild", "miniflare", "wrangler"],
    banner: { js: REQUIRE },
    plugins: [leavePackageRoot],
  });
  project.provide("bundledCli", join(outdir, "cronfoundry.js"));
  return () => rmSync(outdir, { recursive: true });
}
