import { relative } from "node:path";
import { ROOT } from "../../scripts/package-root.js";

const isCheckout = process.env.npm_package_name === "cronfoundry-edge";
// From npx's own cache, a second `npx cronfoundry` would ask the registry for another package.
const needsNpx = process.env.npm_lifecycle_event === "npx" && !ROOT.includes("_npx");
const installed = needsNpx ? "npx cronfoundry" : "cronfoundry";

/** What this user types to run a command, for hints that can be pasted. */
export const COMMAND = isCheckout ? "npm run -s cli --" : installed;
export const DEV_COMMAND = isCheckout ? "npm start --" : `${installed} dev`;

/** Quotes a word for a POSIX shell, if it needs that. */
export function shellWord(word: string): string {
  return /^[\w./:=@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** A path as the user would type it: relative if it is below the current folder. */
export function displayPath(path: string): string {
  const fromHere = relative(process.cwd(), path);
  return fromHere.startsWith("..") ? path : fromHere || ".";
}
