import { quote } from "../../manifest/wording.ts";
import type { ExecuteConfig } from "../definition/schema.ts";
import type { ModelChoice, ModelReply, ModelSettings } from "../host.ts";
import { estimateTokens, windowOf } from "./context-window.ts";
import type { Conversation } from "./conversation.ts";
import { FatalError } from "./errors.ts";
import { withFallback } from "./fallback.ts";
import { toPrompt } from "./prompt.ts";
import { expand } from "./rendering.ts";
import type { Attempt } from "./run.ts";
import type { ToolOffer } from "./tool-offer.ts";

interface TurnPlan {
  conversation: Conversation;
  offer: ToolOffer;
  settings: ModelSettings;
  shift: boolean;
  mayBeAnswer: boolean;
  otherModel?: ExecuteConfig;
}

export interface Turn extends ModelChoice {
  reply: ModelReply;
  inputTokens: number;
  outputTokens: number;
}

export function badSetting(
  { task }: Attempt,
  field: string,
  value: string,
  cure: string,
): FatalError {
  return new FatalError(`task ${task.id}: ${field} is ${quote(value)}: ${cure}`);
}

/** The lower of the task's limit and the client's. 0 stands for none. */
async function maxTokensFor(attempt: Attempt, requested = 0): Promise<number | undefined> {
  const own = (await expand("max_tokens", attempt)).trim();
  if (!/^\d{0,15}$/.test(own)) {
    throw badSetting(attempt, "max_tokens", own, "make it a whole number");
  }
  const limits = [Number(own), requested].filter((limit) => limit > 0);
  return limits.length > 0 ? Math.min(...limits) : undefined;
}

function charactersOf({ text, thinking = "", toolCalls = [] }: ModelReply): number {
  return toolCalls.reduce(
    (sum, call) => sum + call.arguments.length,
    text.length + thinking.length,
  );
}

/** One reply from the first of the task's models that gives one, within the chain's limits. */
export async function takeTurn(attempt: Attempt, plan: TurnPlan): Promise<Turn> {
  const { run } = attempt;
  const { conversation, offer, mayBeAnswer } = plan;
  const window = windowOf(conversation, run.chain.token_limit ?? 0, plan.shift);
  const maxTokens = await maxTokensFor(attempt, plan.settings.maxTokens);
  const request = { ...plan.settings, maxTokens, tools: offer.specs, mayBeAnswer };

  const { value: reply, ...choice } = await withFallback(
    attempt,
    { requestedModel: conversation.request?.model, otherModel: plan.otherModel },
    (choice) =>
      run.host.callModel({
        ...attempt.effect("model"),
        ...choice,
        ...request,
        messages: () => toPrompt(window.entries(), offer, choice.provider),
      }),
  );

  const inputTokens = reply.usage?.inputTokens ?? window.estimatedTokens;
  const outputTokens = reply.usage?.outputTokens ?? estimateTokens(charactersOf(reply));
  run.spent.tokens += inputTokens + outputTokens;
  if (reply.cutShort) {
    attempt.emit({
      type: "warning",
      message: `the model's reply was cut short (${reply.cutShort})`,
    });
  }
  return { ...choice, reply, inputTokens, outputTokens };
}
