export const MANIFEST_FILE = "cronfoundry.yaml";
export const SKILL_FILE = "SKILL.md";

export function isAbsolute(path: string): boolean {
  return /^([/\\]|[A-Za-z]:[/\\])/.test(path);
}

/** The one spelling of a path in a repo, `.` for its root. Undefined if it is absolute or escapes. */
export function normalizePath(path: string): string | undefined {
  if (isAbsolute(path)) {
    return undefined;
  }
  const segments: string[] = [];
  for (const segment of path.normalize("NFC").split(/[/\\]/)) {
    if (segment === "..") {
      if (segments.pop() === undefined) {
        return undefined;
      }
    } else if (segment !== "" && segment !== ".") {
      segments.push(segment);
    }
  }
  const normal = segments.join("/") || ".";
  // `./C:/a` would be absolute the next time that it is read.
  return isAbsolute(normal) ? undefined : normal;
}

/** What the paths of everything inside a normalised folder start with. */
export function prefixOf(folder: string): string {
  return folder === "." ? "" : `${folder}/`;
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

export function folderOf(path: string): string {
  return path.slice(0, -baseName(path).length - 1) || ".";
}
