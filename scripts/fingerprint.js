import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import { ROOT } from "./package-root.js";

/**
 * Tells whether what a build was made from has changed.
 * @param {string[]} paths files and folders of the package; those that are missing are left out
 * @returns {string}
 */
export function fingerprint(paths) {
  const hash = createHash("sha256");
  const present = paths.map((path) => join(ROOT, path)).filter((path) => existsSync(path));
  for (const file of present.flatMap(filesAt)) {
    hash.update(relative(ROOT, file)).update(readFileSync(file));
  }
  return hash.digest("hex");
}

/**
 * @param {string} path
 * @returns {string[]}
 */
function filesAt(path) {
  if (statSync(path).isFile()) {
    return [path];
  }
  return readdirSync(path, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .sort();
}
