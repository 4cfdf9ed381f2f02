// Where an App's credentials go: to a deployed Worker, or to a dev server's state folder.
import { createHash } from "node:crypto";
import type { Target } from "../deploy/account.ts";
import { findAddress } from "../deploy/address.ts";
import { findProject } from "../deploy/pages.ts";
import { configPath } from "../deploy/saved.ts";
import { changeSecrets, readWorker, textOf } from "../deploy/worker.ts";
import { COMMAND } from "../invocation.ts";
import { addKeys, loadKeys } from "../keys.ts";
import { UserError } from "../user-error.ts";

/** GitHub takes any port in a callback URL on loopback. */
const DEV_ORIGIN = "http://127.0.0.1:8787";

export interface Home {
  origins: [string, ...string[]];
  has(name: string): boolean;
  /** Undefined also for a secret, which cannot be read. */
  read(name: string): string | undefined;
  /** Throws if `store` could not set one of these. */
  checkStorable(names: string[]): void;
  store(settings: Record<string, string>): Promise<void>;
  /** Where credentials wait until they are stored. */
  pendingFile: string;
}

export async function deployedHome(target: Target): Promise<Home> {
  const worker = await readWorker(target);
  if (!worker) {
    throw new UserError(
      `the account has no Worker called ${target.name}. Run \`${COMMAND} deploy\` first, or pass ` +
        "--name, --account or --dev.",
    );
  }
  const { variables, names } = worker;
  const { url } = await findAddress(target, { isDeployed: true, variables });
  const project = await findProject(target, false);
  const pagesUrl = project && `https://${project.subdomain}`;
  return {
    origins: pagesUrl && pagesUrl !== url ? [url, pagesUrl] : [url],
    has: (name) => names.has(name),
    read: (name) => textOf(variables, name),
    checkStorable: (wanted) =>
      refusePlain(
        target,
        wanted.filter((name) => name in variables),
      ),
    store: (settings) => changeSecrets(target, settings),
    pendingFile: configPath("github-apps", `${target.accountId}-${target.name}.json`),
  };
}

export function devHome(stateFolder: string): Home {
  const stored = loadKeys(stateFolder);
  const id = createHash("sha256").update(stateFolder).digest("hex").slice(0, 16);
  return {
    origins: [DEV_ORIGIN],
    has: (name) => name in stored,
    read: (name) => stored[name],
    checkStorable: () => {},
    store: async (settings) => addKeys(stateFolder, settings),
    pendingFile: configPath("github-apps", `dev-${id}.json`),
  };
}

/** A secret cannot take the name of a plain variable. */
function refusePlain({ name }: Target, variables: string[]): void {
  if (variables.length > 0) {
    const unset = variables.map((variable) => `--unset ${variable}`).join(" ");
    throw new UserError(
      `the Worker has plain variables in the way. Run \`${COMMAND} deploy --name ${name} ${unset}\`.`,
    );
  }
}
