import { isHeaderSafe, parseHttpUrl } from "../common/http.ts";
import { Api } from "./api.ts";
import { findSaved, listSaved } from "./deploy/saved.ts";
import { findServers, type LocalServer } from "./dev/discovery.ts";
import { DEV_COMMAND } from "./invocation.ts";
import { UserError } from "./user-error.ts";

/** The options of every command that talks to a server. */
export interface ServerOptions {
  json?: boolean;
  state?: string;
}

/** A client of the server that the environment names, or else of the local dev server. */
export function connect({ state }: ServerOptions): Api {
  const address = process.env.CRONFOUNDRY_URL?.trim();
  const token = readToken();
  if (!address) {
    const server = onlyServer(findServers(state));
    return new Api(server.url, token ?? server.token);
  }

  const url = parseUrl(address);
  if (token) {
    return new Api(url, token);
  }
  // A token that is kept here goes to the address that was recorded with it, and nowhere else.
  const loopbackUrl = url.replace("//localhost:", "//127.0.0.1:");
  const server = findServers(state).find((candidate) => candidate.url === loopbackUrl);
  if (server) {
    return new Api(server.url, server.token);
  }
  const savedToken = findSaved(url)?.keys?.CRONFOUNDRY_ADMIN_TOKEN;
  if (!savedToken) {
    throw new UserError(`CRONFOUNDRY_TOKEN is not set. Set it to a token for ${url}.`);
  }
  return new Api(url, savedToken);
}

function readToken(): string | undefined {
  const token = process.env.CRONFOUNDRY_TOKEN?.trim() || undefined;
  // Otherwise fetch would refuse the header with a message that quotes it.
  if (token && !isHeaderSafe(token)) {
    throw new UserError(
      "CRONFOUNDRY_TOKEN holds a line break or a character outside ASCII. Copy the token again.",
    );
  }
  return token;
}

function parseUrl(address: string): string {
  const url = parseHttpUrl(address);
  if (!url) {
    throw new UserError(
      "CRONFOUNDRY_URL must start with https:// or http://, as in http://127.0.0.1:8787.",
    );
  }
  return url.origin + url.pathname.replace(/\/+$/, "");
}

function onlyServer(servers: LocalServer[]): LocalServer {
  const [server, ...others] = servers;
  if (!server) {
    // A command never falls back on a deployment by itself: that may be production.
    const deployed = listSaved().flatMap(({ url }) => url ?? []);
    const hint = deployed.length > 0 ? ` Deployed from here: ${deployed.join(", ")}.` : "";
    throw new UserError(
      `no dev server is running from this folder. Start one with \`${DEV_COMMAND} DIR\`, ` +
        `pass the --state that it was given, or set CRONFOUNDRY_URL and CRONFOUNDRY_TOKEN.${hint}`,
    );
  }
  if (others.length > 0) {
    const choices = servers.map(({ url, dir }) => `${url} (${dir})`).join(", ");
    throw new UserError(`several dev servers are running. Set CRONFOUNDRY_URL to one: ${choices}.`);
  }
  return server;
}
