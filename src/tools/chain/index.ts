// The tools of a chain, by the name of their provider: built-in, then the skill's, then registered.
import { listIn, type ToolPolicy } from "../../chain/index.ts";
import type { JsonObject } from "../../common/json.ts";
import type { Env } from "../../env.ts";
import { openDb } from "../../store/db.ts";
import { findService, listServices } from "../../store/tools.ts";
import { providerOf } from "../builtin/define.ts";
import { fetchProvider } from "../builtin/fetch/fetch-tool.ts";
import { sharedHosts } from "../builtin/fetch/hosts.ts";
import { scriptProvider } from "../script/index.ts";
import { type ServiceContext, serviceProvider, servicesOpenTo } from "../services/index.ts";
import type { Tool, ToolProvider } from "../types.ts";
import { type Caller, withInput } from "./caller.ts";
import { echoTool, printTool } from "./messages.ts";
import { BUILTIN_CHAIN_TOOLS } from "./names.ts";
import { withToolPolicy } from "./policy.ts";
import { webhookEffect, webhookTool } from "./webhook.ts";

export { BUILTIN_CHAIN_TOOLS };

interface ChainToolContext extends ServiceContext {
  repoId: string | null;
  /** The run's own MCP servers and built-ins. The run closes these. */
  providers: ToolProvider[];
}

export interface ChainTools {
  /** What `hooks: ["*"]` stands for. */
  names(): Promise<string[]>;
  /**
   * Connects to nothing. Undefined if no provider has that name. Only a registered service has a
   * `close`: call it once for each name, when the wake-up's last call has ended.
   */
  open(name: string, policy: ToolPolicy, caller: Caller): Promise<ToolProvider | undefined>;
}

/** For one wake-up of one run. */
export function chainTools(context: ChainToolContext): ChainTools {
  const services = new Map<string, { provider: ToolProvider; isOpenApi: boolean }>();
  // Kept, because the later pages of a document come from the answer that gave the first.
  const fetchers = new Map<string, ToolProvider>();
  const own = (name: string): ToolProvider | undefined =>
    context.providers.find((provider) => provider.name === name);

  function fetcherFor(listed: string[] | undefined): ToolProvider {
    const ofSkill = own("fetch")?.hosts;
    const hosts = ofSkill && listed ? sharedHosts(ofSkill, listed) : (ofSkill ?? listed ?? []);
    const fetcher = fetchers.get(hosts.join()) ?? fetchProvider(hosts);
    fetchers.set(hosts.join(), fetcher);
    return fetcher;
  }

  async function registered(name: string, caller: Caller): Promise<ToolProvider | undefined> {
    const row = services.has(name) ? undefined : await findService(openDb(context.env), { name });
    if (row && !services.has(name)) {
      const provider = serviceProvider(row, context);
      services.set(name, { provider, isOpenApi: row.kind === "openapi" });
    }
    const service = services.get(name);
    return service && calledBy(caller, service.provider, service.isOpenApi ? "whole" : "fitted");
  }

  async function find(
    name: string,
    policy: ToolPolicy,
    caller: Caller,
  ): Promise<ToolProvider | undefined> {
    const hosts = listIn(policy, "_allowed_hosts");
    const provider = own(name);
    if (name === "fetch") {
      // Many skills run the MCP server of this name, and have no use for the built-in.
      return calledBy(caller, provider && !provider.builtin ? provider : fetcherFor(hosts));
    }
    return (
      builtinProvider(name, caller, hosts) ??
      (provider ? calledBy(caller, provider) : registered(name, caller))
    );
  }

  return {
    async names(): Promise<string[]> {
      const others = [...context.providers, ...(await servicesOpenTo(context.env, context.repoId))];
      return [...new Set([...BUILTIN_CHAIN_TOOLS, ...others.map(({ name }) => name)])];
    },
    async open(name, policy, caller): Promise<ToolProvider | undefined> {
      const provider = await find(name, policy, caller);
      const close = services.get(name)?.provider.close;
      return provider && { ...withToolPolicy(provider, policy), close };
    },
  };
}

function builtinProvider(name: string, caller: Caller, hosts?: string[]): ToolProvider | undefined {
  switch (name) {
    case "echo":
      return providerOf(name, [echoTool(caller)]);
    case "print":
      return providerOf(name, [printTool(caller)]);
    case "webhook":
      return providerOf(name, [webhookTool(caller, hosts)]);
    case "js_execution":
      return calledBy(
        caller,
        scriptProvider(() => (caller.chosenBy === "author" ? caller.input().value : undefined)),
      );
    default:
      return undefined;
  }
}

/** The tools that every chain has, by provider, as a model is offered them. */
export async function builtinChainTools(signal: AbortSignal): Promise<Record<string, Tool[]>> {
  const entries = BUILTIN_CHAIN_TOOLS.map(async (name) => {
    const provider = builtinProvider(name, { chosenBy: "model" }) ?? fetchProvider([]);
    return [name, await provider.list(signal)];
  });
  return Object.fromEntries(await Promise.all(entries));
}

function calledBy(
  caller: Caller,
  provider: ToolProvider,
  passing: "whole" | "fitted" = "fitted",
): ToolProvider {
  return caller.chosenBy === "author" ? withInput(provider, caller, passing) : provider;
}

/** What a `hook` task without a `tool_name` calls: the provider's only tool, if it has just one. */
export function defaultToolOf(tools: Tool[]): Tool | undefined {
  return tools.length === 1 ? tools[0] : undefined;
}

/** A tool's own `effect` is the most that it may do. One call of `webhook` may do less. */
export function effectOfCall(provider: string, tool: Tool, args: JsonObject): Tool["effect"] {
  return provider === "webhook" ? webhookEffect(args) : tool.effect;
}

/** The providers that a chain can name without a skill. */
export async function knownToolNames(env: Env): Promise<string[]> {
  const services = await listServices(openDb(env));
  return [...BUILTIN_CHAIN_TOOLS, ...services.map(({ name }) => name)];
}
