import { randomUUID } from "node:crypto";
import { existsSync, readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { settingName } from "../../common/settings.ts";
import { decodeText } from "../../manifest/index.ts";
import { checkKeys, type Keys, loadKeys } from "../keys.ts";
import { UserError } from "../user-error.ts";

const LONGEST_PATH = 512;

const SHELL_KEYS = [
  { variable: "OPENAI_API_KEY", provider: "openai", sampleModel: "gpt-5-mini" },
  { variable: "ANTHROPIC_API_KEY", provider: "anthropic", sampleModel: "claude-haiku-4-5" },
];

export type ShellKey = (typeof SHELL_KEYS)[number];

export interface DevSettings {
  /** The Worker's variables. */
  variables: Keys & Record<string, string>;
  /** The model keys that were taken from the shell. */
  shellKeys: ShellKey[];
}

export function loadSettings(folder: string, env: NodeJS.ProcessEnv): DevSettings {
  const variables: DevSettings["variables"] = {
    ...loadKeys(folder),
    ...ownVariables(env),
    CRONFOUNDRY_STARTUP_ID: randomUUID(),
  };
  checkKeys(variables);
  const appKey = variables.CRONFOUNDRY_GITHUB_APP_PEM;
  if (appKey && isPath(appKey)) {
    variables.CRONFOUNDRY_GITHUB_APP_PEM = readAppKey(appKey);
  }

  const shellKeys: ShellKey[] = [];
  for (const key of SHELL_KEYS) {
    const name = settingName(`secret_${key.provider}_key`);
    const value = env[key.variable]?.trim();
    if (value && !variables[name]) {
      variables[name] = value;
      shellKeys.push(key);
    }
  }
  return { variables, shellKeys };
}

function ownVariables(env: NodeJS.ProcessEnv): Record<string, string> {
  const entries = Object.entries(env).map(([name, value = ""]) => [name, value.trim()] as const);
  return Object.fromEntries(
    entries.filter(([name, value]) => name.startsWith("CRONFOUNDRY_") && value !== ""),
  );
}

/** A key in base64 may hold a `/` too, but is far longer. */
function isPath(value: string): boolean {
  return (
    value.length <= LONGEST_PATH &&
    !value.includes("-----") &&
    (existsSync(value) || /[/\\]|\.\w+$/.test(value))
  );
}

/** A Worker has no files, so it gets the key itself. */
function readAppKey(path: string): string {
  // A shell leaves the `~` of a value in quotes alone.
  const file = path.replace(/^~(?=[/\\])/, homedir);
  const isFile = statSync(file, { throwIfNoEntry: false })?.isFile();
  const text = isFile ? decodeText(readFileSync(file)) : undefined;
  if (!text?.ok || !text.value.includes("PRIVATE KEY-----")) {
    throw new UserError(
      `CRONFOUNDRY_GITHUB_APP_PEM names ${path}, which ${isFile ? "holds no private key" : "is not a file"}. ` +
        "Set it to the path of the .pem file from the GitHub App's settings.",
    );
  }
  return text.value;
}
