import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { APP_ID, APP_SLUG } from "../settings.ts";
import { controlsOf } from "./controls.ts";
import { serve } from "./serve.ts";
import { World } from "./world.ts";

/** Starts the fake GitHub on loopback: the site on one port, the API on another. */
export async function startGitHub() {
  const world = new World();
  const controls = controlsOf(world);
  const { publicKey, privateKey } = generateKeyPairSync("rsa", {
    modulusLength: 2048,
    publicKeyEncoding: { type: "spki", format: "pem" },
    privateKeyEncoding: { type: "pkcs1", format: "pem" },
  });

  async function control(request: IncomingMessage, response: ServerResponse) {
    try {
      const { name, args } = await json(request);
      response.end(JSON.stringify(controls[name](...args) ?? null));
    } catch (error) {
      response.writeHead(500).end(error.stack);
    }
  }

  async function listen() {
    const server = createServer((request, response) =>
      request.url === "/_control" ? control(request, response) : serve(world, request, response),
    );
    // A client that reuses a socket just as the server closes it would fail at random.
    server.keepAliveTimeout = 0;
    await once(server.listen(0, "127.0.0.1"), "listening");
    return { server, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
  }

  const [web, api] = [await listen(), await listen()];
  Object.assign(world, {
    webUrl: web.url,
    apiUrl: api.url,
    appPublicKey: publicKey,
    appPem: privateKey,
  });
  world.addApp({ id: APP_ID, slug: APP_SLUG });
  return {
    site: { webUrl: web.url, apiUrl: api.url, appPem: privateKey },
    /** Returns each request or reply that broke GitHub's description. */
    async stop() {
      for (const { server } of [web, api]) {
        server.closeAllConnections();
        await once(server.close(), "close");
      }
      return world.violations;
    },
  };
}
