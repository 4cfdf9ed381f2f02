// Paths in the workspace, which hooks watch. Unlike a repo's, they start with `/`.
import { byteLength } from "./limits.ts";

export const SOURCES_ROOT = "/sources";
const SYSTEM_ROOTS = ["/tasks", "/tools", "/skills", SOURCES_ROOT];
const LONGEST_PATH_BYTES = 1024;

/** Adds the leading slash and strips trailing ones. macOS spells `é` as two code points. */
export function normalizeWorkspacePath(typed: string): string {
  let end = typed.length;
  while (typed[end - 1] === "/") {
    end -= 1;
  }
  const path = typed.slice(0, end).normalize("NFC");
  return path.startsWith("/") ? path : `/${path}`;
}

/** `/a` holds `/a` and `/a/b`, but not `/ab`. */
export function isAtOrBelow(path: string, folder: string): boolean {
  return folder === "/" || path === folder || path.startsWith(`${folder}/`);
}

/** The path itself and every folder above it, up to `/`. */
export function enclosingPaths(path: string): string[] {
  const folders = [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index) || "/");
  return [...new Set([...folders, path])];
}

/** What is wrong with a normalised path, whatever it is used for. */
export function checkWorkspacePath(path: string): string | undefined {
  if (byteLength(path) > LONGEST_PATH_BYTES) {
    return `a path has at most ${LONGEST_PATH_BYTES} bytes`;
  }
  if (/[\p{Cc}\p{Cs}\\]/u.test(path)) {
    return "a path holds no backslash, line break or control character";
  }
  if (path.includes("//")) {
    return "write a name after each `/`";
  }
  const hasDots = path.split("/").some((segment) => segment === "." || segment === "..");
  return hasDots ? "write the path without `.` and `..`" : undefined;
}

/** The folder of one source view: neither all views of a kind, nor one item. */
export function isViewPath(path: string): boolean {
  return /^\/sources\/[^/]+\/[^/]+$/.test(path);
}

export function checkHookPath(path: string): string | undefined {
  if (isAtOrBelow(path, SOURCES_ROOT) && !isViewPath(path)) {
    return "a hook watches one whole source view: write `/sources/<kind>/<name>`";
  }
  if (SYSTEM_ROOTS.includes(path)) {
    return `\`${path}\` is a system folder: watch another, such as \`/inbox\``;
  }
  return checkWorkspacePath(path);
}

export function checkWritablePath(path: string): string | undefined {
  return isAtOrBelow(path, SOURCES_ROOT)
    ? `\`${SOURCES_ROOT}\` shows source views, and is read-only`
    : checkWorkspacePath(path);
}

export function checkFilePath(path: string): string | undefined {
  return path === "/" ? "write a name after each `/`" : checkWritablePath(path);
}
