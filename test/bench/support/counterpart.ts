// The model, a destination and the service that steps call. Each answers at once.
import { EventEmitter } from "node:events";
import type { ServerResponse } from "node:http";
import { json, text } from "node:stream/consumers";
import { listen } from "./http.ts";

export type Counterpart = Awaited<ReturnType<typeof startCounterpart>>;

/** A reply in the Chat Completions stream format. */
export function modelReply(response: ServerResponse) {
  const frame = (fields: object) =>
    `data: ${JSON.stringify({ id: "reply", model: "gpt-5-mini", ...fields })}\n\n`;
  response.writeHead(200, { "content-type": "text/event-stream" });
  const token = (content: string) => frame({ choices: [{ index: 0, delta: { content } }] });
  return {
    say: (content: string) => response.write(token(content)),
    end(content: string) {
      const choices = [{ index: 0, delta: {}, finish_reason: "stop" }];
      const usage = { prompt_tokens: 20, completion_tokens: 5 };
      response.end(`${token(content)}${frame({ choices, usage })}data: [DONE]\n\n`);
    },
  };
}

export async function startCounterpart() {
  const state = {
    stepCalls: 0,
    modelCalls: [] as number[],
    /** The names after `/deliver/`, which are also emitted on `delivered`. */
    deliveries: [] as string[],
    delivered: new EventEmitter().setMaxListeners(0),
    answerModel: (response: ServerResponse) => modelReply(response).end("All is well."),
  };
  const server = await listen(async (request, response) => {
    const [, route, name] = request.url.split("/");
    if (route === "v1") {
      state.modelCalls.push(Date.now());
      await json(request);
      return state.answerModel(response);
    }
    await text(request);
    response.setHeader("content-type", "application/json").end('{"ok":true}');
    if (route === "deliver") {
      state.deliveries.push(name);
      state.delivered.emit(name);
    } else {
      state.stepCalls += 1;
    }
  });
  return Object.assign(state, server);
}
