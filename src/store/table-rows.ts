// Any table of D1 as plain rows, for export and import.
import type { Cell, Rows } from "../api/schemas/archive.ts";
import { quoteName } from "../common/sql-name.ts";

/** Rows by their `rowid`: after the first, and up to the second. */
export interface RowRange {
  after: number;
  last: number;
}

const ROWS_PER_PAGE = 500;
/** A page ends with the row that takes it past this. */
const PAGE_CHARACTERS = 1_000_000;

export async function lastRowid(database: D1Database, table: string): Promise<number> {
  const query = `SELECT max(rowid) AS last FROM ${quoteName(table)}`;
  return (await database.prepare(query).first<number>("last")) ?? 0;
}

/** `through` is the last row's rowid, and undefined if there are no rows. */
export async function readRows(
  database: D1Database,
  table: string,
  { after, last }: RowRange,
  where = "true",
): Promise<Rows & { through: number | undefined }> {
  const info = database.prepare(`PRAGMA table_info(${quoteName(table)})`);
  const columns = (await info.all<{ name: string }>()).results.map(({ name }) => name);
  const names = columns.map(quoteName);
  const size = names.map((name) => `coalesce(length(${name}), 0)`).join(" + ");
  const query = `SELECT _row, ${names} FROM (
      SELECT *, sum(_size) OVER (ORDER BY _row) - _size AS _before FROM (
        SELECT rowid AS _row, ${size} AS _size, ${names} FROM ${quoteName(table)}
        WHERE rowid > ? AND rowid <= ? AND (${where}) ORDER BY rowid LIMIT ${ROWS_PER_PAGE}
      )
    ) WHERE _before < ${PAGE_CHARACTERS} ORDER BY _row`;
  const found = await database.prepare(query).bind(after, last).raw<[number, ...Cell[]]>();
  return { table, columns, rows: found.map(([, ...row]) => row), through: found.at(-1)?.[0] };
}

export async function readIds(
  database: D1Database,
  table: string,
  { after, last }: RowRange,
  limit: number,
): Promise<{ rowid: number; id: string }[]> {
  const query = `SELECT rowid, id FROM ${quoteName(table)}
    WHERE rowid > ? AND rowid <= ? ORDER BY rowid LIMIT ?`;
  const statement = database.prepare(query).bind(after, last, limit);
  return (await statement.all<{ rowid: number; id: string }>()).results;
}

/** A row that is there already stays as it is. */
export async function insertRows(
  database: D1Database,
  { table, columns, rows }: Rows,
): Promise<void> {
  const insert = database.prepare(
    `INSERT INTO ${quoteName(table)} (${columns.map(quoteName)})
      VALUES (${columns.map(() => "?")}) ON CONFLICT DO NOTHING`,
  );
  if (rows.length > 0) {
    await database.batch(rows.map((row) => insert.bind(...row)));
  }
}

export async function tablesWithRows(database: D1Database, tables: string[]): Promise<string[]> {
  const firstRows = await database.batch(
    tables.map((table) => database.prepare(`SELECT 1 FROM ${quoteName(table)} LIMIT 1`)),
  );
  return tables.filter((_, index) => firstRows[index]?.results.length === 1);
}
