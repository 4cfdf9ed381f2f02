// Plain node:http, since `fetch` would take much of the two cores that it shares with the servers.
import { once } from "node:events";
import { Agent, createServer, type IncomingMessage, request } from "node:http";
import { text } from "node:stream/consumers";

const agent = new Agent({ keepAlive: true, timeout: 4_000 });

export function open(url: string, { method = "GET", headers = {}, body = "" } = {}) {
  return new Promise<IncomingMessage>((resolve, reject) => {
    const sent = request(url, { method, headers, agent }, resolve);
    sent.on("error", (error) => {
      // The server closed an idle connection just as we took it up again.
      const wasIdle = sent.reusedSocket && error.code === "ECONNRESET" && !sent.res;
      return wasIdle
        ? resolve(open(url, { method, headers, body }))
        : reject(new Error(`${url} gave no answer.`, { cause: error }));
    });
    sent.end(body);
  });
}

/** Gives the answer's body, and throws unless it is a 2xx. */
export async function send(url: string, options?: Parameters<typeof open>[1]) {
  const response = await open(url, options);
  const body = await text(response);
  if (response.statusCode >= 300) {
    throw new Error(`${url} answered ${response.statusCode}: ${body.slice(0, 500)}`);
  }
  return response.headers["content-type"]?.includes("json") ? JSON.parse(body) : body;
}

export function postJson(url: string, value: unknown) {
  const headers = { "content-type": "application/json" };
  return send(url, { method: "POST", headers, body: JSON.stringify(value) });
}

export async function listen(handler: Parameters<typeof createServer>[1]) {
  const server = createServer({ keepAliveTimeout: 0 }, handler);
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    async [Symbol.asyncDispose]() {
      server.closeAllConnections();
      await once(server.close(), "close");
    },
  };
}

export async function freePort() {
  await using server = await listen(() => {});
  return new URL(server.url).port;
}
