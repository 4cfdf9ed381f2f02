// Which deployment a command means.
import { isLoopback, parseHttpUrl } from "../../common/http.ts";
import { UserError } from "../user-error.ts";
import type { DeploymentOptions } from "./account.ts";
import { findSaved } from "./saved.ts";

const DEFAULT_NAME = "cronfoundry";
const ON_WORKERS_DEV = /^([^.]+)\.[^.]+\.workers\.dev$/;

/** Without a name, the one that other commands talk to: a cure for staging must not hit production. */
export function whichDeployment(
  { name, account }: Partial<DeploymentOptions>,
  shell: NodeJS.ProcessEnv,
): DeploymentOptions {
  const url = parseHttpUrl(shell.CRONFOUNDRY_URL?.trim() ?? "");
  if (name !== undefined || !url || isLoopback(url.hostname)) {
    return { name: name ?? DEFAULT_NAME, account };
  }
  const saved = findSaved(url.origin);
  const implied = saved?.name ?? ON_WORKERS_DEV.exec(url.hostname)?.[1];
  if (implied === undefined) {
    throw new UserError(
      `CRONFOUNDRY_URL is ${url.origin}, which was not deployed from this machine. Say which ` +
        `deployment you mean, as in --name ${DEFAULT_NAME}.`,
    );
  }
  return { name: implied, account: account ?? saved?.account_id };
}
