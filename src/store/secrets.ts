import { eq, getTableColumns, sql } from "drizzle-orm";
import { rootCauseOf } from "../common/failure.ts";
import { log } from "../common/log.ts";
import { readSetting, SettingError, settingName } from "../common/settings.ts";
import type { Env } from "../env.ts";
import type { SecretStanding } from "../plan/index.ts";
import { type Db, fromNewRow, isOneOf, ORG_ID, openDb, preparedOnce } from "./db.ts";
import { secrets } from "./schema/secrets.ts";
import { seal, unseal } from "./sealing.ts";

type SecretRow = typeof secrets.$inferSelect;
export type SecretInfo = Omit<SecretRow, "sealedValue">;
export type SecretScope = Pick<SecretRow, "repoIds" | "internal">;

/** On whose behalf a secret is read. */
export interface SecretReader {
  /** Null when the product reads for itself, which no restriction to repos stops. */
  repoId: string | null;
  /** Whether the value stays with the product, and so may be an internal one. */
  internal: boolean;
}

/** A secret's value, or why there is none. */
export type SecretLookup = { value: string } | { problem: string; denied?: true };

/** Spares a busy key one write for each run. */
const LAST_USED_PRECISION_MS = 60_000;

const { sealedValue: _sealedValue, ...infoColumns } = getTableColumns(secrets);

const secretsNamed = preparedOnce((db) =>
  db
    .select()
    .from(secrets)
    .where(isOneOf(secrets.name, sql.placeholder("names")))
    .prepare(),
);

export function listSecrets(db: Db): Promise<SecretInfo[]> {
  return db.select(infoColumns).from(secrets).orderBy(secrets.name);
}

/** A new value keeps the old one's scope, except for what `scope` sets. */
export async function putSecret(
  env: Env,
  name: string,
  value: string,
  scope: Partial<SecretScope> = {},
): Promise<void> {
  const sealedValue = await seal(env, "secrets", name, value);
  const fresh = { name, orgId: ORG_ID, sealedValue, version: 1, updatedAt: Date.now() };
  await openDb(env)
    .insert(secrets)
    .values({ ...fresh, repoIds: scope.repoIds ?? null, internal: scope.internal ?? false })
    .onConflictDoUpdate({
      target: secrets.name,
      set: {
        ...scope,
        ...fromNewRow(secrets, ["sealedValue", "updatedAt"]),
        version: sql`${secrets.version} + 1`,
      },
    });
}

export function restrictSecret(
  db: Db,
  name: string,
  repoIds: string[] | null,
): Promise<SecretInfo | undefined> {
  const update = db.update(secrets).set({ repoIds }).where(eq(secrets.name, name));
  return update.returning(infoColumns).get();
}

export async function deleteSecret(db: Db, name: string): Promise<void> {
  await db.delete(secrets).where(eq(secrets.name, name));
}

/** Reads each name from D1 or, failing that, from `CRONFOUNDRY_SECRET_<NAME>`. */
export async function readSecrets(
  env: Env,
  names: string[],
  reader: SecretReader,
): Promise<Map<string, SecretLookup>> {
  const found = new Map<string, SecretLookup>();
  if (names.length === 0) {
    return found;
  }
  const db = openDb(env);
  const rows = await secretsNamed(db).all({ names: JSON.stringify(names) });
  for (const name of names) {
    const row = rows.find((candidate) => candidate.name === name);
    found.set(
      name,
      row ? (denial(row, reader) ?? (await open(env, row))) : readVariable(env, name),
    );
  }
  const used = rows.filter((row) => !denial(row, reader));
  await markUsed(db, used);
  return found;
}

export async function readSecret(
  env: Env,
  name: string,
  reader: SecretReader,
): Promise<SecretLookup> {
  return (await readSecrets(env, [name], reader)).get(name) ?? readVariable(env, name);
}

function isClosedTo({ repoIds }: SecretScope, repoId: string | null): boolean {
  return repoIds !== null && repoId !== null && !repoIds.includes(repoId);
}

function denial({ name, ...scope }: SecretRow, reader: SecretReader): SecretLookup | undefined {
  if (scope.internal && !reader.internal) {
    const problem = `The secret \`${name}\` is a sign-in of this deployment, which no job may read.`;
    return { problem, denied: true };
  }
  if (isClosedTo(scope, reader.repoId)) {
    const cure = `Allow it with \`cronfoundry secrets restrict ${name}\`.`;
    return { problem: `The secret \`${name}\` is not open to this repo. ${cure}`, denied: true };
  }
  return undefined;
}

async function open(env: Env, row: SecretRow): Promise<SecretLookup> {
  try {
    const value = await unseal(env, "secrets", row.name, row.sealedValue);
    if (value !== undefined) {
      return { value };
    }
  } catch (error) {
    if (!(error instanceof SettingError)) {
      throw error;
    }
    return { problem: `The secret \`${row.name}\` cannot be opened. ${error.message}` };
  }
  return {
    problem:
      `The secret \`${row.name}\` was stored under another master key. ` +
      "Add that key to CRONFOUNDRY_PREVIOUS_MASTER_KEYS, or set the secret again.",
  };
}

function readVariable(env: Env, name: string): SecretLookup {
  const value = readSetting(env, `secret_${name}`);
  if (value !== undefined) {
    return { value };
  }
  return {
    problem:
      `The secret \`${name}\` is not set. Run \`cronfoundry secrets set ${name}\`, ` +
      `or set the variable ${settingName(`secret_${name}`)}.`,
  };
}

async function markUsed(db: Db, rows: SecretRow[]): Promise<void> {
  const now = Date.now();
  const stale = rows.filter((row) => (row.lastUsedAt ?? 0) < now - LAST_USED_PRECISION_MS);
  if (stale.length > 0) {
    const names = stale.map((row) => row.name);
    // No run waits for a write that is only for the record.
    await db
      .update(secrets)
      .set({ lastUsedAt: now })
      .where(isOneOf(secrets.name, names))
      .catch((error) =>
        log("warn", "A secret's use went unrecorded", { error: rootCauseOf(error) }),
      );
  }
}

/** What a repo's job would find under any name. It opens no secret, and so marks none as used. */
export async function readSecretStandings(
  env: Env,
  repoId: string | null,
): Promise<(name: string) => SecretStanding> {
  const stored = new Map((await listSecrets(openDb(env))).map((row) => [row.name, row]));
  return (name) => {
    const row = stored.get(name);
    if (!row) {
      return "value" in readVariable(env, name) ? "open" : "missing";
    }
    if (isClosedTo(row, repoId)) {
      return "restricted";
    }
    return row.internal ? "internal" : "open";
  };
}
