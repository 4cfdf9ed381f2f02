import { DAY_MS } from "../manifest/cron/wall-clock.ts";
import type { ProviderName } from "../manifest/index.ts";
import { type Amount, type CallRequest, DEPLOYMENT, type Period, type Standing } from "./rules.ts";

/** A call that has been let in, or waits to be. */
export interface Claim {
  key: string;
  call: CallRequest;
  /** Null while it waits. */
  reserved: Amount | null;
  /** Whether the run knows that it was let in, and so may have made the call. */
  taken: boolean;
  expiresAt: number;
}

type ClaimRow = {
  key: string;
  call: string;
  cents: number | null;
  tokens: number | null;
  taken: number;
  expires_at: number;
};

/** What has been spent on each day, and what the calls under way may still add. */
export class Ledger {
  readonly #sql: SqlStorage;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
  }

  standing(scope: string, period: Period): Standing {
    const today = dayOf(Date.now());
    const firstDay = period === "day" ? today : `${today.slice(0, 7)}-01`;
    return {
      spent: this.#total("spending WHERE scope = ? AND day >= ?", scope, firstDay),
      reserved: this.#total(
        "claims INDEXED BY claims_under_way WHERE cents NOT NULL AND ? IN (scope, ?)",
        scope,
        DEPLOYMENT,
      ),
    };
  }

  callsUnderWay(provider: ProviderName): number {
    const query = "SELECT count(*) AS count FROM claims WHERE provider = ? AND cents NOT NULL";
    return this.#sql.exec<{ count: number }>(query, provider).one().count;
  }

  /** A day's total for each of the last `days`, oldest first. */
  history(scope: string, days: number): (Amount & { day: string })[] {
    const query =
      "SELECT day, cents, tokens FROM spending WHERE scope = ? AND day > ? ORDER BY day";
    const since = daysAgo(days);
    return this.#sql
      .exec<{ day: string; cents: number; tokens: number }>(query, scope, since)
      .toArray();
  }

  forgetOlderThan(days: number): void {
    this.#sql.exec("DELETE FROM spending WHERE day < ?", daysAgo(days));
  }

  spend(scope: string, { cents, tokens }: Amount): void {
    for (const owner of tokens > 0 || cents > 0 ? [scope, DEPLOYMENT] : []) {
      this.#sql.exec(
        `INSERT INTO spending VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE
         SET cents = cents + excluded.cents, tokens = tokens + excluded.tokens`,
        owner,
        dayOf(Date.now()),
        cents,
        tokens,
      );
    }
  }

  find(key: string): Claim | undefined {
    return this.#claims("key = ?", key)[0];
  }

  /** In the order in which they first asked. */
  waiting(): Claim[] {
    return this.#claims("cents IS NULL");
  }

  expired(): Claim[] {
    return this.#claims("expires_at <= ?", Date.now());
  }

  /** A claim that is put again keeps its place in the queue. */
  put({ key, call, reserved, taken, expiresAt }: Claim): void {
    this.#sql.exec(
      `INSERT INTO claims VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET
       cents = excluded.cents, tokens = excluded.tokens, taken = excluded.taken,
       expires_at = excluded.expires_at`,
      key,
      call.scope,
      call.provider,
      JSON.stringify(call),
      reserved?.cents ?? null,
      reserved?.tokens ?? null,
      Number(taken),
      expiresAt,
    );
  }

  remove(key: string): void {
    this.#sql.exec("DELETE FROM claims WHERE key = ?", key);
  }

  #total(source: string, ...values: string[]): Amount {
    const query = `SELECT total(cents) AS cents, total(tokens) AS tokens FROM ${source}`;
    return this.#sql.exec<{ cents: number; tokens: number }>(query, ...values).one();
  }

  #claims(condition: string, ...values: (string | number)[]): Claim[] {
    return this.#sql
      .exec<ClaimRow>(`SELECT * FROM claims WHERE ${condition} ORDER BY rowid`, ...values)
      .toArray()
      .map(({ key, call, cents, tokens, taken, expires_at }) => ({
        key,
        call: JSON.parse(call),
        reserved: cents === null || tokens === null ? null : { cents, tokens },
        taken: taken === 1,
        expiresAt: expires_at,
      }));
  }
}

function daysAgo(days: number): string {
  return dayOf(Date.now() - days * DAY_MS);
}

function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}
