// The entries of `skip_if_unchanged`.
import type { Report } from "../diagnostics.ts";
import { normalizePath } from "../paths.ts";
import type { Repo } from "../repo.ts";
import { quote } from "../wording.ts";
import {
  checkWorkspacePath,
  isAtOrBelow,
  isViewPath,
  normalizeWorkspacePath,
  SOURCES_ROOT,
} from "../workspace-path.ts";
import type { YamlNode } from "../yaml/node.ts";

const MOST_ENTRIES = 20;

export interface Watched {
  kind: "repo" | "workspace" | "source";
  /** Normalised. */
  path: string;
}

/** Undefined for a path that leads out of the repo. */
export function readWatched(entry: string): Watched | undefined {
  if (entry.startsWith("/")) {
    const path = normalizeWorkspacePath(entry);
    return { kind: isAtOrBelow(path, SOURCES_ROOT) ? "source" : "workspace", path };
  }
  const path = normalizePath(entry);
  return path === undefined ? undefined : { kind: "repo", path };
}

function entriesOf(schedule: YamlNode): YamlNode[] {
  return schedule.get("skip_if_unchanged")?.items.filter((node) => node.text.trim()) ?? [];
}

export function watchedRepoPathsOf(schedule: YamlNode): string[] {
  return entriesOf(schedule)
    .slice(0, MOST_ENTRIES)
    .flatMap((node) => readWatched(node.text.trim()) ?? [])
    .flatMap(({ kind, path }) => (kind === "repo" ? [path] : []));
}

function problemWith(watched: Watched | undefined): string | undefined {
  if (watched === undefined) {
    return "this leads out of the repo: write a path from the repo's root";
  }
  if (watched.kind === "source" && !isViewPath(watched.path)) {
    return "name one whole source view: write `/sources/<kind>/<name>`";
  }
  return watched.kind === "repo" ? undefined : checkWorkspacePath(watched.path);
}

export function checkWatchedPaths(schedule: YamlNode, repo: Repo, report: Report): void {
  const entries = entriesOf(schedule);
  const surplus = entries[MOST_ENTRIES];
  if (surplus) {
    const message = `\`skip_if_unchanged\` takes at most ${MOST_ENTRIES} paths: name a folder`;
    report.error(surplus.place, message);
  }
  const isInRepo = (path: string): boolean => repo.has(path) || repo.isFolder(path);
  for (const node of entries.slice(0, MOST_ENTRIES)) {
    const watched = readWatched(node.text.trim());
    const problem = problemWith(watched);
    if (problem !== undefined) {
      report.error(node.place, problem);
    } else if (watched?.kind === "repo" && !isInRepo(watched.path)) {
      const cure = /[*?]/.test(watched.path)
        ? "patterns are not read, so name the folder"
        : "write a path from the repo's root, or start a workspace path with `/`";
      const cause = `the repo has no ${quote(watched.path)}, so no slot is skipped`;
      report.warning(node.place, `${cause}: ${cure}`);
    }
  }
}
