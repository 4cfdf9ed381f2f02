import { join } from "node:path";
import { IS_CHECKOUT, ROOT } from "../../scripts/package-root.js";

function packageFile(path: string): string {
  return join(ROOT, path);
}

export const PACKAGE_JSON = packageFile("package.json");
export const WRANGLER_CONFIG = packageFile("wrangler.toml");
/** What `dev` runs without a folder, and what `init` copies. */
export const EXAMPLE_DIR = packageFile("examples/hello");
export const WORKER_MAIN = packageFile("src/index.ts");
export const MIGRATIONS_DIR = packageFile("migrations");
/** The Pages project: its wrangler.toml and functions/. */
export const PAGES_DIR = packageFile("web");
export const REAPER_MAIN = packageFile(
  IS_CHECKOUT ? "src/cli/bridge/process/reaper-main.ts" : "dist/reaper-main.js",
);
