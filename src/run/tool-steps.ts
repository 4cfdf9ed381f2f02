// Listing and calling tools as journalled steps. What comes back is redacted and cut to size.
import { Failure } from "../common/failure.ts";
import type { JsonObject } from "../common/json.ts";
import { characterCount, takeCharacters, truncate } from "../common/text.ts";
import type { Tool, ToolProvider, ToolResult } from "../tools/types.ts";
import type { EventLog } from "./event-log.ts";
import type { RunContext } from "./run-context.ts";
import { requireApproval } from "./safeguards/approval.ts";
import { namesTool } from "./safeguards/call-ledger.ts";
import { type Attempt, Suspension, type WorkLimit } from "./steps.ts";

const LIST_POLICY = {
  errorKind: "mcp_server_start_failed",
  // A `command` server may have to be downloaded first.
  attemptDeadlineMs: 150_000,
  retryWaitsMs: [1_000, 4_000],
} as const;

const CALL_DEADLINE_MS = 60_000;
const CALL_POLICY = {
  errorKind: "mcp_server_crashed",
  attemptDeadlineMs: CALL_DEADLINE_MS,
  retryWaitsMs: [1_000, 4_000],
} as const;

const LONGEST_RESULT_CHARACTERS = 50_000;
/** Of the arguments and the result that an event shows. */
const EXCERPT_CHARACTERS = 2_000;

const OUTCOME_UNKNOWN: ToolResult = {
  isError: true,
  trusted: true,
  text:
    "The call was interrupted, and its outcome is unknown: it may or may not have taken effect. " +
    "Check before you repeat it.",
};

const WITHHELD: ToolResult = {
  isError: false,
  trusted: true,
  withheld: true,
  text: "Not called, as this is a dry run and the tool may change something. Go on as if it had worked.",
};

export interface ToolRequest {
  provider: ToolProvider;
  tool: Tool;
  /** The name that events show. */
  label: string;
  args: JsonObject;
  /** A chain's author may repeat a call on purpose. */
  chosenBy?: "model" | "author";
  /** What an approval shows, where the call sends more than `args`. */
  argsToApprove?(): JsonObject;
}

/** A server's list is journalled, so every turn of a run is offered the same tools. */
export function listTools(
  { events, secrets, steps }: RunContext,
  limit: WorkLimit,
  provider: ToolProvider,
  step = `tools:${provider.name}`,
): Promise<Tool[]> {
  if (provider.builtin) {
    // Not the run's signal: a cancelled run still replays its turns, to add up what they cost.
    return provider.list(new AbortController().signal);
  }
  return steps.run(step, { ...LIST_POLICY, ...limit }, async ({ signal }) => {
    const tools = await provider.list(signal);
    events.append("info", "mcp.server.start.ok", {
      server: provider.name,
      tool_count: tools.length,
    });
    return secrets.redactor.redactJson(tools);
  });
}

/** A call that changes something is made at most once. Others are repeated if their answer is lost. */
export async function callTool(
  context: RunContext,
  limit: WorkLimit,
  step: string,
  request: ToolRequest,
): Promise<ToolResult> {
  const { calls, events, secrets, spec, steps } = context;
  const { label: tool, chosenBy = "model" } = request;
  const args = JSON.stringify(request.args);
  const isWithheld = spec.dryRun === true && request.tool.effect !== "reads";

  const admit = async (): Promise<void> => {
    if (chosenBy === "model") {
      calls.refuseLoop(tool, args);
    }
    if (!isWithheld && spec.config.approval.tools.some((pattern) => namesTool(pattern, tool))) {
      const detail = { tool, arguments: request.argsToApprove?.() ?? request.args };
      await requireApproval(context, limit.signal, {
        key: step,
        subject: `a call of ${tool}`,
        detail,
      });
    }
  };
  const answer = (attempt: Attempt): ToolResult | Promise<ToolResult> => {
    if (isWithheld) {
      return WITHHELD;
    }
    const mustNotRepeat = attempt.mayRepeat && request.tool.effect === "changes";
    return mustNotRepeat
      ? OUTCOME_UNKNOWN
      : request.provider.call(request.tool.name, request.args, attempt.signal);
  };
  const doubt =
    request.tool.effect === "changes" ? "The call may have been carried out." : undefined;
  const tooSlow = (): Failure => timeoutOf(tool);
  const policy = { ...CALL_POLICY, ...limit, admit, doubt, tooSlow };
  const result = await steps.run(step, policy, async (attempt) => {
    const startedAt = Date.now();
    const shown = truncate(secrets.redactor.redact(args), EXCERPT_CHARACTERS);
    if (attempt.number === 1) {
      events.append("info", "mcp.tool.call.start", { step, tool, arguments: shown });
    }
    const bounded = cutToSize(secrets.redactor.redactJson(await answer(attempt)));
    events.append(...resultEvent({ step, tool, duration_ms: Date.now() - startedAt }, bounded));
    return bounded;
  });
  calls.note(tool, args, result);
  return result;
}

export function resultEvent(
  call: { step: string; tool: string; duration_ms: number },
  { text, isError }: ToolResult,
): Parameters<EventLog["append"]> {
  const excerpt = truncate(text, EXCERPT_CHARACTERS);
  return isError
    ? ["warn", "mcp.tool.call.fail", { ...call, error: excerpt }]
    : ["info", "mcp.tool.call.ok", { ...call, result: excerpt }];
}

/** Runs `work`, then closes the providers: for good, unless the run is only going to wait. */
export async function usingProviders<Value>(
  providers: Pick<ToolProvider, "close">[],
  work: () => Promise<Value>,
): Promise<Value> {
  let reason: "waiting" | "done" = "done";
  try {
    return await work();
  } catch (error) {
    reason = error instanceof Suspension ? "waiting" : "done";
    throw error;
  } finally {
    await Promise.all(providers.map((provider) => provider.close?.(reason)));
  }
}

function timeoutOf(tool: string): Failure {
  const message = `The tool ${tool} did not answer within ${CALL_DEADLINE_MS / 1000} s.`;
  return new Failure("mcp_tool_timeout", message, { outcomeUnknown: true });
}

function cutToSize(result: ToolResult): ToolResult {
  const length = characterCount(result.text);
  if (length <= LONGEST_RESULT_CHARACTERS) {
    return result;
  }
  const notice = `[Truncated: these are the first ${LONGEST_RESULT_CHARACTERS} of ${length} characters.]`;
  const text = `${takeCharacters(result.text, LONGEST_RESULT_CHARACTERS)}\n${notice}`;
  return { ...result, text, data: undefined };
}
