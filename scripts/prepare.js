// Builds what an installed package brings. npm runs this to pack, and to install from Git.
import { rmSync } from "node:fs";
import { join, relative } from "node:path";
import { withDashboard } from "./dashboard.js";
import { ensureInstalled } from "./install.js";
import { ROOT } from "./package-root.js";

const { npm_command: command, npm_config_local_prefix: project = ROOT } = process.env;

// It also runs it after installing a checkout's own dependencies, which needs no build.
if (!["ci", "install"].includes(command) || relative(project, ROOT) !== "") {
  await ensureInstalled({ forTests: false });
  await withDashboard((_folder, isCurrent) => {
    if (!isCurrent) {
      throw new Error("an earlier build of the dashboard will not do for a package.");
    }
  });
  await bundleCommand();
}

/**
 * Node strips no types under node_modules. The Worker stays source, which Wrangler bundles.
 * @returns {Promise<void>}
 */
async function bundleCommand() {
  const { build } = await import("esbuild");
  const outdir = join(ROOT, "dist");
  rmSync(outdir, { recursive: true, force: true });
  await build({
    absWorkingDir: ROOT,
    entryPoints: ["src/cli/main.ts", "src/cli/bridge/process/reaper-main.ts"],
    entryNames: "[name]",
    outdir,
    bundle: true,
    splitting: true,
    packages: "external",
    platform: "node",
    format: "esm",
    target: "node24",
    logLevel: "warning",
  });
}
