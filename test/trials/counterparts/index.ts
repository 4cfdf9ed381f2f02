import { randomBytes } from "node:crypto";
import { WEBHOOK_SECRET } from "../../support/github/settings.ts";
import type { Chaos } from "../chaos.ts";
import { newSecret, newToken } from "../secrets.ts";
import { startTrialGitHub } from "./github.ts";
import { serve } from "./http.ts";
import { ledger } from "./ledger.ts";
import { startMail } from "./mail.ts";
import { model } from "./model.ts";
import { web } from "./web.ts";

export type World = Awaited<ReturnType<typeof startWorld>>;

/** All that the Worker talks to, and the secrets that it needs for that. `stack` stops them. */
export async function startWorld(chaos: Chaos, seed: number, stack: AsyncDisposableStack) {
  const orders: string[] = [];
  const tokens = {
    planted: newSecret(),
    ledger_token: newSecret(),
    http_token: newSecret(),
    smtp_password: newSecret(),
    inbound_token: newSecret(),
  };
  const paths = { slack: newToken(), discord: newToken(), teams: newToken() };
  const keys = {
    CRONFOUNDRY_MASTER_KEY: randomBytes(32).toString("base64"),
    CRONFOUNDRY_ADMIN_TOKEN: newToken(),
    CRONFOUNDRY_SECRET_OPENAI_KEY: newSecret(),
    CRONFOUNDRY_SECRET_SOURCE_TOKEN: newSecret(),
  };

  const modelUrl = stack.use(await serve(chaos, model(chaos, seed, tokens.planted))).url;
  const ledgerUrl = stack.use(await serve(chaos, ledger)).url;
  const webUrl = stack.use(await serve(chaos, web(orders))).url;
  const mailPort = stack.use(await startMail(chaos)).port;
  const github = stack.use(await startTrialGitHub(chaos));
  const webhooks = Object.entries(paths).map(([name, path]) => [name, `${webUrl}/${name}/${path}`]);

  return {
    ledgerUrl,
    webUrl,
    mailPort,
    github,
    /** The ids in the source's list. */
    orders,
    variables: { ...keys, ...github.variables, CRONFOUNDRY_OPENAI_BASE_URL: `${modelUrl}/v1` },
    storedSecrets: { ...tokens, ...Object.fromEntries(webhooks), smtp_user: "reports" },
    /** What must be found nowhere, by name. */
    plantedSecrets: (): Record<string, string> => ({
      ...tokens,
      ...paths,
      ...keys,
      github_webhook_secret: WEBHOOK_SECRET,
      github_app_key: github.appPem.split("\n")[10],
      ...Object.fromEntries([...github.tokens].map((it, index) => [`github_token_${index}`, it])),
    }),
  };
}
