// One deployment's Wrangler configuration, and the files that it refers to.
import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { parse } from "smol-toml";
import { withDashboard } from "../../../scripts/dashboard.js";
import { MIGRATIONS_DIR, PAGES_DIR, WORKER_MAIN, WRANGLER_CONFIG } from "../package-files.ts";
import { VERSION } from "../version.ts";
import { projectName } from "./pages.ts";
import type { Resources } from "./resources.ts";
import type { Wrangler } from "./wrangler.ts";

const DASHBOARD = "dashboard";

interface WorkerShape {
  name: string;
  resources: Resources;
  variables: Record<string, unknown>;
  /** Whether a variable is to go. */
  dropsVariables: boolean;
  usesWorkersDev: boolean;
  usesWorkersAi: boolean;
}

export async function stageFiles(wrangler: Wrangler): Promise<void> {
  await withDashboard((built) => copyInto(wrangler, built, DASHBOARD));
  copyInto(wrangler, join(PAGES_DIR, "functions"), "functions");
}

export function workerConfig(shape: WorkerShape): Record<string, unknown> {
  const { name, resources } = shape;
  // `build` runs npm, which an installed package must not.
  const { build: _build, assets, ...shared } = parse(readFileSync(WRANGLER_CONFIG, "utf8"));
  const database = { database_name: name, database_id: resources.databaseId };
  return {
    ...shared,
    name,
    main: WORKER_MAIN,
    assets: { ...Object(assets), directory: DASHBOARD },
    d1_databases: [{ binding: "DB", ...database, migrations_dir: MIGRATIONS_DIR }],
    r2_buckets: [{ binding: "FILES", bucket_name: name, ...resources.bucket }],
    kv_namespaces: [{ binding: "CACHE", id: resources.namespaceId }],
    ...(shape.usesWorkersAi && { ai: { binding: "AI" } }),
    vars: { ...shape.variables, DEPLOYED_VERSION: VERSION },
    keep_vars: !shape.dropsVariables,
    workers_dev: shape.usesWorkersDev,
    preview_urls: false,
  };
}

export function pagesConfig(name: string): object {
  return {
    ...parse(readFileSync(join(PAGES_DIR, "wrangler.toml"), "utf8")),
    name: projectName(name),
    pages_build_output_dir: DASHBOARD,
    services: [{ binding: "API", service: name }],
  };
}

/** Not `cpSync`, whose copy of a read-only folder could not be removed. */
function copyInto(wrangler: Wrangler, from: string, to: string): void {
  for (const entry of readdirSync(from, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    if (!entry.isDirectory()) {
      wrangler.write(join(to, relative(from, path)), readFileSync(path));
    }
  }
}
