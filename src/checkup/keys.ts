import { readAdminToken, SHORTEST_ADMIN_TOKEN } from "../auth/accounts.ts";
import { count } from "../common/format.ts";
import { SettingError } from "../common/settings.ts";
import { broken, doubtful, orFine, type Verdict } from "../common/verdict.ts";
import type { Env } from "../env.ts";
import { readPreviousMasterKeys } from "../store/keys.ts";
import { staleSecrets } from "../store/reseal.ts";
import { unseal } from "../store/sealing.ts";

const MOST_NAMED = 10;

export async function checkKeys(env: Env): Promise<Verdict[]> {
  const problems = await checkMasterKey(env).catch((error) => {
    if (!(error instanceof SettingError)) {
      throw error;
    }
    const cure =
      "If it is missing, `cronfoundry deploy` sets it. If it is malformed, correct it under the " +
      "Worker's settings in Cloudflare's dashboard.";
    return [broken(error.message, cure)];
  });
  if (readAdminToken(env) === undefined) {
    problems.push(
      doubtful(
        `There is no CRONFOUNDRY_ADMIN_TOKEN of ${SHORTEST_ADMIN_TOKEN} characters or more.`,
        "Run `cronfoundry deploy --new-admin-token`.",
      ),
    );
  }
  return orFine(problems, "The stored secrets are under the master key; the admin token is set.");
}

async function checkMasterKey(env: Env): Promise<Verdict[]> {
  const hasPrevious = readPreviousMasterKeys(env).length > 0;
  const stale = await staleSecrets(env);
  const unreadable: string[] = [];
  for (const { name, sealedValue } of stale) {
    if ((await unseal(env, "secrets", name, sealedValue)) === undefined) {
      unreadable.push(name);
    }
  }
  if (unreadable.length > 0) {
    const names = unreadable.sort().slice(0, MOST_NAMED).join(", ");
    return [
      broken(
        `No key opens ${count(unreadable.length, "secret")}: ${names}.`,
        "Give the earlier master key to `cronfoundry deploy --secret " +
          "CRONFOUNDRY_PREVIOUS_MASTER_KEYS`, or set each again with `cronfoundry secrets set NAME`.",
      ),
    ];
  }
  if (stale.length > 0) {
    const message = `A previous master key still seals ${count(stale.length, "secret")}.`;
    return [doubtful(message, "Run `cronfoundry secrets reseal`.")];
  }
  const cure = "Run `cronfoundry deploy --unset CRONFOUNDRY_PREVIOUS_MASTER_KEYS`.";
  return hasPrevious ? [doubtful("No secret needs the previous master keys.", cure)] : [];
}
