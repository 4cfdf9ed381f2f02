const LISTED = "(SELECT value FROM json_each(?))";

/** A set of revisions or of files, in a table: it may be larger than an object's memory. */
export class NameSet {
  readonly #sql: SqlStorage;
  readonly #table: string;

  constructor(sql: SqlStorage, table: "used_revisions" | "unclaimed_files") {
    this.#sql = sql;
    this.#table = table;
  }

  add(names: string[]): void {
    const insert = `INSERT OR IGNORE INTO ${this.#table} SELECT value FROM json_each(?)`;
    this.#sql.exec(insert, JSON.stringify(names));
  }

  remove(names: string[]): void {
    this.#sql.exec(`DELETE FROM ${this.#table} WHERE name IN ${LISTED}`, JSON.stringify(names));
  }

  has(name: string): boolean {
    return this.#sql.exec(`SELECT 1 FROM ${this.#table} WHERE name = ?`, name).toArray().length > 0;
  }

  first(limit: number): string[] {
    const rows = this.#sql.exec<{ name: string }>(`SELECT name FROM ${this.#table} LIMIT ?`, limit);
    return [...rows].map((row) => row.name);
  }

  clear(): void {
    this.#sql.exec(`DELETE FROM ${this.#table}`);
  }
}

/** The revisions that nothing used when they were last looked at. */
export class IdleRevisions {
  readonly #sql: SqlStorage;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
  }

  /** Returns since when it has been idle. A revision is stored anew whenever it comes into force. */
  note(name: string, storedAt: number): number {
    const query = "SELECT since FROM idle_revisions WHERE name = ? AND since > ?";
    const [known] = this.#sql.exec<{ since: number }>(query, name, storedAt);
    if (known) {
      return known.since;
    }
    const now = Date.now();
    this.#sql.exec("INSERT OR REPLACE INTO idle_revisions VALUES (?, ?)", name, now);
    return now;
  }

  forget(names: string[]): void {
    this.#sql.exec(`DELETE FROM idle_revisions WHERE name IN ${LISTED}`, JSON.stringify(names));
  }
}
