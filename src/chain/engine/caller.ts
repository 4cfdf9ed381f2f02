import type { ProviderName } from "../../manifest/index.ts";
import type { Chain, ExecuteConfig } from "../definition/schema.ts";
import { fillMacros, type Macro, splitMacros } from "../template/index.ts";

/** What the caller of a chain supplies beside its input. */
export interface CallerSettings {
  /** For `{{var:…}}`. */
  vars?: Record<string, string>;
  /** For tasks that name no provider or no model. */
  defaults?: { provider?: string; model?: string };
}

export type Vars = ReadonlyMap<string, string>;

/** Holds the provider that the caller chose, if it chose one. No macro can spell this name. */
const CHOSEN_PROVIDER = "|provider";

export interface Candidate {
  provider: string | undefined;
  model: string | undefined;
}

const PROVIDERS_BY_MODEL: [RegExp, ProviderName][] = [
  [/^echo$/, "echo"],
  [/^@(cf|hf)\//, "workers-ai"],
  [/^claude-/, "anthropic"],
  [/^(models\/)?gemini-/, "google"],
  [/\//, "openrouter"],
  [/^(?!ft:).*:/, "ollama"],
];

/** For a model that comes with no provider at all: the one that names its models so. */
function likelyProvider(model: string | undefined): ProviderName | undefined {
  if (!model) {
    return undefined;
  }
  return PROVIDERS_BY_MODEL.find(([pattern]) => pattern.test(model))?.[1] ?? "openai";
}

/** The caller's vars, over those that Contenox's own command sets and its chains rely on. */
export function varsFor(chain: Chain, { vars = {}, defaults = {} }: CallerSettings): Vars {
  const { model = vars.model } = defaults;
  const chosen = vars.default_provider ?? defaults.provider ?? vars.provider;
  const provider = defaults.provider ?? vars.provider ?? likelyProvider(model);
  const supplied = {
    chain: chain.id,
    think: "",
    provider,
    model,
    default_provider: provider,
    default_model: model,
    [CHOSEN_PROVIDER]: chosen,
  };
  const entries = Object.entries({ ...supplied, ...vars });
  return new Map(entries.filter((entry): entry is [string, string] => entry[1] !== undefined));
}

/** A var that is missing or empty gives way to the next. Undefined if the last is missing. */
export function varValue(
  { names, fallback }: Macro & { kind: "var" },
  vars: Vars,
): string | undefined {
  const values = names.map((name) => vars.get(name));
  return values.find(Boolean) ?? fallback ?? values.at(-1);
}

/** A text with its `{{var:…}}` filled in. A missing var, and any other macro, is empty. */
export function withVars(source: string | undefined, vars: Vars): string {
  return fillMacros(
    splitMacros(source ?? ""),
    (macro) => (macro.kind === "var" && varValue(macro, vars)) || "",
  );
}

/** What a `compact_policy` changes of the task's choice of model: nothing, unless it names one. */
export function summaryModelOf(config: ExecuteConfig | undefined, vars: Vars): ExecuteConfig {
  const model = withVars(config?.compact_policy?.model, vars);
  const provider = withVars(config?.compact_policy?.provider, vars);
  return model === "" ? {} : { model, models: [], ...(provider && { provider, providers: [] }) };
}

export function unsetVars(macros: Macro[], vars: Vars): string[] {
  const names = macros.flatMap((macro) =>
    macro.kind === "var" && varValue(macro, vars) === undefined ? macro.names.slice(-1) : [],
  );
  return [...new Set(names)];
}

/** Each model on each provider, in the order in which they are tried. */
export function candidatesOf(
  { model, models = [], provider, providers = [] }: ExecuteConfig,
  vars: Vars,
  requestedModel?: string,
): Candidate[] {
  const listed = (names: (string | undefined)[], fallback?: string): (string | undefined)[] => {
    const named = new Set(names.map((name) => name?.trim()).filter(Boolean));
    return named.size > 0 ? [...named] : [fallback];
  };
  const eachProvider = listed([provider, ...providers], vars.get(CHOSEN_PROVIDER));
  const eachModel = listed([model, ...models], requestedModel || vars.get("default_model"));
  return eachModel.flatMap((model) =>
    eachProvider.map((provider) => ({ provider: provider ?? likelyProvider(model), model })),
  );
}
