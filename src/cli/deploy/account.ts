// Who we are to Cloudflare, and which of their accounts is meant.
import { z } from "zod";
import { listChoices } from "../format.ts";
import { note } from "../terminal.ts";
import { UserError } from "../user-error.ts";
import { Cloudflare, type Credentials } from "./cloudflare.ts";
import { listSaved } from "./saved.ts";
import { type Wrangler, WranglerError } from "./wrangler.ts";

const ACCOUNT_ID = /^[0-9a-f]{32}$/;

const Login = z.union([
  z.object({ token: z.string() }),
  z.object({ key: z.string(), email: z.string() }),
]);

export interface DeploymentOptions {
  name: string;
  /** An id or a name. */
  account?: string;
}

/** One deployment's place on Cloudflare. */
export interface Target {
  cloudflare: Cloudflare;
  accountId: string;
  /** Where the account's paths in the API begin. */
  account: string;
  name: string;
}

export async function findTarget(
  options: DeploymentOptions,
  wrangler: Wrangler,
  shell: NodeJS.ProcessEnv,
): Promise<Target> {
  const { name } = options;
  const cloudflare = new Cloudflare(shell.CLOUDFLARE_API_BASE_URL, credentialsOf(wrangler, shell));
  const wanted = (options.account ?? shell.CLOUDFLARE_ACCOUNT_ID)?.trim() || earlierAccount(name);
  // A token may lack the permission to list accounts.
  const accountId = wanted && ACCOUNT_ID.test(wanted) ? wanted : await choose(cloudflare, wanted);
  return { cloudflare, accountId, account: `/accounts/${accountId}`, name };
}

/** A page of the account in Cloudflare's dashboard. */
export function dashboardUrl({ accountId }: Target, page: string): string {
  return `https://dash.cloudflare.com/${accountId}/${page}`;
}

function earlierAccount(name: string): string | undefined {
  const [earlier, another] = listSaved().filter((saved) => saved.name === name);
  return another ? undefined : earlier?.account_id;
}

async function choose(cloudflare: Cloudflare, name: string | undefined): Promise<string> {
  const all = await cloudflare.list("/accounts", z.object({ id: z.string(), name: z.string() }));
  const [account, another] = all.filter((it) => name === undefined || it.name === name);
  if (account && !another) {
    return account.id;
  }
  if (all.length === 0) {
    throw new UserError("these credentials list no Cloudflare account. Pass --account ID.");
  }
  const choices = listChoices(all.map((it) => `${it.id} (${it.name})`));
  const cause = account ? "there are several Cloudflare accounts" : `no account is called ${name}`;
  throw new UserError(`${cause}. Pass --account with ${choices}.`);
}

function credentialsOf(wrangler: Wrangler, shell: NodeJS.ProcessEnv): Credentials {
  const token = shell.CLOUDFLARE_API_TOKEN?.trim();
  let login: Promise<Record<string, string>> | undefined;
  return async (renew) => {
    // Wrangler prefers a global key, and both of us must act as the same person.
    if (token && !shell.CLOUDFLARE_API_KEY) {
      return { authorization: `Bearer ${token}` };
    }
    login = renew || !login ? readOrLogIn(wrangler, shell) : login;
    return login;
  };
}

async function readOrLogIn(
  wrangler: Wrangler,
  shell: NodeJS.ProcessEnv,
): Promise<Record<string, string>> {
  try {
    return await readLogin(wrangler);
  } catch (error) {
    if (!(error instanceof WranglerError && /not logged in/i.test(error.output))) {
      throw error;
    }
  }
  if (!process.stdin.isTTY || shell.CI) {
    throw new UserError(
      "you are not logged in to Cloudflare. Set CLOUDFLARE_API_TOKEN, or run this in a terminal " +
        "to log in with a browser.",
    );
  }
  note("You are not logged in to Cloudflare. Starting `wrangler login`...");
  await wrangler.run(["login"], { isInteractive: true });
  return readLogin(wrangler);
}

async function readLogin(wrangler: Wrangler): Promise<Record<string, string>> {
  const login = Login.parse(JSON.parse(await wrangler.run(["auth", "token", "--json"], {})));
  return "token" in login
    ? { authorization: `Bearer ${login.token}` }
    : { "x-auth-key": login.key, "x-auth-email": login.email };
}
