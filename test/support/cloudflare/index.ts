// A fake of Cloudflare's API on loopback, for the real Wrangler and for our own client.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { Account, Refusal, refuse } from "./account.ts";
import { pageOf, routesOf } from "./routes.ts";

export const API_TOKEN = "cloudflare-test-token";

export type FakeCloudflare = Awaited<ReturnType<typeof startCloudflare>>;

/** `request` and `reply` cut the connection, before and after the effect. */
type Fault = "request" | "reply" | { status: number; body: unknown };

async function bodyOf(request) {
  const type = request.headers["content-type"] ?? "";
  const content = new Response(await buffer(request), { headers: { "content-type": type } });
  return type.includes("form-data") ? content.formData() : content.json().catch(() => undefined);
}

async function replyTo(act: () => unknown) {
  try {
    return { status: 200, body: { success: true, errors: [], result: (await act()) ?? null } };
  } catch (error) {
    const { status, code } = error instanceof Refusal ? error : { status: 500, code: 10013 };
    return { status, body: failure(code, error.message) };
  }
}

export async function startCloudflare() {
  const routes = new Map();
  const fake = {
    accounts: [] as Account[],
    /** Such as `POST /d1/database`, without the account and the query. */
    requests: [] as string[],
    /** Routes that were called and that it does not have. */
    unknown: [] as string[],
    faultOf: (_request: string): Fault | undefined => undefined,
    addAccount(fields: Partial<Account> = {}) {
      const account = Object.assign(new Account(), fields);
      fake.accounts.push(account);
      routes.set(account.id, Object.entries(routesOf(account)));
      return account;
    },
  };

  function answer(line: string, accountId: string | undefined, query, body) {
    if (line === "GET /accounts") {
      return pageOf(
        fake.accounts.map(({ id, name }) => ({ id, name })),
        query,
      );
    }
    if (line === "GET /zones") {
      const { zones } = fake.accounts.find(({ id }) => id === query.get("account.id"));
      return zones.filter(({ name }) => name === query.get("name"));
    }
    if (line.startsWith("POST /pages/assets/")) {
      return [];
    }
    for (const [route, handle] of routes.get(accountId) ?? refuse(403, 9109, "Unauthorized")) {
      const match = new RegExp(`^${route.replace(":name", "([^/]+)")}$`).exec(line);
      if (match) {
        return handle({ name: match[1], query, body });
      }
    }
    fake.unknown.push(line);
    return refuse(404, 7003, "No route for that URI");
  }

  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://127.0.0.1");
    const [, accountId, path] = /^(?:\/accounts\/(\w+))?(\/.*)$/.exec(pathname);
    const line = `${request.method} ${path}`;
    const body = await bodyOf(request);
    fake.requests.push(line);
    const fault = fake.faultOf(line);
    const isLetIn =
      path.startsWith("/pages/assets/") || request.headers.authorization === `Bearer ${API_TOKEN}`;
    const act = () =>
      isLetIn ? answer(line, accountId, searchParams, body) : refuse(401, 10000, "Bad token");
    const reply = fault && fault !== "reply" ? fault : await replyTo(act);
    if (typeof reply === "string" || fault === "reply") {
      response.destroy();
    } else {
      response.writeHead(reply.status, { "content-type": "application/json" });
      response.end(JSON.stringify(reply.body));
    }
  });
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;

  return Object.assign(fake, {
    host,
    account: fake.addAccount(),
    /** A shell that is logged in to it. */
    env: { CLOUDFLARE_API_BASE_URL: `http://${host}`, CLOUDFLARE_API_TOKEN: API_TOKEN },
    /** The requests that may have changed something. */
    writes: () => fake.requests.filter((line) => !/^GET |\/query$/.test(line)),
    async [Symbol.asyncDispose]() {
      server.closeAllConnections();
      await once(server.close(), "close");
    },
  });
}

export function failure(code: number, message: string) {
  return { success: false, errors: [{ code, message }], result: null };
}
