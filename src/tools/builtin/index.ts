// The tools that need no server. A skill opts into each group.
import type { GitHubClient } from "../../github/rest.ts";
import type { BuiltinTools, RepoFiles } from "../../manifest/index.ts";
import { scriptProvider } from "../script/index.ts";
import type { ToolProvider } from "../types.ts";
import { providerOf } from "./define.ts";
import { fetchProvider } from "./fetch/fetch-tool.ts";
import { fileTools } from "./files.ts";
import { githubTools } from "./github/index.ts";

/** Nothing is opened until a tool is called. */
interface BuiltinContext {
  files(): Promise<RepoFiles>;
  skillPath: string;
  github(): Promise<GitHubClient>;
}

export function builtinProviders(tools: BuiltinTools, context: BuiltinContext): ToolProvider[] {
  const providers: ToolProvider[] = [];
  if (tools.files) {
    const definitions = fileTools(() => context.files(), context.skillPath);
    providers.push(providerOf("files", definitions));
  }
  if (tools.fetch.length > 0) {
    providers.push(fetchProvider(tools.fetch));
  }
  if (tools.github.length > 0) {
    const definitions = githubTools(tools.github, () => context.github());
    providers.push(providerOf("github", definitions));
  }
  if (tools.js_execution) {
    providers.push(scriptProvider());
  }
  return providers;
}
