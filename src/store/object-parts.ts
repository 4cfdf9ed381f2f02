// An object's keys and tables as plain data, a part at a time, whatever their layout.
import { parse, stringify } from "devalue";
import type { Cell, ObjectPart, Rows } from "../api/schemas/archive.ts";
import { quoteName } from "../common/sql-name.ts";

export type Contents = Pick<ObjectPart, "keys" | "tables">;

/** The last key or row that has been read. Keys come first, and then the tables by name. */
export type Position = { key: string } | { table: string; row: Cell[] };

/** A part ends with the key or row that takes it past this. */
const PART_CHARACTERS = 1_000_000;

/** It goes by keys and never by offsets, so that a live object's writes make it skip nothing. */
export function readContents(
  storage: DurableObjectStorage,
  after: Position | null,
): { contents: Contents; next: Position | null } {
  const contents: Contents = { keys: [], tables: [] };
  let characters = 0;
  for (const { position, size } of copyInto(contents, storage, after ?? { key: "" })) {
    characters += size;
    if (characters > PART_CHARACTERS) {
      return { contents, next: position };
    }
  }
  return { contents, next: null };
}

/** Safe to repeat. */
export function writeContents({ kv, sql }: DurableObjectStorage, contents: Contents): void {
  for (const { key, value } of contents.keys) {
    kv.put(key, parse(value));
  }
  for (const { table, columns, rows } of contents.tables) {
    const insert = `INSERT OR REPLACE INTO ${quoteName(table)} (${columns.map(quoteName)})
      VALUES (${columns.map(() => "?")})`;
    for (const row of rows) {
      sql.exec(insert, ...row.map(fromCell));
    }
  }
}

function* copyInto(
  contents: Contents,
  { kv, sql }: DurableObjectStorage,
  after: Position,
): Generator<{ position: Position; size: number }> {
  for (const [key, value] of "key" in after ? kv.list({ startAfter: after.key }) : []) {
    const text = stringify(value);
    contents.keys.push({ key, value: text });
    yield { position: { key }, size: key.length + text.length };
  }
  const start = "table" in after ? after : { table: "", row: [] };
  for (const { table, columns, keyCount } of tablesFrom(sql, start.table)) {
    const copy: Rows = { table, columns, rows: [] };
    contents.tables.push(copy);
    const keys = columns.slice(0, keyCount).map(quoteName);
    const bounds = table === start.table ? start.row.map(fromCell) : [];
    const isLater = bounds.length > 0 ? `(${keys}) > (${keys.map(() => "?")})` : "true";
    const query = `SELECT ${columns.map(quoteName)} FROM ${quoteName(table)}
      WHERE ${isLater} ORDER BY ${keys}`;
    for (const values of sql.exec(query, ...bounds).raw<SqlStorageValue[]>()) {
      const row = values.map(toCell);
      copy.rows.push(row);
      yield { position: { table, row: row.slice(0, keyCount) }, size: JSON.stringify(row).length };
    }
  }
}

/** The first `keyCount` columns tell a table's rows apart, and give their order. */
function tablesFrom(
  sql: SqlStorage,
  first: string,
): { table: string; columns: string[]; keyCount: number }[] {
  // The names with `_` in front are the platform's.
  const query = `SELECT name, sql FROM sqlite_master
    WHERE type = 'table' AND name >= ? AND name NOT GLOB '_*' AND name NOT GLOB 'sqlite_*'
    ORDER BY name`;
  return [...sql.exec<{ name: string; sql: string }>(query, first)].map((table) => {
    const all = sql
      .exec<{ name: string; pk: number }>(`PRAGMA table_info(${quoteName(table.name)})`)
      .toArray();
    const primary = all.filter(({ pk }) => pk > 0).sort((a, b) => a.pk - b.pk);
    const hasRowid = !/\bWITHOUT\s+ROWID\b/i.test(table.sql);
    const keys = hasRowid ? ["rowid"] : primary.map(({ name }) => name);
    const columns = [...new Set([...keys, ...all.map(({ name }) => name)])];
    return { table: table.name, columns, keyCount: keys.length };
  });
}

function toCell(value: SqlStorageValue): Cell {
  return value instanceof ArrayBuffer ? { base64: new Uint8Array(value).toBase64() } : value;
}

function fromCell(cell: Cell): SqlStorageValue {
  return typeof cell === "object" && cell ? Uint8Array.fromBase64(cell.base64).buffer : cell;
}
