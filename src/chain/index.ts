/**
 * Task chains: reading and checking them, and running them against a host. Nothing here does I/O.
 * The format is in docs/chains.md, and what a host must do is in host.ts.
 *
 *   const { chain, diagnostics } = readChain("triage.yaml", bytes, { tools: ["webhook"] });
 *   const result = await runChain(chain, { input: "Hi", inputType: "string", defaults }, host);
 *   const text = result.ok ? outputText(result.output, result.outputType) : result.error.message;
 */

// Before a run. A `Chain` is plain JSON, and passes `checkChainValue` unchanged.
export { type ChainGraph, graphOf, toMermaid } from "./definition/graph.ts";
export { providerNamed } from "./definition/names.ts";
export { listIn, type ToolPolicy } from "./definition/policies.ts";
export { readChain } from "./definition/read-file.ts";
export { checkChainValue, type ValueDiagnostic } from "./definition/read-value.ts";
export { type Chain, chainSchema } from "./definition/schema.ts";
export { readSkillChain, varsOfEnv, withChainsChecked } from "./definition/skill-chains.ts";
export type { CallerSettings } from "./engine/caller.ts";
export { modelsOf, toolsOf } from "./engine/needs.ts";

// The run.
export { runChain } from "./engine/run-chain.ts";
export type * from "./host.ts";

// What goes in and comes out.
export type { ChatHistory, ChatResponse } from "./values/chat.ts";
export { toChatResponse } from "./values/chat-response.ts";
export { convertInput, outputText } from "./values/convert.ts";
export type { DataType, TypedValue } from "./values/types.ts";
