import { quote } from "../../manifest/wording.ts";
import type { ToolPolicy } from "../definition/policies.ts";
import type { ExecuteConfig } from "../definition/schema.ts";
import type { ToolSpec } from "../host.ts";
import type { Attempt } from "./run.ts";

/** A provider that is down is asked again when its tools are next needed, but not for ever. */
const MOST_LISTING_TRIES = 3;

/** `*` is all, a name selects, and `!name` always excludes. */
export function allows(allowlist: readonly string[], provider: string): boolean {
  const isListed = allowlist.includes("*") || allowlist.includes(provider);
  return isListed && !allowlist.includes(`!${provider}`);
}

/** `hide_tools` names a tool alone, or behind its provider. */
export function hides(config: ExecuteConfig | undefined, tool: string, provider?: string): boolean {
  const hidden = config?.hide_tools ?? [];
  return (
    hidden.includes(tool) || (provider !== undefined && hidden.includes(`${provider}.${tool}`))
  );
}

/** Whether a task that runs tools forbids this one. Without `hooks` it has no allowlist. */
export function forbids(config: ExecuteConfig | undefined, provider: string, tool = ""): boolean {
  return !allows(config?.hooks ?? ["*"], provider) || hides(config, tool, provider);
}

export function policyOf(config: ExecuteConfig | undefined, provider: string): ToolPolicy {
  const policies = config?.hook_policies ?? {};
  return Object.hasOwn(policies, provider) ? { ...policies[provider] } : {};
}

export async function allowedProviders(
  attempt: Attempt,
  allowlist: readonly string[],
): Promise<string[]> {
  if (allowlist.length === 0) {
    return [];
  }
  const { run } = attempt;
  run.toolProviders ??= await run.host.toolProviders(attempt.effect("providers"));
  return run.toolProviders.filter((provider) => allows(allowlist, provider));
}

async function listTools(attempt: Attempt, provider: string): Promise<ToolSpec[]> {
  const { host, listings } = attempt.run;
  const { tools, tries = 0 } = listings.get(provider) ?? {};
  if (tools !== undefined || tries >= MOST_LISTING_TRIES) {
    return tools ?? [];
  }
  const listed = await host.listTools({ ...attempt.effect("tools"), provider });
  listings.set(provider, { tools: listed.ok ? listed.value : undefined, tries: tries + 1 });
  if (listed.ok) {
    return listed.value;
  }
  attempt.throwIfTimedOut(listed.problem);
  const message = `going on without the tools of ${quote(provider)}: ${listed.problem.message}`;
  attempt.emit({ type: "warning", message });
  return [];
}

/** The tools of each provider that the task does not hide. */
export async function visibleTools(
  attempt: Attempt,
  providers: string[],
): Promise<Map<string, ToolSpec[]>> {
  const visible = new Map<string, ToolSpec[]>();
  for (const provider of providers) {
    const tools = await listTools(attempt, provider);
    visible.set(
      provider,
      tools.filter(({ name }) => !hides(attempt.task.execute_config, name, provider)),
    );
  }
  return visible;
}
