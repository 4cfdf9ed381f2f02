import { and, eq, notLike, type SQL, sql } from "drizzle-orm";
import type { Env } from "../env.ts";
import { openDb, runAtomically, type Statement } from "./db.ts";
import { secrets } from "./schema/secrets.ts";
import { currentSealPrefix, seal, unseal } from "./sealing.ts";

const PAGE_SIZE = 500;

export interface Resealing {
  resealed: number;
  /** Secrets that still need a previous key. */
  remaining: number;
  /** Names that open under none of the keys. */
  unreadable: string[];
}

async function isStale(env: Env): Promise<SQL> {
  return notLike(secrets.sealedValue, `${await currentSealPrefix(env)}%`);
}

/** A page of the secrets that are not under the current master key. */
export async function staleSecrets(env: Env): Promise<(typeof secrets.$inferSelect)[]> {
  const stale = await isStale(env);
  return openDb(env).select().from(secrets).where(stale).orderBy(sql`random()`).limit(PAGE_SIZE);
}

/** Moves a page of secrets from previous master keys to the current one. */
export async function resealSecrets(env: Env): Promise<Resealing> {
  const db = openDb(env);
  const updates: Statement[] = [];
  const unreadable: string[] = [];
  for (const { name, sealedValue: before } of await staleSecrets(env)) {
    const value = await unseal(env, "secrets", name, before);
    if (value === undefined) {
      unreadable.push(name);
    } else {
      const sealedValue = await seal(env, "secrets", name, value);
      // A value that someone has set meanwhile stays.
      const unchanged = and(eq(secrets.name, name), eq(secrets.sealedValue, before));
      updates.push(db.update(secrets).set({ sealedValue }).where(unchanged));
    }
  }
  await runAtomically(db, updates);

  const remaining = await db.$count(secrets, await isStale(env));
  return { resealed: updates.length, remaining, unreadable: unreadable.sort() };
}
