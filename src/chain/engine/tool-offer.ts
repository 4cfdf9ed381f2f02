import { listIn, type ToolPolicy } from "../definition/policies.ts";
import type { ToolSpec } from "../host.ts";
import type { Permit } from "./conversation.ts";
import type { Attempt } from "./run.ts";
import { allowedProviders, hides, policyOf, visibleTools } from "./tool-catalog.ts";

const LONGEST_WIRE_NAME = 64;

interface Offered {
  /** As a history has it: `<provider>.<tool>`, or the client's own name. */
  name: string;
  /** With the name that a model sees. */
  spec: ToolSpec;
  permit: Permit;
}

function fitForModels(name: string): string {
  return name.replace(/[^\w-]/g, "_").slice(0, LONGEST_WIRE_NAME) || "_";
}

/** The tools that one turn of a model may call. */
export class ToolOffer {
  readonly #byName = new Map<string, Offered>();
  readonly #byWireName = new Map<string, Offered>();

  get specs(): ToolSpec[] {
    return [...this.#byWireName.values()].map(({ spec }) => spec);
  }

  /** The first tool of a name keeps it. */
  add(name: string, spec: ToolSpec, permit: Permit): void {
    if (this.#byName.has(name)) {
      return;
    }
    const base = fitForModels(name);
    let wireName = base;
    for (let count = 2; this.#byWireName.has(wireName); count += 1) {
      wireName = `${base.slice(0, LONGEST_WIRE_NAME - `_${count}`.length)}_${count}`;
    }
    const offered = { name, spec: { ...spec, name: wireName }, permit };
    this.#byName.set(name, offered);
    this.#byWireName.set(wireName, offered);
  }

  /** By either of its names. */
  find(name: string): Offered | undefined {
    return this.#byWireName.get(name) ?? this.#byName.get(name);
  }

  wireNameOf(name: string): string {
    return this.#byName.get(name)?.spec.name ?? fitForModels(name);
  }
}

/** A model that is told where it may go spends no turn on a call that is refused. */
function described(spec: ToolSpec, policy: ToolPolicy): ToolSpec {
  const hosts = listIn(policy, "_allowed_hosts");
  const note = `This task allows no other hosts than: ${hosts?.join(", ")}.`;
  return hosts?.length
    ? { ...spec, description: `${spec.description ?? ""} ${note}`.trim() }
    : spec;
}

export async function offerFor(attempt: Attempt): Promise<ToolOffer> {
  const config = attempt.task.execute_config;
  const offer = new ToolOffer();
  for (const { function: spec } of config?.pass_clients_tools ? attempt.run.clientTools : []) {
    if (!hides(config, spec.name)) {
      offer.add(spec.name, spec, "client");
    }
  }
  const providers = await allowedProviders(attempt, config?.hooks ?? []);
  for (const [provider, tools] of await visibleTools(attempt, providers)) {
    const policy = policyOf(config, provider);
    for (const spec of tools) {
      offer.add(`${provider}.${spec.name}`, described(spec, policy), {
        provider,
        tool: spec.name,
        policy,
      });
    }
  }
  return offer;
}
