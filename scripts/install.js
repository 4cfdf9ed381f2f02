// Brings a checkout's node_modules in line with its lockfile. Writes only to stderr.
import { existsSync, readFileSync, rmSync } from "node:fs";
import { basename, delimiter, dirname, join } from "node:path";
import { withLock } from "./lock.js";
import { findPackagedNode, isRecentNode, runInPlace } from "./node.js";
import { ROOT } from "./package-root.js";

const LOCKFILE = join(ROOT, "package-lock.json");
// npm writes this last, once every install script has run, so any finished install counts.
const RECEIPT = join(ROOT, "node_modules", ".package-lock.json");

// These undo what an outer npm hands down, as in `npm run -s` and `npm pack --dry-run`.
const NPM_FLAGS = [
  "--global=false",
  "--dry-run=false",
  "--include=optional",
  "--engine-strict=false",
  "--loglevel=error",
  "--no-audit",
  "--no-fund",
];

/**
 * Installs what is missing, or says why it cannot and exits.
 * @param {{forTests: boolean}} purpose the tests' packages are the larger half
 * @returns {Promise<void>}
 */
export async function ensureInstalled({ forTests }) {
  try {
    if (!isInstalled(forTests)) {
      const onWait = () => console.error("Waiting for another command to finish installing...");
      await withLock(join(ROOT, ".cronfoundry", "install.lock"), onWait, () => install(forTests));
    }
  } catch (error) {
    console.error(`error: ${error.message}`);
    process.exit(1);
  }
}

/**
 * @param {boolean} withDev
 * @returns {boolean}
 */
function isInstalled(withDev) {
  const wanted = readJson(LOCKFILE)?.packages;
  if (!wanted) {
    throw new Error("package-lock.json is missing or not valid JSON. Restore it from Git.");
  }
  const finished = readJson(RECEIPT)?.packages;
  // The receipt alone is not proof: `npm install --package-lock-only` rewrites it too.
  const hasEveryPackage = Object.entries(wanted)
    .filter(([path, entry]) => path !== "" && !entry.optional)
    .filter(([, entry]) => withDev || !(entry.dev || entry.devOptional))
    .every(
      ([path, { version }]) =>
        finished?.[path]?.version === version &&
        readJson(join(ROOT, path, "package.json"))?.version === version,
    );
  return hasEveryPackage && (isRecentNode || findPackagedNode() !== undefined);
}

/**
 * @param {string} path
 * @returns {object | undefined} undefined if the file is missing or cut short
 */
function readJson(path) {
  try {
    return JSON.parse(readFileSync(path, "utf8"));
  } catch {
    return undefined;
  }
}

/**
 * @param {boolean} forTests
 * @returns {Promise<void>}
 */
async function install(forTests) {
  if (isInstalled(forTests)) {
    return;
  }
  // Leaving them out would remove them from a tree that has them.
  const withDev = forTests || Object.values(readJson(RECEIPT)?.packages ?? {}).some((it) => it.dev);
  console.error("Installing dependencies...");

  const newestNode = (!isRecentNode && findPackagedNode()) || process.execPath;
  // A tree that was once whole is updated in place, which spares whatever is running from it.
  if (existsSync(RECEIPT) && (await update(newestNode, withDev)) && isInstalled(withDev)) {
    return;
  }
  if (!(await npm(process.execPath, ["ci"], withDev))) {
    throw new Error("npm could not install the dependencies. Mend what it says above and retry.");
  }
  if (!isInstalled(withDev)) {
    throw new Error(
      "npm did not run the install script that fetches Node 24. Use Node 24 or later, " +
        "or run `npm rebuild node --ignore-scripts=false`.",
    );
  }
  // npm leaves out, without a word, native binaries that ask for a newer Node than its own.
  if (!isRecentNode && !(await update(findPackagedNode(), withDev))) {
    throw new Error("npm could not finish the install. Mend what it says above and retry.");
  }
}

/**
 * @param {string} node
 * @param {boolean} withDev
 * @returns {Promise<boolean>}
 */
function update(node, withDev) {
  // Without its receipt, a tree whose update is interrupted is installed afresh the next time.
  rmSync(RECEIPT, { force: true });
  return npm(node, ["install", "--no-save"], withDev);
}

/**
 * @param {string} node the binary that runs npm
 * @param {string[]} args
 * @param {boolean} withDev
 * @returns {Promise<boolean>} whether it succeeded
 */
async function npm(node, args, withDev) {
  const { npm_execpath: npmCli = "", PATH } = process.env;
  const env = { ...process.env, PATH: `${dirname(node)}${delimiter}${PATH}` };
  const options = { cwd: ROOT, env, stdio: ["ignore", process.stderr, process.stderr] };
  const words = [...args, withDev ? "--include=dev" : "--omit=dev", ...NPM_FLAGS];
  const { code, wasSignalled } =
    basename(npmCli) === "npm-cli.js"
      ? await runInPlace(node, [npmCli, ...words], options)
      : await runInPlace(`npm ${words.join(" ")}`, [], { ...options, shell: true });
  if (wasSignalled) {
    throw new Error("the install was interrupted. Run the command again to finish it.");
  }
  return code === 0;
}
