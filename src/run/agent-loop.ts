import { Failure } from "../common/failure.ts";
import type { Message } from "../models/index.ts";
import { callModel } from "./model-step.ts";
import type { RunContext } from "./run-context.ts";
import { namesTool } from "./safeguards/call-ledger.ts";
import type { WorkLimit } from "./steps.ts";
import { type LoopEnding, type LoopHost, runToolLoop, type Toolbox } from "./tool-loop.ts";
import { callTool, resultEvent } from "./tool-steps.ts";

export interface Conversation {
  messages: Message[];
  maxTokens: number | undefined;
  toolbox: Toolbox;
}

export interface Answer extends LoopEnding {
  mayBeEmpty?: boolean;
}

/** The tool loop, with each model call and tool call as a journalled step of the run. */
export async function converse(
  context: RunContext,
  limit: WorkLimit,
  { messages, maxTokens, toolbox }: Conversation,
): Promise<Answer> {
  const { provider, model, max_turns } = context.spec.config;
  refuseIdleApprovals(context, toolbox);
  const host: LoopHost = {
    toolbox,
    turns: { most: max_turns, setting: "max_turns" },
    callModel(turn, input) {
      if (toolbox.size > 0) {
        context.events.appendOnce("info", "mcp.turn.start", { turn });
      }
      return callModel(context, limit, `model:${turn}`, { provider, model, maxTokens, ...input });
    },
    callTool: (step, request) => callTool(context, limit, step, request),
    noteRefusal: (step, tool, result) =>
      context.events.appendOnce(...resultEvent({ step, tool, duration_ms: 0 }, result)),
  };
  return runToolLoop(host, messages);
}

/** A misspelt name would let the tool that was meant go unapproved. */
function refuseIdleApprovals({ spec }: RunContext, toolbox: Toolbox): void {
  const names = [...toolbox.keys()];
  const idle = spec.config.approval.tools.find((it) => !names.some((name) => namesTool(it, name)));
  if (idle !== undefined) {
    const known = names.join(", ") || "none";
    throw new Failure(
      "skill_load",
      `approval.tools names ${idle}, which is no tool here. Tools: ${known}.`,
    );
  }
}
