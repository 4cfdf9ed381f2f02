import { count } from "../common/format.ts";
import { formatSize } from "../common/size.ts";
import { broken, doubtful, fine, type Verdict } from "../common/verdict.ts";
import type { Env } from "../env.ts";
import { readRetention } from "../retention/index.ts";
import { openDb } from "../store/db.ts";
import { readImport } from "../store/import-state.ts";

/** Of the 10 GB that D1 holds. */
const NEARLY_FULL_BYTES = 7e9;

export async function checkData(env: Env): Promise<Verdict[]> {
  if (await readImport(openDb(env))) {
    const message = "An import was begun and not finished, and the sweep waits for it.";
    return [broken(message, "Run `cronfoundry import` again with the same archive.")];
  }
  const { policy, databaseBytes } = await readRetention(env);
  const kept = policy.days === 0 ? "for ever" : `for ${count(policy.days, "day")}`;
  const message = `Runs are kept ${kept}. The database has ${formatSize(databaseBytes)} of 10 GB.`;
  const cure = "Keep fewer days: `cronfoundry deploy --var CRONFOUNDRY_RETENTION_DAYS=90`.";
  return [databaseBytes < NEARLY_FULL_BYTES ? fine(message) : doubtful(message, cure)];
}
