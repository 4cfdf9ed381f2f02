/** The handlers that put one question to a model, without tools, and read its reply. */

import { parseJsonObject } from "../../common/json.ts";
import { alternatives, quote } from "../../manifest/wording.ts";
import { mayBeAnswer } from "../engine/answer.ts";
import { append, EMPTY_CONVERSATION, withInstruction } from "../engine/conversation.ts";
import { TaskError } from "../engine/errors.ts";
import { takeTurn } from "../engine/model-turn.ts";
import { systemInstruction } from "../engine/rendering.ts";
import type { Attempt, Handled } from "../engine/run.ts";
import { ToolOffer } from "../engine/tool-offer.ts";
import { textIn, textValue, type Value } from "../engine/value.ts";
import type { ModelReply } from "../host.ts";
import { stripCodeFences } from "../values/fences.ts";
import { firstNumber, firstRange, toFixed } from "../values/numbers.ts";

async function ask(input: Value, attempt: Attempt, rule = ""): Promise<ModelReply> {
  const { task } = attempt;
  const content = textIn(input);
  if (content.trim() === "") {
    throw new TaskError("the prompt is empty");
  }
  const instruction = [await systemInstruction(attempt), rule].filter(Boolean).join("\n\n");
  const question = append(EMPTY_CONVERSATION, { message: { role: "user", content } });
  const { reply } = await takeTurn(attempt, {
    conversation: withInstruction(question, task.id, instruction),
    offer: new ToolOffer(),
    settings: { temperature: task.execute_config?.temperature ?? 0 },
    shift: false,
    mayBeAnswer: task.handler === "prompt_to_string" && mayBeAnswer(attempt),
  });
  return reply;
}

function textOf({ text }: ModelReply): string {
  if (text.trim() === "") {
    throw new TaskError("the model's reply is empty", "empty_output");
  }
  return text.trim();
}

function unusable(reply: string, wanted: string): TaskError {
  return new TaskError(`the model's reply ${quote(reply)} is not ${wanted}`);
}

export async function promptToString(input: Value, attempt: Attempt): Promise<Handled> {
  const reply = await ask(input, attempt);
  const text = textOf(reply);
  attempt.run.cutShort = reply.cutShort ?? null;
  return { output: textValue(text), transition: text };
}

export async function promptToCondition(input: Value, attempt: Attempt): Promise<Handled> {
  const conditions = Object.entries(attempt.task.valid_conditions ?? {});
  const reply = textOf(await ask(input, attempt));
  const [, value] =
    conditions.find(([key]) => key === reply) ??
    conditions.find(([key]) => key.toLowerCase() === reply.toLowerCase()) ??
    [];
  if (value === undefined) {
    throw unusable(reply, alternatives(conditions.map(([key]) => key)));
  }
  return { output: { type: "bool", value }, transition: String(value) };
}

export async function promptToInt(input: Value, attempt: Attempt): Promise<Handled> {
  const reply = textOf(await ask(input, attempt));
  const value = firstNumber(reply);
  if (value === undefined || !Number.isSafeInteger(value)) {
    throw unusable(reply, "a whole number");
  }
  return { output: { type: "int", value }, transition: String(value) };
}

export async function promptToFloat(input: Value, attempt: Attempt): Promise<Handled> {
  const reply = textOf(await ask(input, attempt));
  const value = firstNumber(reply);
  if (value === undefined) {
    throw unusable(reply, "a number");
  }
  return { output: { type: "float", value }, transition: toFixed(value, 2) };
}

export async function promptToRange(input: Value, attempt: Attempt): Promise<Handled> {
  const reply = textOf(await ask(input, attempt));
  const range = firstRange(reply)?.join("-");
  if (range === undefined) {
    throw unusable(reply, "a range, such as `5-7`");
  }
  return { output: textValue(range), transition: range };
}

export async function promptToJs(input: Value, attempt: Attempt): Promise<Handled> {
  const reply = await ask(input, attempt);
  const text = stripCodeFences(reply.text);
  const wrapped = parseJsonObject(text)?.code;
  const code = typeof wrapped === "string" && wrapped !== "" ? wrapped : text;
  attempt.run.cutShort = reply.cutShort ?? null;
  return { output: { type: "json", value: { code } }, transition: code.trim() ? "ok" : "empty_js" };
}

export async function route(input: Value, attempt: Attempt): Promise<Handled> {
  const labels = attempt.task.transition.branches
    .filter(({ operator, when }) => operator === "equals" && when !== "")
    .map(({ when }) => when);
  const rule = `Reply with exactly one of these labels, and nothing else: ${labels.join(", ")}`;
  const reply = textOf(await ask(input, attempt, rule));
  // The longest goes first, so that a whole match wins, and `unsafe` is not taken for `safe`.
  const label = labels
    .toSorted((a, b) => b.length - a.length)
    .find((it) => reply.toLowerCase().includes(it.toLowerCase()));
  return { output: input, transition: label ?? reply };
}
