// What a database holds that bears on a deploy.
import { readdirSync } from "node:fs";
import { z } from "zod";
import { MIGRATIONS_DIR } from "../package-files.ts";
import { UserError } from "../user-error.ts";
import type { Target } from "./account.ts";

const LEDGER = "d1_migrations";
/** SQLite's and D1's own. */
const SYSTEM_TABLE = /^(sqlite_|_cf_)/;

export interface Contents {
  pendingMigrations: string[];
  /** The id of each master key that a stored secret is sealed under. */
  keyIds: string[];
}

export function emptyContents(): Contents {
  const files = readdirSync(MIGRATIONS_DIR).filter((name) => name.endsWith(".sql"));
  return { pendingMigrations: files.sort(), keyIds: [] };
}

/** Refuses a database that is another program's, or a later version's. */
export async function readContents(target: Target, databaseId: string): Promise<Contents> {
  const select = (sql: string): Promise<string[]> => selectNames(target, databaseId, sql);
  const known = emptyContents().pendingMigrations;
  const tables = await select("SELECT name FROM sqlite_master WHERE type = 'table'");
  const applied = tables.includes(LEDGER) ? await select(`SELECT name FROM ${LEDGER}`) : [];
  const isInUse = tables.some((table) => table !== LEDGER && !SYSTEM_TABLE.test(table));
  if (isInUse && !applied.some((name) => known.includes(name))) {
    throw new UserError(
      `the D1 database ${target.name} holds another program's tables. Choose another --name.`,
    );
  }
  const unknown = applied.find((name) => !known.includes(name));
  if (unknown) {
    throw new UserError(
      `a later version of cronfoundry has migrated the database (${unknown}). Upgrade this one.`,
    );
  }
  // A sealed value begins with `v1.<key id>.`.
  const keyIds = tables.includes("secrets")
    ? await select("SELECT DISTINCT substr(sealed_value, 4, 12) AS name FROM secrets")
    : [];
  return { pendingMigrations: known.filter((name) => !applied.includes(name)), keyIds };
}

async function selectNames(target: Target, databaseId: string, sql: string): Promise<string[]> {
  const route = `POST ${target.account}/d1/database/${databaseId}/query`;
  const Answer = z.tuple([z.object({ results: z.array(z.object({ name: z.string() })) })]);
  const [{ results }] = await target.cloudflare.request(route, Answer, { sql });
  return results.map(({ name }) => name);
}
