import { readList, readSetting } from "../common/settings.ts";
import { broken, doubtful, fine, type Verdict } from "../common/verdict.ts";
import type { Env } from "../env.ts";
import { readOAuthApp } from "../github/oauth.ts";
import { openDb } from "../store/db.ts";
import { listUsers } from "../store/users.ts";

export async function checkSignIn(env: Env, origin: string): Promise<Verdict[]> {
  if (!readOAuthApp(env)) {
    const half =
      readSetting(env, "github_oauth_client_id") ?? readSetting(env, "github_oauth_client_secret");
    const message =
      "Only one of CRONFOUNDRY_GITHUB_OAUTH_CLIENT_ID and CRONFOUNDRY_GITHUB_OAUTH_CLIENT_SECRET is set.";
    return half
      ? [broken(message, "Set the other with `cronfoundry deploy --secret NAME`.")]
      : [fine("By `cronfoundry login-link` only: GitHub sign-in is not set up.")];
  }
  const listed = [...readList(env, "admin_logins"), ...readList(env, "viewer_logins")];
  if (listed.length === 0 && (await listUsers(openDb(env))).length === 0) {
    const cure = "Run `cronfoundry users add LOGIN --role admin`.";
    return [doubtful("GitHub sign-in is set up, and there is no user to let in.", cure)];
  }
  return [fine(`With GitHub, whose callback URL must be ${origin}/oauth/callback.`)];
}
