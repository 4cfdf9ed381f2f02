#!/usr/bin/env node
// Starts under whatever Node the system has, so it imports no package and no TypeScript up front.
import { existsSync } from "node:fs";
import module from "node:module";
import { fileURLToPath } from "node:url";
import { findPackagedNode, isRecentNode, runInPlace } from "../scripts/node.js";
import { IS_CHECKOUT } from "../scripts/package-root.js";

const PARENT_CHECK_MS = 200;
const MAIN = new URL(IS_CHECKOUT ? "../src/cli/main.ts" : "../dist/main.js", import.meta.url);

const { npm_package_name, npm_lifecycle_event, npm_lifecycle_script } = process.env;
const { INIT_CWD, HANDED_OVER_BY } = process.env;
const isNpmScript =
  npm_package_name === "cronfoundry-edge" && ["start", "cli"].includes(npm_lifecycle_event);
const isNpx = npm_lifecycle_event === "npx" && /^\W?cronfoundry\b/.test(npm_lifecycle_script);

// Nothing can pass on SIGKILL, and the shell that npx puts in between passes on no signal at all.
if (isNpmScript || isNpx || HANDED_OVER_BY === String(process.ppid)) {
  const parent = process.ppid;
  setInterval(() => {
    if (process.ppid !== parent) {
      process.kill(process.pid, "SIGTERM");
    }
  }, PARENT_CHECK_MS).unref();
}

// npm moves to the package's folder, but relative paths are the user's.
if (isNpmScript && INIT_CWD) {
  process.chdir(INIT_CWD);
}

if (IS_CHECKOUT) {
  const { ensureInstalled } = await import("../scripts/install.js");
  await ensureInstalled({ forTests: false });
} else if (!existsSync(MAIN)) {
  refuse(
    "this copy of cronfoundry was never built, because npm skipped its `prepare` script. " +
      "Install it again without --ignore-scripts, or from the file that `npm pack` makes.",
  );
}

if (isRecentNode) {
  module.enableCompileCache();
  const { main } = await import(MAIN);
  await main(process.argv.slice(2));
} else {
  await handOver();
}

/** @returns {Promise<void>} */
async function handOver() {
  const node = findPackagedNode();
  if (!node || process.execPath === node) {
    refuse(
      `cronfoundry needs Node 24, and this is ${process.version}. npm skipped the install script ` +
        "that fetches it. Upgrade Node, or run `npm rebuild node --ignore-scripts=false` in the " +
        "project that installed cronfoundry (with --global for a global install).",
    );
  }
  const args = [fileURLToPath(import.meta.url), ...process.argv.slice(2)];
  const env = { ...process.env, HANDED_OVER_BY: String(process.pid) };
  const { code } = await runInPlace(node, args, { stdio: "inherit", env });
  process.exitCode = code;
}

/**
 * @param {string} message
 * @returns {never}
 */
function refuse(message) {
  console.error(`error: ${message}`);
  process.exit(1);
}
