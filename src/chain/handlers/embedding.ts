import { windowOf } from "../engine/context-window.ts";
import { append, EMPTY_CONVERSATION } from "../engine/conversation.ts";
import { TaskError } from "../engine/errors.ts";
import { withFallback } from "../engine/fallback.ts";
import type { Attempt, Handled } from "../engine/run.ts";
import { textIn, type Value } from "../engine/value.ts";

export async function textToEmbedding(input: Value, attempt: Attempt): Promise<Handled> {
  const { run } = attempt;
  const text = textIn(input);
  if (text.trim() === "") {
    throw new TaskError("the text to embed is empty");
  }
  const asMessage = append(EMPTY_CONVERSATION, { message: { role: "user", content: text } });
  const { estimatedTokens } = windowOf(asMessage, run.chain.token_limit ?? 0, false);
  const { value } = await withFallback(attempt, {}, (choice) =>
    run.host.embed({ ...attempt.effect("embed"), ...choice, text }),
  );
  run.spent.tokens += value.tokens ?? estimatedTokens;
  return { output: { type: "vector", value: value.vector }, transition: "ok" };
}
