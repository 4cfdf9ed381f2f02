import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";

/** A folder in memory, where a durable write costs no wait. Only Linux has one. */
export const RAM_DISK = existsSync("/dev/shm") ? "/dev/shm" : undefined;

export function scratchFolder(parent = tmpdir()) {
  const path = mkdtempSync(join(parent, "cronfoundry-bench-"));
  return { path, [Symbol.dispose]: () => rmSync(path, { recursive: true, force: true }) };
}

/** Starts workerd with its storage on disk. `describe` gives the Worker, and may use the folder. */
export async function startWorkerd(
  describe: (folder: string) => Promise<object>,
  { parent = undefined, ...options } = {},
) {
  const folder = scratchFolder(parent);
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      workers: [await describe(folder.path)],
      host: "127.0.0.1",
      port: 0,
      resourcePersistencePath: join(folder.path, "data"),
      cf: false,
      unsafeTriggerHandlers: true,
      unsafeHandleRuntimeRestart: () => console.error("workerd died, so these figures are void."),
      handleStructuredLogs: ({ level, message }) => level === "error" && console.error(message),
      ...options,
    }),
  );
  return {
    miniflare,
    folder: folder.path,
    url: (await miniflare.ready).origin,
    async [Symbol.asyncDispose]() {
      await miniflare.dispose();
      folder[Symbol.dispose]();
    },
  };
}
