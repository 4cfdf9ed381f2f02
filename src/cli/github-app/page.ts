// The page on loopback that hands the manifest to GitHub, and takes GitHub's code back.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { Hono } from "hono";
import { html } from "hono/html";
import { secureHeaders } from "hono/secure-headers";
import { GitHubError } from "../../github/errors.ts";
import { hasCode, UserError } from "../user-error.ts";
import type { Manifest } from "./manifest.ts";

/** GitHub's limit for the whole flow. */
const PATIENCE_MS = 60 * 60_000;

type Html = ReturnType<typeof html>;

export interface Flow<App> {
  manifest: Manifest;
  /** GitHub's form for a new App. */
  formUrl: string;
  port: number;
  onListening(url: string): void;
  redeem(code: string): Promise<App>;
}

/** Serves until GitHub has sent the browser back, and the code is redeemed. */
export async function runFlow<App extends { install_url: string }>(flow: Flow<App>): Promise<App> {
  const server = createServer();
  await once(server.listen(flow.port, "127.0.0.1"), "listening").catch((error) => {
    throw hasCode(error, "EADDRINUSE")
      ? new UserError(`port ${flow.port} is in use. Choose another with --port.`)
      : error;
  });
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  // Only who has the printed link gets the form, so no other user or site learns the state.
  const state = randomBytes(24).toString("base64url");
  const ending = Promise.withResolvers<App>();
  const timer = setTimeout(
    () => ending.reject(new UserError("GitHub did not send you back within an hour. Start again.")),
    PATIENCE_MS,
  );
  const pages = createPages(flow, origin, state, ending);
  server.on("request", getRequestListener(pages.fetch, { overrideGlobalObjects: false }));
  flow.onListening(`${origin}/?state=${state}`);
  try {
    return await ending.promise;
  } finally {
    clearTimeout(timer);
    server.close();
    // Once the last page is sent: a browser keeps spare connections open.
    setTimeout(() => server.closeAllConnections(), 1000).unref();
  }
}

function createPages<App extends { install_url: string }>(
  flow: Flow<App>,
  origin: string,
  state: string,
  ending: PromiseWithResolvers<App>,
): Hono {
  const pages = new Hono();
  // Under `no-referrer`, the default, a browser would post the form with `Origin: null`.
  const referrerPolicy = "strict-origin";
  pages.use(secureHeaders({ referrerPolicy, contentSecurityPolicy: { defaultSrc: ["'none'"] } }));
  pages.use(async (c, next) =>
    c.req.query("state") === state
      ? next()
      : c.html(page("Wrong link", html`<p>Open the link that the terminal shows.</p>`), 403),
  );

  pages.get("/", (c) => {
    const manifest = { ...flow.manifest, redirect_url: `${origin}/callback` };
    return c.html(
      page("Register the GitHub App", form(`${flow.formUrl}?state=${state}`, manifest)),
    );
  });

  pages.get("/callback", async (c) => {
    const code = c.req.query("code");
    if (!code) {
      return c.html(page("No App was made", html`<p>Open the terminal's link again.</p>`), 400);
    }
    try {
      const app = await flow.redeem(code);
      ending.resolve(app);
      const next = html`<p>The terminal is storing its credentials. Next,
        <a href="${app.install_url}">install the App</a> on your repos.</p>`;
      return c.html(page("The App is registered", next));
    } catch (error) {
      // The code lasts an hour, so a fault of GitHub's need not end the flow.
      if (!(error instanceof GitHubError)) {
        ending.reject(error);
        return c.html(page("That failed", html`<p>The terminal says why.</p>`), 500);
      }
      const again = html`<p>${error.message}</p><p>Reload this page to try again.</p>`;
      return c.html(page("GitHub gave no credentials", again), 502);
    }
  });
  return pages;
}

function form(action: string, manifest: Manifest & { redirect_url: string }): Html {
  const permissions = Object.entries(manifest.default_permissions).map(
    ([name, level]) => html`<li>${name}: ${level}</li>`,
  );
  return html`<p>The App for ${manifest.url} gets these permissions, on the repos that you choose:</p>
    <ul>${permissions}</ul>
    <form method="post" action="${action}">
      <input type="hidden" name="manifest" value="${JSON.stringify(manifest)}">
      <button autofocus>Continue to GitHub</button>
    </form>`;
}

function page(title: string, body: Html): Html {
  return html`<!doctype html>
    <html lang="en">
      <meta charset="utf-8">
      <meta name="color-scheme" content="light dark">
      <title>${title}</title>
      <main><h1>${title}</h1>${body}</main>
    </html>`;
}
