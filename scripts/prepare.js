// Builds what an installed package brings. npm runs this to pack, and to install from Git.
import { rmSync } from "node:fs";
import { join, relative } from "node:path";
import { withDashboard } from "./dashboard.js";
import { ensureInstalled } from "./install.js";
import { ROOT } from "./package-root.js";

const { env } = process;
const isGlobal = env.npm_config_global === "true" || env.npm_config_location === "global";
const isGitClone = env._PACOTE_NO_PREPARE_ !== undefined;
const isOwnInstall =
  !isGlobal &&
  ["ci", "install"].includes(env.npm_command) &&
  relative(env.npm_config_local_prefix ?? ROOT, ROOT) === "";

// npm prepares a clone with a second npm, which inherits --global. That one puts a link to the
// clone where the first is unpacking, and the clone is then deleted.
if (isGlobal && isGitClone && env.npm_config_install_links !== "true") {
  console.error(
    "error: from Git, npm can install this globally only with --install-links. Add that option.",
  );
  process.exit(1);
}

// Installing a checkout's dependencies also runs this, and needs no build.
if (!isOwnInstall) {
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
