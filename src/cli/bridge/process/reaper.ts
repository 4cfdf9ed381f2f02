import { type ChildProcess, spawn } from "node:child_process";
import { REAPER_MAIN } from "../../package-files.ts";
import type { Leftovers } from "./leftovers.ts";

/**
 * Has the servers ended if this process ends first, however it does. They lead process groups of
 * their own, so no signal to ours reaches them. The watcher runs only while a server does.
 */
export class Reaper {
  readonly #servers = new Set<Leftovers>();
  #watcher: ChildProcess | undefined;

  watch(server: Leftovers): void {
    this.#servers.add(server);
    this.#watcher ??= this.#startWatcher();
    this.#tell();
  }

  release(server: Leftovers): void {
    this.#servers.delete(server);
    this.#tell();
    if (this.#servers.size === 0) {
      this.#watcher?.stdin?.end();
      this.#watcher = undefined;
    }
  }

  #tell(): void {
    this.#watcher?.stdin?.write(`${JSON.stringify([...this.#servers])}\n`);
  }

  #startWatcher(): ChildProcess {
    const watcher = spawn(process.execPath, [REAPER_MAIN], {
      stdio: ["pipe", "ignore", "ignore"],
      env: {},
      detached: true,
    });
    // If it dies, the next server starts another.
    const forget = (): void => {
      if (this.#watcher === watcher) {
        this.#watcher = undefined;
      }
    };
    watcher.on("error", forget).on("exit", forget).unref();
    watcher.stdin?.on("error", forget);
    return watcher;
  }
}
