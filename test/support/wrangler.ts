import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { withDashboard } from "../../scripts/dashboard.js";
import { launch, ROOT } from "./process.ts";
import type { Workspace } from "./workspace.ts";

const PROJECT = [
  "src",
  "web",
  "migrations",
  "scripts",
  "wrangler.toml",
  "package.json",
  "package-lock.json",
  "tsconfig.json",
];
const ON_LOOPBACK = ["--ip=127.0.0.1", "--port=0", "--inspector-port=0"];

/** A checkout that is installed, and has never been built or run. */
export function copyProject(home: Workspace) {
  const filter = (path: string) => !/web[\\/](dist|\.wrangler)$/.test(path);
  for (const path of PROJECT) {
    cpSync(join(ROOT, path), home.path(path), { recursive: true, filter });
  }
  symlinkSync(join(ROOT, "node_modules"), home.path("node_modules"));
}

/** Spares a copied project the build of its dashboard. */
export function copyBuiltDashboard(home: Workspace) {
  return withDashboard(() => {
    for (const path of ["web/dist", ".cronfoundry/dashboard-sources"]) {
      cpSync(join(ROOT, path), home.path(path), { recursive: true });
    }
  });
}

export function launchWrangler(home: Workspace, args: string[], folder = ".") {
  const env = {
    // No update check, no request for `Request.cf`, and no files in the user's home.
    WRANGLER_HIDE_BANNER: "true",
    CLOUDFLARE_CF_FETCH_ENABLED: "false",
    XDG_CONFIG_HOME: home.path("config"),
    WRANGLER_REGISTRY_PATH: home.path("registry"),
  };
  const words = ["--no", "--", "wrangler", ...args, ...ON_LOOPBACK];
  return launch("npx", words, { cwd: home.path(folder), env });
}
