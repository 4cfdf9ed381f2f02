/** A task's `hook_policies` for one tool provider. Each value is a list, separated by commas. */
export type ToolPolicy = Record<string, string>;

export const POLICY_KEYS = ["_allowed_hosts", "_allowed_tools", "_denied_tools"] as const;

/** Undefined if the policy is silent. A key's `_` is easy to miss, so it may be left out. */
export function listIn(
  policy: ToolPolicy,
  key: (typeof POLICY_KEYS)[number],
): string[] | undefined {
  return (policy[key] ?? policy[key.slice(1)])?.split(/[\s,]+/).filter(Boolean);
}
