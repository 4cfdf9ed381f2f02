// The changes that `--var`, `--secret` and `--unset` ask for. No error repeats a value.
import { readSecretValue } from "../input.ts";
import { UserError } from "../user-error.ts";
import { ADMIN_TOKEN, MASTER_KEY } from "./missing-keys.ts";

const NAME = /^CRONFOUNDRY_[A-Z0-9_]+$/;
const CONFIDENTIAL =
  /^CRONFOUNDRY_(SECRET_.+|PREVIOUS_MASTER_KEYS|GITHUB_APP_PEM|GITHUB_.+_SECRET|MCP_BRIDGE_TOKEN|HEARTBEAT_URL)$/;
/** Cloudflare's limit. */
const LARGEST_VALUE_BYTES = 5 * 1024;

const RESERVED: Record<string, string> = {
  [MASTER_KEY]:
    "A Worker without one takes it from the shell, and deploy never replaces or removes one. " +
    "docs/security.md says how to change it.",
  [ADMIN_TOKEN]: "Pass --new-admin-token, which takes it from the shell or else generates it.",
};

export interface VariableOptions {
  var?: string[];
  secret?: string[];
  unset?: string[];
}

export interface Changes {
  variables: Record<string, string>;
  secretNames: string[];
  unset: string[];
}

export function parseChanges(options: VariableOptions): Changes {
  const pairs = (options.var ?? []).map(parseVariable);
  const secretNames = (options.secret ?? []).map((name) => checkName("--secret", name));
  const unset = (options.unset ?? []).map((name) => checkName("--unset", name));
  const names = [...pairs.map(([name]) => name), ...secretNames, ...unset];
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated) {
    throw new UserError(`${repeated} is named twice. Give it to one --var, --secret or --unset.`);
  }
  return { variables: Object.fromEntries(pairs), secretNames, unset };
}

/** Each from the shell's variable of that name, else from a hidden prompt or stdin. */
export async function readSecrets(
  names: string[],
  shell: NodeJS.ProcessEnv,
): Promise<Record<string, string>> {
  const secrets: Record<string, string> = {};
  for (const name of names) {
    secrets[name] = checkValue(name, shell[name] ?? (await readSecretValue(name)));
  }
  return secrets;
}

/** The plain variables that the Worker will have. */
export function variablesAfter(
  before: Record<string, unknown>,
  { variables, secretNames, unset }: Changes,
): Record<string, unknown> {
  const kept = Object.entries(before).filter(
    ([name]) => ![...secretNames, ...unset].includes(name),
  );
  return { ...Object.fromEntries(kept), ...variables };
}

function parseVariable(text: string): [string, string] {
  const [name = "", ...rest] = text.split("=");
  checkName("--var", name);
  if (CONFIDENTIAL.test(name)) {
    throw new UserError(
      `${name} is confidential, and --var would show it. Pass --secret ${name}, without the value.`,
    );
  }
  return [name, checkValue(name, rest.join("="))];
}

function checkName(option: string, name: string): string {
  if (!NAME.test(name)) {
    const form = option === "--var" ? "NAME=VALUE" : "a name without a value";
    throw new UserError(`${option} takes ${form}. A name is in capitals, after CRONFOUNDRY_.`);
  }
  if (RESERVED[name]) {
    throw new UserError(`${option} cannot change ${name}. ${RESERVED[name]}`);
  }
  return name;
}

function checkValue(name: string, text: string): string {
  const value = text.trim();
  if (value === "") {
    throw new UserError(`${name} was given no value. To remove it, pass --unset ${name}.`);
  }
  if (Buffer.byteLength(value) > LARGEST_VALUE_BYTES) {
    throw new UserError(`${name} is over Cloudflare's limit of 5 KB. Check that it is right.`);
  }
  return value;
}
