// Enforces a task's `hook_policies` for one provider.
import { listIn, type ToolPolicy } from "../../chain/index.ts";
import { quote } from "../../manifest/wording.ts";
import { refusal } from "../builtin/define.ts";
import type { Tool, ToolProvider, ToolResult } from "../types.ts";

/** The list stays whole, because a run lists a provider once for all of its tasks. */
export function withToolPolicy(provider: ToolProvider, policy: ToolPolicy): ToolProvider {
  const allowed = listIn(policy, "_allowed_tools");
  const denied = listIn(policy, "_denied_tools") ?? [];
  const names = (list: string[], tool: string): boolean =>
    ["*", tool, `${provider.name}.${tool}`].some((entry) => list.includes(entry));
  const permits = (tool: string): boolean => names(allowed ?? ["*"], tool) && !names(denied, tool);

  return {
    name: provider.name,
    builtin: provider.builtin,
    list: (signal): Promise<Tool[]> => provider.list(signal),
    call: async (tool, args, signal): Promise<ToolResult> =>
      permits(tool)
        ? provider.call(tool, args, signal)
        : refusal(`The task's \`hook_policies\` do not allow the tool ${quote(tool)}.`),
  };
}
