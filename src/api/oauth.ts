import type { Context } from "hono";
import { getCookie } from "hono/cookie";
import { z } from "zod";
import { findAccount } from "../auth/accounts.ts";
import { OPERATOR } from "../auth/caller.ts";
import { publicOrigin } from "../auth/csrf.ts";
import { createOAuthState, isOurOAuthState, OAUTH_STATE_SEC } from "../auth/oauth-state.ts";
import { GitHubError } from "../github/errors.ts";
import { authorizeUrl, type OAuthFlow, readOAuthApp, userOfCode } from "../github/oauth.ts";
import { openDb } from "../store/db.ts";
import { recordSignIn } from "../store/users.ts";
import { clearCookie, OAUTH_STATE_COOKIE, writeCookie } from "./cookies.ts";
import { type ApiEnv, createRouter, text } from "./router.ts";
import { startSession } from "./sign-in.ts";

const NOT_SET_UP =
  "Sign-in with GitHub is not set up. Run `cronfoundry login-link` for a link, or set " +
  "CRONFOUNDRY_GITHUB_OAUTH_CLIENT_ID and CRONFOUNDRY_GITHUB_OAUTH_CLIENT_SECRET.";

function flowOf(c: Context<ApiEnv>): OAuthFlow | undefined {
  const app = readOAuthApp(c.env);
  return app && { app, redirectUri: `${publicOrigin(c.env, c.req.raw)}/oauth/callback` };
}

/** Starts the session, or says why this GitHub account gets none. */
async function signIn(c: Context<ApiEnv>, id: number, login: string): Promise<string | undefined> {
  const account = login === OPERATOR.login ? undefined : await findAccount(c.env, login);
  if (!account) {
    return `${login} is not a user here. An admin can run \`cronfoundry users add ${login}\`.`;
  }
  if (!(await recordSignIn(openDb(c.env), account.id, id))) {
    return `${login} was another GitHub account before. An admin can remove and add it again.`;
  }
  await startSession(c, account, "github");
  return undefined;
}

export const oauthRoutes = createRouter();

oauthRoutes.openapi(
  {
    method: "get",
    path: "/oauth/login",
    summary: "Start signing in with GitHub",
    responses: {
      302: { description: "To GitHub. Without an OAuth app, a browser goes back to `/login`" },
      503: text("There is no OAuth app"),
    },
  },
  async (c) => {
    const flow = flowOf(c);
    if (!flow) {
      const isBrowser = c.req.header("Accept")?.includes("text/html");
      return isBrowser ? c.redirect("/login?github=off", 302) : c.text(NOT_SET_UP, 503);
    }
    const state = await createOAuthState(c.env);
    writeCookie(c, OAUTH_STATE_COOKIE, state, OAUTH_STATE_SEC);
    return c.redirect(authorizeUrl(c.env, flow, state), 302);
  },
);

oauthRoutes.openapi(
  {
    method: "get",
    path: "/oauth/callback",
    summary: "Finish signing in with GitHub",
    request: { query: z.object({ code: z.string().default(""), state: z.string().default("") }) },
    responses: {
      302: { description: "Signed in; to `/`" },
      400: text("The state is wrong or too old, or the person declined"),
      403: text("Not a user"),
      502: text("GitHub refused or failed"),
      503: text("There is no OAuth app"),
    },
  },
  async (c) => {
    const { code, state } = c.req.valid("query");
    if (!(await isOurOAuthState(c.env, state, getCookie(c, OAUTH_STATE_COOKIE) ?? ""))) {
      return c.text("The sign-in's state is wrong or too old. Start again at /oauth/login.", 400);
    }
    clearCookie(c, OAUTH_STATE_COOKIE);
    const flow = flowOf(c);
    if (!flow) {
      return c.text(NOT_SET_UP, 503);
    }
    if (code === "") {
      return c.text("The sign-in was declined at GitHub. Start again at /oauth/login.", 400);
    }
    try {
      const { id, login } = await userOfCode(c.env, flow, code);
      const refusal = await signIn(c, id, login);
      return refusal === undefined ? c.redirect("/", 302) : c.text(refusal, 403);
    } catch (error) {
      if (error instanceof GitHubError) {
        return c.text(error.message, 502);
      }
      throw error;
    }
  },
);
