import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import type { Chaos, Line } from "../chaos.ts";
import type { Call } from "../evidence.ts";
import { echoOf } from "../secrets.ts";
import { LIFE_HEADER, RUN_HEADER } from "../terms.ts";

export interface Incoming {
  method: string;
  url: string;
  headers: Record<string, string>;
  body: string;
}

export interface Reply {
  status?: number;
  headers?: Record<string, string>;
  body: string;
}

/** Says what a request is, and how to carry it out. */
export type Counterpart = (
  request: Incoming,
) => Pick<Call, "party" | "step" | "key"> & { act(call: Call): Reply | Promise<Reply> };

/** Serves a counterpart on loopback, with the chaos in front of it. */
export function serve(chaos: Chaos, counterpart: Counterpart) {
  return listen(async (incoming, response) => {
    const body = await text(incoming).catch(() => undefined);
    if (body === undefined) {
      // Its sender was killed in the middle of it.
      return;
    }
    const { method, url, headers } = incoming;
    const request = { method, url, headers, body };
    const { act, ...what } = counterpart(request);
    const call: Call = {
      ...what,
      id: chaos.calls.length,
      run: headers[RUN_HEADER] || undefined,
      life: Number(headers[LIFE_HEADER]),
      at: Date.now(),
      body,
    };
    await chaos.meet(call, { ...lineTo(request, response), act: () => act(call) });
  });
}

export async function listen(listener) {
  const server = createServer(listener);
  // A client that reuses a socket just as the server closes it would meet a fault that nobody chose.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    async [Symbol.asyncDispose]() {
      server.closeAllConnections();
      await once(server.close(), "close");
    },
  };
}

export async function replyOf(response: Response): Promise<Reply> {
  const { status, headers } = response;
  return { status, headers: Object.fromEntries(headers), body: await response.text() };
}

function lineTo(request: Incoming, response: ServerResponse): Omit<Line<Reply>, "act"> {
  const begin = ({ status = 200, headers }: Reply) => response.writeHead(status, headers);
  return {
    answer: (reply) => begin(reply).end(reply.body),
    cut(reply) {
      const half = reply.body.slice(0, reply.body.length / 2);
      begin(reply).write(half, () => response.destroy());
    },
    refuse(status) {
      const credentials = request.headers.authorization ?? request.url;
      const message = `Not now. You sent ${echoOf(credentials)}`;
      const headers = { "content-type": "application/json" };
      response.writeHead(status, status === 429 ? { ...headers, "retry-after": "1" } : headers);
      response.end(JSON.stringify({ message, error: { message } }));
    },
    drop: () => response.destroy(),
  };
}
