// What this machine remembers of the deployments that it has made. Cloudflare gives no secret back,
// so these files hold the only readable copy of the keys.
import { globSync, mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { readRecord, writeRecord } from "../dev/state-folder.ts";
import type { Keys } from "../keys.ts";
import { UserError } from "../user-error.ts";

interface Identity {
  accountId: string;
  name: string;
}

export interface Saved {
  name: string;
  account_id: string;
  url?: string;
  pages_url?: string;
  keys?: Partial<Keys>;
  /** A backup may still need an earlier master key, so none is ever dropped. */
  earlier_keys?: Partial<Keys>[];
}

export function configPath(...parts: string[]): string {
  return join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "cronfoundry", ...parts);
}

export function savedPath({ accountId, name }: Identity): string {
  return configPath("deployments", accountId, `${name}.json`);
}

export function listSaved(): Saved[] {
  const cwd = configPath("deployments");
  return globSync("*/*.json", { cwd }).flatMap((path) => readPrivate<Saved>(join(cwd, path)) ?? []);
}

export function findSaved(url: string): Saved | undefined {
  return listSaved().find((saved) => saved.url === url || saved.pages_url === url);
}

export function readSaved(identity: Identity): Saved {
  const blank = { name: identity.name, account_id: identity.accountId };
  return readPrivate<Saved>(savedPath(identity)) ?? blank;
}

export function saveAddresses(identity: Identity, urls: Pick<Saved, "url" | "pages_url">): void {
  writePrivate(savedPath(identity), { ...readSaved(identity), ...urls });
}

export function saveKeys(identity: Identity, keys: Partial<Keys>): void {
  const saved = readSaved(identity);
  const merged = { ...saved.keys, ...keys };
  const kept = Object.values(merged);
  if (saved.keys && Object.values(saved.keys).some((key) => !kept.includes(key))) {
    saved.earlier_keys = [...(saved.earlier_keys ?? []), saved.keys];
  }
  writePrivate(savedPath(identity), { ...saved, keys: merged });
}

export function writePrivate(path: string, value: object): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  writeRecord(path, value);
}

export function readPrivate<Value>(path: string): Value | undefined {
  try {
    return readRecord<Value>(path);
  } catch (error) {
    // Its own cure is to start anew, which here would lose keys.
    throw error instanceof UserError
      ? new UserError(`${path} is not valid JSON. It may hold keys: mend it, or move it away.`)
      : error;
  }
}
