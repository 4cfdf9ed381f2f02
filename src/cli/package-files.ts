import { fileURLToPath } from "node:url";

function packageFile(path: string): string {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}

export const PACKAGE_JSON = packageFile("package.json");
export const WRANGLER_CONFIG = packageFile("wrangler.toml");
export const WORKER_CACHE = packageFile(".cronfoundry/worker-build");
/** What `dev` runs without a folder, and what `init` copies. */
export const EXAMPLE_DIR = packageFile("examples/hello");
export const WORKER_MAIN = packageFile("src/index.ts");
export const MIGRATIONS_DIR = packageFile("migrations");
/** The Pages project: its wrangler.toml and functions/. */
export const PAGES_DIR = packageFile("web");
