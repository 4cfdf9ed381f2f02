// Runs the Wrangler that we depend on, in a temporary folder: the package itself may be read-only.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { UserError } from "../user-error.ts";

/** Our secrets, and whatever would have Wrangler deploy to another name or account. */
const NOT_INHERITED = /^(CRONFOUNDRY_|WRANGLER_CI_|(CLOUDFLARE|CF)_(ENV|ACCOUNT_ID)$)/;

const QUIET = {
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_SEND_ERROR_REPORTS: "false",
  // The banner asks npm for a newer version.
  WRANGLER_HIDE_BANNER: "true",
  WRANGLER_NO_SKILLS_UPDATE_PROMPTS: "true",
  // The log would hold the token that `auth token` prints.
  WRANGLER_WRITE_LOGS: "false",
  WRANGLER_LOG: "log",
  NO_COLOR: "1",
};

interface Invocation {
  /** What its wrangler.json holds. */
  config?: object;
  accountId?: string;
  /** Gives it the terminal, and so returns no output. */
  isInteractive?: boolean;
}

export class WranglerError extends UserError {
  /** What Wrangler said. */
  readonly output: string;

  constructor(args: string[], output: string) {
    const words = args.filter((word) => !word.startsWith("-"));
    super(`\`wrangler ${words.join(" ")}\` failed.`);
    this.output = output.trim();
  }
}

export class Wrangler {
  readonly folder = mkdtempSync(join(tmpdir(), "cronfoundry-deploy-"));
  readonly #env: NodeJS.ProcessEnv;
  readonly #stopped = new AbortController();
  readonly #onExit = (): void => this[Symbol.dispose]();

  constructor(shell: NodeJS.ProcessEnv) {
    const inherited = Object.entries(shell).filter(([name]) => !NOT_INHERITED.test(name));
    const temporary = { TMPDIR: this.folder, TEMP: this.folder, WRANGLER_CACHE_DIR: this.folder };
    this.#env = { ...Object.fromEntries(inherited), ...QUIET, ...temporary };
    process.once("exit", this.#onExit);
    // Wrangler looks upwards for its project's root.
    this.write("package.json", "{}");
    // After an error it asks npm for a newer version, which only a fresh answer in its cache stops.
    const answer = { latest: null, lastUpdate: Date.now() };
    this.write("update-check/wrangler-latest.json", JSON.stringify(answer));
  }

  write(path: string, content: string | Uint8Array): void {
    const file = join(this.folder, path);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, content);
  }

  /** Gives what it printed. Without a terminal, Wrangler asks no questions. */
  async run(args: string[], { config, accountId, isInteractive }: Invocation): Promise<string> {
    this.write("wrangler.json", JSON.stringify(config ?? {}));
    const manifest = createRequire(import.meta.url).resolve("wrangler/package.json");
    const child = spawn(process.execPath, [join(dirname(manifest), "bin/wrangler.js"), ...args], {
      cwd: this.folder,
      env: { ...this.#env, CLOUDFLARE_ACCOUNT_ID: accountId },
      stdio: isInteractive ? ["inherit", process.stderr, "inherit"] : ["ignore", "pipe", "pipe"],
      signal: this.#stopped.signal,
    });
    const [[code], stdout, stderr] = await Promise.all([
      once(child, "close"),
      child.stdout ? text(child.stdout) : "",
      child.stderr ? text(child.stderr) : "",
    ]);
    if (code !== 0) {
      throw new WranglerError(args, stderr || stdout);
    }
    return stdout;
  }

  [Symbol.dispose](): void {
    process.off("exit", this.#onExit);
    this.#stopped.abort();
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
