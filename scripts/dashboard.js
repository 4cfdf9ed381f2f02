// Brings web/dist in line with the dashboard's source. Writes only to stderr.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fingerprint } from "./fingerprint.js";
import { withLock } from "./lock.js";
import { findPackagedNode, runInPlace } from "./node.js";
import { IS_CHECKOUT, ROOT } from "./package-root.js";

const WEB = join(ROOT, "web");
const BUILT = join(WEB, "dist");
const VITE = join(ROOT, "node_modules", "vite", "bin", "vite.js");
const RECEIPT = join(ROOT, ".cronfoundry", "dashboard-sources");
/** The dashboard also imports the product's pure code. */
const SOURCES = [
  "web/src",
  "web/public",
  "web/index.html",
  "web/vite.config.ts",
  "src/common",
  "src/manifest",
  "src/chain",
  "src/plan",
  "src/run/reply.ts",
  "package-lock.json",
];

/**
 * Builds the dashboard if its source has changed. No other build starts while `use` runs.
 * @param {(folder: string, isCurrent: boolean) => void} [use]
 * @returns {Promise<void>}
 */
export async function withDashboard(use) {
  // An installed package brings the build, and not its source.
  if (!IS_CHECKOUT) {
    return use?.(BUILT, true);
  }
  await withLock(
    join(ROOT, ".cronfoundry", "dashboard.lock"),
    () => {},
    async () => {
      const isCurrent = await buildIfStale();
      use?.(BUILT, isCurrent);
    },
  );
}

/** @returns {Promise<boolean>} whether the build is now that of the source */
async function buildIfStale() {
  const sources = fingerprint(SOURCES);
  const isBuilt = existsSync(join(BUILT, "index.html")) && existsSync(RECEIPT);
  if (isBuilt && readFileSync(RECEIPT, "utf8") === sources) {
    return true;
  }
  console.error("Building the dashboard...");
  const node = findPackagedNode() ?? process.execPath;
  const { code } = await runInPlace(node, [VITE, "build", "--logLevel", "error"], {
    cwd: WEB,
    env: { ...process.env, NODE_ENV: "production" },
    stdio: ["ignore", process.stderr, process.stderr],
  });
  if (code === 0) {
    writeFileSync(RECEIPT, sources);
  } else if (isBuilt && existsSync(join(BUILT, "index.html"))) {
    console.error("The dashboard does not build, so its last build is used.");
  } else {
    throw new Error("the dashboard does not build. Mend what is said above and retry.");
  }
  return code === 0;
}
