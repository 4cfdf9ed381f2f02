import type { Deployment } from "./checks/deployment.ts";
import type { Report } from "./diagnostics.ts";
import { formatBytes, LIMITS } from "./limits.ts";
import type { Outline } from "./outline.ts";
import { type SourceConfig, sourcePath, sourceSchema } from "./schema/source.ts";
import { closest, didYouMean, quote } from "./wording.ts";
import { isViewPath, normalizeWorkspacePath } from "./workspace-path.ts";
import { checkNode } from "./yaml/check.ts";
import type { YamlNode } from "./yaml/node.ts";

/** The manifest's `sources`. */
export function loadSources(
  outline: Pick<Outline, "sources" | "hooks">,
  report: Report,
  { takenSourcePaths }: Deployment,
): SourceConfig[] {
  const lines = new Map<string, number>();
  const sources = outline.sources.flatMap((node) => {
    if (node.content.size.bytes > LIMITS.scheduleBytes) {
      report.error(node.place, `this source is larger than ${formatBytes(LIMITS.scheduleBytes)}`);
      return [];
    }
    const config = checkNode(node, { schema: sourceSchema, label: "this source" }, report);
    if (!config) {
      return [];
    }
    const path = sourcePath(config);
    const place = node.placeOfKey("name");
    if (lines.has(path) || takenSourcePaths?.has(path)) {
      const where = lines.has(path) ? `on line ${lines.get(path)}` : "by the API or another repo";
      report.error(place, `${quote(path)} is already declared ${where}: choose another \`name\``);
    }
    lines.set(path, place.line);
    return config;
  });
  // A source that did not load may be the one that is meant.
  if (sources.length === outline.sources.length) {
    const paths = [...lines.keys(), ...(takenSourcePaths ?? [])];
    for (const hook of outline.hooks) {
      warnOfUnknownView(hook, paths, report);
    }
  }
  return sources;
}

function warnOfUnknownView(hook: YamlNode, views: string[], report: Report): void {
  const path = normalizeWorkspacePath(hook.get("path")?.text.trim() ?? "");
  if (isViewPath(path) && !views.includes(path)) {
    const cure =
      didYouMean(closest(path, views)) ?? "declare it under `sources`, or add it by the API";
    report.warning(hook.placeOfKey("path"), `no source is known at ${quote(path)}: ${cure}`);
  }
}
