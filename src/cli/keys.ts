// The two keys that every server needs.
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { readRecord, writeRecord } from "./dev/state-folder.ts";
import { UserError } from "./user-error.ts";

const KEYS_FILE = "keys.json";
const KEY_BYTES = 32;
const MIN_TOKEN_LENGTH = 32;

export interface Keys {
  CRONFOUNDRY_MASTER_KEY: string;
  CRONFOUNDRY_ADMIN_TOKEN: string;
}

export function generateKeys(): Keys {
  return {
    CRONFOUNDRY_MASTER_KEY: randomBytes(KEY_BYTES).toString("base64"),
    CRONFOUNDRY_ADMIN_TOKEN: randomBytes(KEY_BYTES).toString("hex"),
  };
}

/** What a dev server's state folder holds for its Worker. The first call generates the keys. */
export function loadKeys(folder: string): Keys & Record<string, string> {
  const path = join(folder, KEYS_FILE);
  const stored = readRecord<Keys & Record<string, string>>(path);
  if (stored) {
    return stored;
  }
  const keys = { ...generateKeys() };
  writeRecord(path, keys);
  return keys;
}

export function addKeys(folder: string, more: Record<string, string>): void {
  writeRecord(join(folder, KEYS_FILE), { ...loadKeys(folder), ...more });
}

export function checkKeys({
  CRONFOUNDRY_ADMIN_TOKEN: token,
  CRONFOUNDRY_MASTER_KEY: key,
}: Partial<Keys>): void {
  const cure = "Unset it to have one generated, or make one with";
  if (token !== undefined && (token.length < MIN_TOKEN_LENGTH || /[^!-~]/.test(token))) {
    throw new UserError(
      `CRONFOUNDRY_ADMIN_TOKEN must be ${MIN_TOKEN_LENGTH} or more ASCII characters, without ` +
        `spaces. ${cure} \`openssl rand -hex 32\`.`,
    );
  }
  // As strict as the Worker: Node's own decoder skips what it does not know.
  if (key !== undefined && !/^[A-Za-z0-9+/]{43}=?$/.test(key)) {
    throw new UserError(
      `CRONFOUNDRY_MASTER_KEY must be ${KEY_BYTES} bytes in base64. ` +
        `${cure} \`openssl rand -base64 32\`.`,
    );
  }
}
