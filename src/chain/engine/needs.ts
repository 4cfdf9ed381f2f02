/** What a chain will reach for, known before it runs: for collecting secrets, and for plans. */
import type { ProviderName } from "../../manifest/index.ts";
import { callsModel, providerNamed } from "../definition/names.ts";
import type { Chain, Task } from "../definition/schema.ts";
import {
  type CallerSettings,
  candidatesOf,
  summaryModelOf,
  unsetVars,
  varsFor,
  withVars,
} from "./caller.ts";
import { textsOf } from "./texts.ts";
import { allows } from "./tool-catalog.ts";

function providersOf(task: Task, available: readonly string[]): string[] {
  const listsTools = textsOf(task).macros.some(
    ({ kind }) => kind === "tool-list" || kind === "provider-tools",
  );
  const allowlist = task.execute_config?.hooks ?? (listsTools ? ["*"] : []);
  const named = allowlist.filter((entry) => entry !== "*" && !entry.startsWith("!"));
  const called = task.handler === "hook" && task.hook ? [task.hook.name] : [];
  return [...called, ...[...named, ...available].filter((name) => allows(allowlist, name))];
}

/** The tool providers that a chain names, and those of `available` that a `*` of it takes in. */
export function toolsOf(chain: Chain, available: readonly string[] = []): string[] {
  return [...new Set(chain.tasks.flatMap((task) => providersOf(task, available)))];
}

/** Every model that a task may call. It has no name where only a client's request can give one. */
export function modelsOf(
  chain: Chain,
  caller: CallerSettings = {},
): { provider: ProviderName; model: string | undefined }[] {
  const vars = varsFor(chain, caller);
  const found = new Map<string, { provider: ProviderName; model: string | undefined }>();
  for (const { execute_config: config } of chain.tasks.filter((task) => callsModel(task.handler))) {
    const filled = {
      ...config,
      model: withVars(config?.model, vars),
      provider: withVars(config?.provider, vars),
    };
    const configs = [filled, { ...filled, ...summaryModelOf(config, vars) }];
    for (const { model, ...candidate } of configs.flatMap((it) => candidatesOf(it, vars))) {
      const provider = providerNamed(candidate.provider ?? "");
      if (provider !== undefined) {
        found.set(`${provider} ${model}`, { provider, model });
      }
    }
  }
  return [...found.values()];
}

/** The names of the `{{var:…}}` that have neither a value nor a fallback. */
export function missingVars(chain: Chain, caller: CallerSettings): string[] {
  return unsetVars(
    chain.tasks.flatMap((task) => textsOf(task).macros),
    varsFor(chain, caller),
  );
}
