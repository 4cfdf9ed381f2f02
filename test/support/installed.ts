// What must hold for the package, however it was installed.
import { expect } from "vitest";
import { type LaunchOptions, launch } from "./process.ts";
import { startProduct } from "./product.ts";
import { hookRequest } from "./tool-calls.ts";

/** Runs a program that must succeed, and gives its stdout. */
export async function succeed([program, ...args]: string[], options: LaunchOptions) {
  const { code, stdout, stderr } = await launch(program, args, options).finished;
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

/** A user's first minutes. `cronfoundry` is the words that start the command. */
export async function expectMainJob(cronfoundry: string[], options: LaunchOptions) {
  const cli = (...args: string[]) => succeed([...cronfoundry, ...args], options);
  await cli("init", "my skills");
  expect(await cli("validate", "my skills")).toContain("every-morning");

  const command = [...cronfoundry, "dev"];
  await using product = await startProduct(["my skills"], { ...options, command });
  expect(await cli("run", "every-morning")).toContain("Use three sentences at most");

  const page = await (await fetch(`${product.url}/runs`)).text();
  const [, script] = /<script [^>]*src="([^"]+)"/.exec(page);
  expect((await fetch(product.url + script)).headers.get("content-type")).toContain("javascript");

  // The sandbox's WebAssembly is found among the dependencies.
  const task = hookRequest({ name: "js_execution" }, "6 * 7");
  expect(await product.api("POST", "/api/tasks", task)).toMatchObject({ output: { result: 42 } });

  // As a supervisor stops it: only the outermost process hears.
  product.child.kill("SIGTERM");
  await expect.poll(() => fetch(product.url).catch(() => "refused")).toBe("refused");
}

export async function expectDryDeploy(cronfoundry: string[], options: LaunchOptions) {
  const rehearsal = await succeed([...cronfoundry, "deploy", "--dry-run", "--pages"], options);
  expect(rehearsal).toContain("The Worker bundles to");
}
