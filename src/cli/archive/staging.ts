// An archive in a temporary database, where it is checked and brought up to the target's schema.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync, type SQLInputValue } from "node:sqlite";
import {
  type ArchiveHeader,
  type ArchiveRecord,
  type Cell,
  type ImportBeginning,
  type ImportTarget,
  OWNER_TABLES,
  type Rows,
} from "../../api/schemas/archive.ts";
import { quoteName } from "../../common/sql-name.ts";
import { UserError } from "../user-error.ts";
import type { ArchiveReader } from "./file.ts";

const ROWS_PER_RECORD = 200;
const RECORD_CHARACTERS = 1_000_000;

export class Staging implements ArchiveReader, Disposable {
  /** Without a name, SQLite keeps it on disk and deletes it however the process ends. */
  readonly #db = new DatabaseSync("", { enableForeignKeyConstraints: false });
  readonly #target: ImportTarget;
  readonly #migrationsFolder: string;
  #migrationCount = 0;

  constructor(target: ImportTarget, migrationsFolder: string) {
    this.#target = target;
    this.#migrationsFolder = migrationsFolder;
    this.#db.exec(`
      PRAGMA journal_mode = OFF;
      CREATE TABLE _records (kind TEXT NOT NULL, name TEXT NOT NULL, record TEXT NOT NULL);
      CREATE INDEX _records_by_name ON _records (kind, name);
    `);
  }

  begin({ migrations }: ArchiveHeader): void {
    const unknown = migrations.find((name, index) => name !== this.#target.migrations[index]);
    if (unknown) {
      throw fromNewerRelease(`its database had ${unknown}`);
    }
    this.#migrationCount = migrations.length;
    this.#migrate(migrations);
  }

  add(record: ArchiveRecord): void {
    if (record.type === "rows") {
      this.#insert(record);
      return;
    }
    if (record.type === "object" && record.version > this.#target.object_versions[record.kind]) {
      throw fromNewerRelease(`a ${record.kind} is stored in version ${record.version}`);
    }
    const [kind, name] = record.type === "file" ? ["file", record.key] : [record.kind, record.name];
    this.#run("INSERT INTO _records VALUES (?, ?, ?)", kind, name, JSON.stringify(record));
  }

  /** After the last record. */
  finish(): void {
    this.#dropStrays();
    this.#migrate(this.#target.migrations.slice(this.#migrationCount));
    // A user whom the target has already keeps that account, and gets the archive's tokens.
    for (const { id, login } of this.#target.users) {
      const archived = "SELECT id FROM users WHERE login = ?";
      this.#run(`UPDATE api_tokens SET user_id = ? WHERE user_id = (${archived})`, id, login);
    }
  }

  get lastAuditId(): number {
    return this.#number("SELECT coalesce(max(id), 0) FROM audit_log");
  }

  get secrets(): ImportBeginning["secrets"] {
    const rows = this.#db.prepare("SELECT name, sealed_value FROM secrets ORDER BY name").all();
    return rows as ImportBeginning["secrets"];
  }

  countRows(table: string): number {
    return this.#number(`SELECT count(*) FROM ${quoteName(table)}`);
  }

  countFiles(): number {
    return this.#number("SELECT count(*) FROM _records WHERE kind = 'file'");
  }

  /**
   * As JSON, and the same each time. The rows come last, since nothing reaches an object or a file
   * without them.
   */
  *records(): Generator<string> {
    for (const { record } of this.#db
      .prepare("SELECT record FROM _records ORDER BY rowid")
      .iterate()) {
      yield record as string;
    }
    for (const table of this.#target.tables) {
      yield* this.#rowsOf(table);
    }
  }

  [Symbol.dispose](): void {
    this.#db.close();
  }

  #migrate(names: string[]): void {
    for (const name of names) {
      const path = join(this.#migrationsFolder, name);
      if (!/^[\w-]+\.sql$/.test(name) || !existsSync(path)) {
        throw new UserError(
          `the server is newer than this command, which lacks ${name}. Update it.`,
        );
      }
      this.#db.exec(readFileSync(path, "utf8"));
    }
    this.#db.exec("PRAGMA foreign_keys = OFF");
  }

  /** A row that was replaced during the export comes twice, and the later one counts. */
  #insert({ table, columns, rows }: Rows): void {
    const insert = this.#db.prepare(
      `INSERT OR REPLACE INTO ${quoteName(table)} (${columns.map(quoteName)})
        VALUES (${columns.map(() => "?")})`,
    );
    for (const row of rows) {
      insert.run(...(row as SQLInputValue[]));
    }
  }

  /** What was made or deleted while the export ran is in one part of it and not in another. */
  #dropStrays(): void {
    this.#db.exec(
      "DELETE FROM runs WHERE id NOT IN (SELECT name FROM _records WHERE kind = 'run')",
    );
    const findOrphans = this.#db.prepare("PRAGMA foreign_key_check");
    for (let orphans = findOrphans.all(); orphans.length > 0; orphans = findOrphans.all()) {
      for (const { table, rowid = null } of orphans) {
        this.#run(`DELETE FROM ${quoteName(String(table))} WHERE rowid = ?`, rowid);
      }
    }
    for (const [kind, table] of Object.entries(OWNER_TABLES)) {
      this.#run(
        `DELETE FROM _records WHERE kind = ? AND name NOT IN (SELECT id FROM ${table})`,
        kind,
      );
    }
  }

  *#rowsOf(table: string): Generator<string> {
    const info = this.#db.prepare(`PRAGMA table_info(${quoteName(table)})`).all();
    const columns = info.map(({ name }) => String(name));
    const query = `SELECT ${columns.map(quoteName)} FROM ${quoteName(table)} ORDER BY rowid`;
    let rows: Cell[][] = [];
    let characters = 0;
    const flush = (): string => {
      const record: ArchiveRecord = { type: "rows", table, columns, rows };
      [rows, characters] = [[], 0];
      return JSON.stringify(record);
    };
    for (const row of this.#db.prepare(query).iterate()) {
      rows.push(columns.map((column) => row[column] as Cell));
      characters += JSON.stringify(row).length;
      if (rows.length === ROWS_PER_RECORD || characters > RECORD_CHARACTERS) {
        yield flush();
      }
    }
    if (rows.length > 0) {
      yield flush();
    }
  }

  #run(statement: string, ...values: SQLInputValue[]): void {
    this.#db.prepare(statement).run(...values);
  }

  #number(query: string): number {
    return Number(Object.values(this.#db.prepare(query).get() ?? {})[0]);
  }
}

function fromNewerRelease(sign: string): UserError {
  return new UserError(
    `the archive is from a newer release than the server: ${sign}. Nothing was imported. ` +
      "Deploy that release or a later one first.",
  );
}
