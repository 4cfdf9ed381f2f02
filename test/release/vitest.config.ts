import { defineConfig } from "vitest/config";

// Apart from the other tests, because these fetch from the registry and take minutes.
export default defineConfig({
  test: {
    dir: import.meta.dirname,
    testTimeout: 900_000,
    expect: { poll: { timeout: 60_000, interval: 100 } },
  },
});
