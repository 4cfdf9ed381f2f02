import { alternatives } from "../../manifest/wording.ts";
import { THINK_LEVELS } from "../definition/names.ts";
import { mayBeAnswer } from "../engine/answer.ts";
import { compacted } from "../engine/compaction.ts";
import {
  append,
  type Conversation,
  EMPTY_CONVERSATION,
  type Entry,
  toHistory,
  withInstruction,
} from "../engine/conversation.ts";
import { TaskError } from "../engine/errors.ts";
import { badSetting, type Turn, takeTurn } from "../engine/model-turn.ts";
import { expand, systemInstruction } from "../engine/rendering.ts";
import type { Attempt, Handled } from "../engine/run.ts";
import { offerFor, type ToolOffer } from "../engine/tool-offer.ts";
import { chatValue, conversationIn, type Value, wrongInput } from "../engine/value.ts";
import type { ModelSettings, ModelToolCall } from "../host.ts";
import type { ChatRequest, ToolCall } from "../values/chat.ts";
import { toChatResponse } from "../values/chat-response.ts";

async function conversationFor(input: Value, attempt: Attempt): Promise<Conversation> {
  if (input.type === "string" && input.value.trim() !== "") {
    const timestamp = await attempt.timestamp();
    return append(EMPTY_CONVERSATION, {
      message: { role: "user", content: input.value, timestamp },
    });
  }
  const conversation = input.type === "string" ? EMPTY_CONVERSATION : conversationIn(input);
  if (conversation === undefined) {
    throw wrongInput(input, "a string, a chat_history or an openai_chat");
  }
  return conversation;
}

/** A choice that forces a call holds for the client's own turn only, or a tool loop never ends. */
function toolChoiceFor(
  choice: ChatRequest["tool_choice"],
  isFirstTurn: boolean,
  offer: ToolOffer,
): ModelSettings["toolChoice"] {
  if (offer.specs.length === 0 || (!isFirstTurn && choice !== "none")) {
    return undefined;
  }
  if (typeof choice !== "object") {
    return choice;
  }
  const name = offer.find(choice.function.name)?.spec.name;
  return name === undefined ? undefined : { name };
}

async function settingsFor(
  request: ChatRequest | undefined,
  attempt: Attempt,
): Promise<ModelSettings> {
  const think = (await expand("think", attempt)).trim().toLowerCase();
  if (think !== "" && !THINK_LEVELS.has(think)) {
    throw badSetting(attempt, "think", think, `use ${alternatives([...THINK_LEVELS.keys()])}`);
  }
  return {
    temperature: attempt.task.execute_config?.temperature ?? request?.temperature,
    maxTokens: request?.max_completion_tokens ?? request?.max_tokens,
    topP: request?.top_p,
    presencePenalty: request?.presence_penalty,
    frequencyPenalty: request?.frequency_penalty,
    stop: request?.stop,
    think: THINK_LEVELS.get(think),
  };
}

/** Some servers give a call no id, or give all the same one. */
function toToolCalls(calls: ModelToolCall[], offer: ToolOffer, stepNumber: number): ToolCall[] {
  const taken = new Set([""]);
  return calls.map((call, index) => {
    const id = taken.has(call.id) ? `call_${stepNumber}_${index + 1}` : call.id;
    taken.add(id);
    return {
      id,
      type: "function",
      function: { name: offer.find(call.name)?.name ?? call.name, arguments: call.arguments },
      ...(call.providerMeta && { provider_meta: call.providerMeta }),
    };
  });
}

async function entryOf(
  { reply, provider }: Turn,
  offer: ToolOffer,
  attempt: Attempt,
): Promise<Entry> {
  const { text, thinking, toolCalls = [], providerData } = reply;
  const permits = toolCalls.map(({ name }) => offer.find(name)?.permit);
  return {
    message: {
      role: "assistant",
      content: text,
      ...(thinking ? { thinking } : {}),
      ...(toolCalls.length > 0 && {
        callTools: toToolCalls(toolCalls, offer, attempt.step.number),
      }),
      timestamp: await attempt.timestamp(),
    },
    from: { taskId: attempt.task.id, provider, providerData, permits },
  };
}

export async function chatCompletion(input: Value, attempt: Attempt): Promise<Handled> {
  const { run, task } = attempt;
  const given = await conversationFor(input, attempt);
  if (given.last === undefined) {
    throw new TaskError("the prompt is empty");
  }
  const instructed = withInstruction(given, task.id, await systemInstruction(attempt));
  const conversation = await compacted(instructed, attempt);
  const offer = await offerFor(attempt);
  const toolChoice = toolChoiceFor(given.request?.tool_choice, input.type === "openai_chat", offer);
  const turn = await takeTurn(attempt, {
    conversation,
    offer,
    settings: { ...(await settingsFor(given.request, attempt)), toolChoice },
    shift: task.execute_config?.shift ?? false,
    mayBeAnswer: mayBeAnswer(attempt),
  });

  const { model, inputTokens, outputTokens, reply } = turn;
  const longer = append(conversation, await entryOf(turn, offer, attempt));
  run.cutShort = reply.cutShort ?? null;
  return {
    output: chatValue({ ...longer, model, inputTokens, outputTokens }),
    transition: reply.toolCalls?.length ? "tool-call" : "executed",
  };
}

export async function convertToChatResponse(input: Value, attempt: Attempt): Promise<Handled> {
  const { host, cutShort } = attempt.run;
  if (input.type !== "chat_history") {
    throw wrongInput(input, "a chat_history");
  }
  const id = await host.uniqueId(attempt.effect("id"));
  const createdMs = await attempt.startedAtMs();
  const value = toChatResponse(toHistory(input.value), { id, createdMs, cutShort });
  return { output: { type: "openai_chat_response", value }, transition: "converted" };
}
