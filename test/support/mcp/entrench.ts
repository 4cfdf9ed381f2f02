import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { expect } from "vitest";

/** A zombie does not count: a container may have nobody to collect it. */
export function isRunning(pid: number) {
  try {
    const state =
      process.platform === "linux"
        ? readFileSync(`/proc/${pid}/stat`, "utf8").replace(/^.*\) /, "")
        : execFileSync("ps", ["-o", "state=", "-p", String(pid)], { encoding: "utf8" });
    return !state.startsWith("Z");
  } catch {
    return false;
  }
}

/** Makes the server as hard to end as it can be. Gives a way to see what is left of it. */
export async function entrench(tools) {
  const { pids, cwd } = (await tools.call("entrench")).data;
  const left = () => [...pids.filter(isRunning), ...[cwd].filter(existsSync)];
  expect(left()).toHaveLength(3);
  return left;
}
