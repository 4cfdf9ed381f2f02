import type { Effect, ToolRequest, ToolResult, ToolSpec } from "../../chain/index.ts";
import { Failure } from "../../common/failure.ts";
import type { Json, JsonObject } from "../../common/json.ts";
import { truncate } from "../../common/text.ts";
import {
  BUILTIN_CHAIN_TOOLS,
  type ChainTools,
  chainTools,
  defaultToolOf,
  effectOfCall,
} from "../../tools/chain/index.ts";
import type { ToolResult as Called, Tool, ToolProvider } from "../../tools/types.ts";
import type { Answer } from "../agent-loop.ts";
import type { RunContext } from "../run-context.ts";
import { namesTool } from "../safeguards/call-ledger.ts";
import type { WorkLimit } from "../steps.ts";
import { callTool, listTools } from "../tool-steps.ts";
import { serviceContextOf } from "../toolbox.ts";

const EXCERPT_CHARACTERS = 2_000;
const ERROR_CHARACTERS = 300;

type Use = Parameters<ChainTools["open"]>;

/** The tools of a chain's run, as journalled steps. */
export class RunTools {
  /** The calls that a model chose. A `hook` task that fails is the chain's to handle. */
  readonly calls: Answer["calls"] = [];
  readonly #context: RunContext;
  readonly #registry: ChainTools;
  readonly #builtins: Set<string>;
  readonly #opened = new Map<string, ToolProvider>();
  readonly #lists = new Map<string, Tool[]>();

  constructor(context: RunContext, providers: ToolProvider[]) {
    const repoId = context.spec.repo?.id ?? null;
    const ownBuiltins = providers.filter((it) => it.builtin).map((it) => it.name);
    this.#context = context;
    this.#builtins = new Set([...BUILTIN_CHAIN_TOOLS, ...ownBuiltins]);
    this.#registry = chainTools({ ...serviceContextOf(context), repoId, providers });
  }

  /** Closes the registered services that this wake-up has opened. */
  async close(reason: "waiting" | "done"): Promise<void> {
    await Promise.all([...this.#opened.values()].map((provider) => provider.close?.(reason)));
  }

  names(): Promise<string[]> {
    return this.#context.journal.remember("chain:providers", () => this.#registry.names());
  }

  /**
   * A misspelt name in `approval.tools` would let the tool that was meant go unapproved. This comes
   * before the first task, where no `on_failure` can pass over it.
   */
  async refuseIdleApprovals(limit: WorkLimit): Promise<void> {
    for (const pattern of this.#context.spec.config.approval.tools) {
      const problem = await this.#whyIdle(limit, pattern);
      if (problem !== undefined) {
        const message = `approval.tools names ${pattern}, which is no tool here: ${problem}.`;
        throw new Failure("chain_error", message);
      }
    }
  }

  async #whyIdle(limit: WorkLimit, pattern: string): Promise<string | undefined> {
    const names = await this.names();
    if (pattern.endsWith("*") && names.some((name) => namesTool(pattern, `${name}.`))) {
      return undefined;
    }
    let problem = `write <provider>.<tool>, with one of: ${names.join(", ")}`;
    for (const name of names.filter((it) => namesTool(`${it}.*`, pattern))) {
      const provider = this.#provider(name, {}, { chosenBy: "model" });
      const tools = await this.#toolsOf(limit, { key: `approval:${name}` }, provider);
      if (tools.some((tool) => namesTool(pattern, `${name}.${tool.name}`))) {
        return undefined;
      }
      problem = offerOf(name, tools);
    }
    return problem;
  }

  async list(limit: WorkLimit, request: Effect & { provider: string }): Promise<ToolSpec[]> {
    const provider = this.#provider(request.provider, {}, { chosenBy: "model" });
    const tools = await this.#toolsOf(limit, request, provider);
    return tools.map(({ name, description, inputSchema }) => ({
      name,
      description,
      parameters: inputSchema,
    }));
  }

  async call(limit: WorkLimit, request: ToolRequest): Promise<ToolResult> {
    const { args, chosenBy } = request;
    const provider = this.#provider(request.provider, request.policy, request);
    const tool = chosenTool(request, await this.#toolsOf(limit, request, provider));
    const label = `${provider.name}.${tool.name}`;
    const step = `tool:${request.key}`;
    const result = await callTool(this.#context, limit, step, {
      provider,
      tool,
      label,
      args,
      chosenBy,
      argsToApprove: () => argsToApprove(request),
    });
    if (chosenBy === "model") {
      const error = result.isError ? truncate(result.text, ERROR_CHARACTERS) : null;
      this.calls.push({ tool: label, error });
    }
    if (result.isError) {
      throw new Failure("task_failed", result.text);
    }
    return chosenBy === "model" ? { type: "string", value: result.text } : typedResult(result);
  }

  /** Under the effect's key, so that a provider that was down is really asked again. */
  async #toolsOf(
    limit: WorkLimit,
    { key }: Pick<Effect, "key">,
    provider: ToolProvider,
  ): Promise<Tool[]> {
    const { name } = provider;
    const tools =
      this.#lists.get(name) ?? (await listTools(this.#context, limit, provider, `tools:${key}`));
    // What a built-in offers may depend on who calls it, and costs nothing to ask again.
    if (!provider.builtin) {
      this.#lists.set(name, tools);
    }
    return tools;
  }

  /** It opens inside a step, so a replay needs neither the provider nor its secrets. */
  #provider(...use: Use): ToolProvider {
    const [name, , { chosenBy }] = use;
    let provider: ToolProvider | undefined;
    const open = async (): Promise<ToolProvider> => {
      provider ??= await this.#registry.open(...use);
      if (!provider) {
        const cure = "add an MCP server or OpenAPI service of that name";
        throw new Failure("task_failed", `this deployment has no tool \`${name}\`: ${cure}`);
      }
      this.#opened.set(name, provider);
      return provider;
    };
    return {
      name,
      ...(this.#builtins.has(name) && { builtin: true }),
      list: async (signal: AbortSignal): Promise<Tool[]> => (await open()).list(signal),
      async call(tool: string, args: JsonObject, signal: AbortSignal): Promise<Called> {
        const result = await (await open()).call(tool, args, signal);
        return chosenBy === "model" ? { ...result, data: undefined } : asData(result);
      },
    };
  }
}

function offerOf(provider: string, tools: Tool[]): string {
  return `the tools of \`${provider}\` are: ${tools.map(({ name }) => name).join(", ") || "none"}`;
}

function chosenTool({ provider, tool: wanted, args }: ToolRequest, tools: Tool[]): Tool {
  const tool = wanted ? tools.find(({ name }) => name === wanted) : defaultToolOf(tools);
  if (!tool) {
    const cause = wanted ? `there is no tool \`${wanted}\`` : "`hook.tool_name` is missing";
    throw new Failure("task_failed", `${cause}: ${offerOf(provider, tools)}`);
  }
  return { ...tool, effect: effectOfCall(provider, tool, args) };
}

/** A `hook` task also sends its input, such as a webhook's body, so whoever approves must see it. */
function argsToApprove(request: ToolRequest): JsonObject {
  return request.chosenBy === "author"
    ? { ...request.args, task_input: (request.input().value ?? null) as Json }
    : request.args;
}

/** A result's text is cut to what a model can read, but a task gets all of it. */
function asData(result: Called): Called {
  const { text, data = text } = result;
  return { ...result, data, text: truncate(text, EXCERPT_CHARACTERS) };
}

function typedResult({ append, withheld, text, data = text }: Called): ToolResult {
  if (withheld) {
    return { type: "string", value: text, isStandIn: true };
  }
  if (append) {
    return { append };
  }
  if (data === null) {
    return { type: "nil", value: null };
  }
  return { type: typeof data === "string" ? "string" : "json", value: data };
}
