import { execFileSync, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { ROOT } from "./process.ts";

const NAMES = [
  "chromium-headless-shell",
  "google-chrome",
  "google-chrome-stable",
  "chromium",
  "chromium-browser",
];
/** No name resolves, so a page can reach nothing but the product's address. */
const LOOPBACK_ONLY = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost";
/** No page lives long enough to repay the optimising compilers. */
const NO_OPTIMISING = "--js-flags=--max-opt=1";

/** Ubuntu's `chromium-browser` is a script that only asks for a snap to be installed. */
function isBrowser(path: string) {
  return existsSync(path) && spawnSync(path, ["--version"]).status === 0;
}

/** The Chromium on the PATH, or else Playwright's own, which it downloads once. */
export function launchChromium() {
  const folders = process.env.PATH.split(delimiter);
  const candidates = NAMES.flatMap((name) => folders.map((folder) => join(folder, name)));
  const executablePath = candidates.find(isBrowser) ?? chromium.executablePath();
  if (!existsSync(executablePath)) {
    const cli = join(ROOT, "node_modules", "playwright-core", "cli.js");
    execFileSync(process.execPath, [cli, "install", "--no-shell", "chromium"], {
      stdio: "inherit",
    });
  }
  const args = [LOOPBACK_ONLY, "--disable-gpu", NO_OPTIMISING];
  return chromium.launch({ executablePath, args });
}
