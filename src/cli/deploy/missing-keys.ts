// Which keys a deploy sets. A master key that the Worker has is never among them.
import { deriveKey } from "../../store/keys.ts";
import { checkKeys, generateKeys, type Keys } from "../keys.ts";
import { UserError } from "../user-error.ts";

export const MASTER_KEY = "CRONFOUNDRY_MASTER_KEY";
export const ADMIN_TOKEN = "CRONFOUNDRY_ADMIN_TOKEN";

export interface KeyOptions {
  newAdminToken?: boolean;
  lostMasterKey?: boolean;
}

interface KeyFacts {
  /** Of the Worker's variables and secrets. */
  names: Set<string>;
  /** Of the master keys that stored secrets are sealed under. */
  keyIds: string[];
  saved: Partial<Keys>;
  shell: NodeJS.ProcessEnv;
}

export function missingKeyNames(names: Set<string>, options: KeyOptions): (keyof Keys)[] {
  const isMissing = (name: keyof Keys): boolean =>
    !names.has(name) || (name === ADMIN_TOKEN && options.newAdminToken === true);
  return ([MASTER_KEY, ADMIN_TOKEN] as const).filter(isMissing);
}

/** For each key that is missing: the shell's, else the one saved here, else a new one. */
export async function chooseKeys(facts: KeyFacts, options: KeyOptions): Promise<Partial<Keys>> {
  const keys: Partial<Keys> = {};
  for (const name of missingKeyNames(facts.names, options)) {
    const given = facts.shell[name]?.trim() || undefined;
    checkKeys({ [name]: given });
    const saved = name === ADMIN_TOKEN && options.newAdminToken ? undefined : facts.saved[name];
    const known = [given ?? [], saved ?? []].flat();
    const key = name === MASTER_KEY ? await pickMasterKey(known, facts.keyIds, options) : known[0];
    keys[name] = key ?? generate(name, facts.shell);
  }
  return keys;
}

export async function opensSecrets(masterKey: string, keyIds: string[]): Promise<boolean> {
  const derived = Buffer.from(await deriveKey(Buffer.from(masterKey, "base64"), "key-id"));
  return keyIds.some((id) => derived.toString("hex").startsWith(id));
}

async function pickMasterKey(
  known: string[],
  keyIds: string[],
  { lostMasterKey }: KeyOptions,
): Promise<string | undefined> {
  for (const key of known) {
    if (await opensSecrets(key, keyIds)) {
      return key;
    }
  }
  if (keyIds.length > 0 && !lostMasterKey) {
    const tried = known.length > 0 ? ", and the key at hand does not open them" : "";
    throw new UserError(
      `the database holds secrets, but the Worker has no master key${tried}. Set ${MASTER_KEY} ` +
        "in this shell to the key that they were stored under. If it is lost, pass " +
        "--lost-master-key, and then set each secret again.",
    );
  }
  return known[0];
}

function generate(name: keyof Keys, shell: NodeJS.ProcessEnv): string {
  if (shell.CI && !/^(0|false)$/i.test(shell.CI)) {
    const encoding = name === MASTER_KEY ? "base64" : "hex";
    throw new UserError(
      `the Worker needs ${name}, and one that is generated in CI would be lost with its machine. ` +
        `Make it with \`openssl rand -${encoding} 32\` and give it to this job as a secret ` +
        "variable, or deploy once from your own machine.",
    );
  }
  return generateKeys()[name];
}
