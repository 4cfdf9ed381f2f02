import { cloudflareTest } from "@cloudflare/vitest-plugin";
import { defineConfig } from "vitest/config";
import { workerBindings } from "./test/support/bindings.ts";

// Keeps Miniflare from asking Cloudflare for a `Request.cf` object: tests stay on loopback.
process.env.CLOUDFLARE_CF_FETCH_ENABLED = "false";
process.env.WRANGLER_SEND_METRICS = "false";

export default defineConfig({
  test: {
    // One more than CI has cores, since many tests wait for an alarm.
    maxWorkers: 3,
    silent: "passed-only",
    globalSetup: "./test/support/global-setup.ts",
    projects: [
      {
        test: {
          name: "unit",
          isolate: false,
          include: ["test/unit/**/*.test.ts"],
          testTimeout: 30_000,
        },
      },
      {
        plugins: [
          cloudflareTest(({ inject }) => ({
            wrangler: { configPath: "./wrangler.toml" },
            miniflare: { bindings: workerBindings(inject("modelUrl"), inject("github")) },
          })),
        ],
        test: {
          name: "worker",
          isolate: false,
          setupFiles: "./test/support/worker-setup.ts",
          include: ["test/worker/**/*.test.ts"],
          testTimeout: 60_000,
          hookTimeout: 60_000,
        },
      },
      {
        test: {
          name: "e2e",
          globalSetup: "./test/support/bundled-cli.ts",
          include: ["test/e2e/**/*.test.ts", "test/browser/**/*.test.ts"],
          testTimeout: 120_000,
          hookTimeout: 120_000,
          expect: { poll: { timeout: 60_000, interval: 100 } },
        },
      },
    ],
  },
});
