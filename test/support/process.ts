import { spawn } from "node:child_process";
import { once } from "node:events";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, inject } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BIN = join(ROOT, "bin", "cronfoundry.js");
/** The quickest way to start the command under the Node that runs the tests. */
export const CLI = inject("bundledCli") ?? BIN;

/** Real keys and servers, and whatever npm or the test runner told this process. */
const NOT_INHERITED =
  /^(OPENAI_API_KEY|ANTHROPIC_API_KEY|INIT_CWD|NODE_ENV|FORCE_COLOR)$|^(CRONFOUNDRY_|npm_(?!config_)|VITEST)/;

/** A test that times out never reaches its own clean-up. */
const killersOfRunning = new Set<() => void>();
afterAll(() => {
  for (const kill of killersOfRunning) {
    kill();
  }
});

export interface LaunchOptions {
  cwd: string;
  env?: Record<string, string>;
  stdin?: string | Uint8Array;
}

/** Starts a program as a user's shell would: in a process group of its own, with the system's Node. */
export function launch(command: string, args: string[], { cwd, env, stdin }: LaunchOptions) {
  const child = spawn(command, args, { cwd, env: { ...userEnv(), ...env }, detached: true });
  // A program may exit without reading its input.
  child.stdin.on("error", () => {}).end(stdin);
  const seen = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text) => {
      seen[name] += text;
      child.emit("output");
    });
  }
  const kill = () => signalGroup("SIGKILL");
  killersOfRunning.add(kill);
  let isOver = false;
  /** Settles once the program, and all that shares its output, has ended. */
  const finished = once(child, "close").then(([code]) => {
    isOver = true;
    killersOfRunning.delete(kill);
    return { code: code as number | null, ...seen };
  });
  const output = () => seen.stdout + seen.stderr;

  function signalGroup(signal: NodeJS.Signals) {
    try {
      process.kill(-child.pid, signal);
    } catch {
      // All of it has ended.
    }
  }

  return {
    child,
    finished,
    output,
    signalGroup,
    /** The first match in what it has printed or will print. Fails if it ends without one. */
    async waitFor(pattern: RegExp) {
      while (!pattern.test(output())) {
        if (isOver) {
          throw new Error(`It ended without printing ${pattern}:\n${output()}`);
        }
        await Promise.race([once(child, "output"), finished]);
      }
      return pattern.exec(output());
    },
    async [Symbol.asyncDispose]() {
      // SIGTERM lets it remove its temporary files; SIGKILL is for whatever it left behind.
      signalGroup("SIGTERM");
      await finished;
      signalGroup("SIGKILL");
    },
  };
}

/** Starts `cronfoundry`, under the Node that runs the tests. */
export function launchCli(args: string[], options: LaunchOptions) {
  return launch(process.execPath, [CLI, ...args], options);
}

export function runCli(args: string[], options: LaunchOptions) {
  return launchCli(args, options).finished;
}

function userEnv() {
  const inherited = Object.entries(process.env).filter(([name]) => !NOT_INHERITED.test(name));
  const folders = process.env.PATH.split(delimiter);
  const PATH = folders.filter((folder) => !folder.endsWith(join("node_modules", ".bin")));
  return {
    ...Object.fromEntries(inherited),
    PATH: PATH.join(delimiter),
    NO_COLOR: "1",
    npm_config_update_notifier: "false",
  };
}
