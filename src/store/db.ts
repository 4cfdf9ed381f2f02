import {
  fillPlaceholders,
  getTableColumns,
  type Placeholder,
  type Query,
  type SQL,
  sql,
} from "drizzle-orm";
import { type DrizzleD1Database, drizzle } from "drizzle-orm/d1";
import type { SQLiteColumn, SQLiteTable } from "drizzle-orm/sqlite-core";

export type Db = DrizzleD1Database & { $client: D1Database };

export interface Statement {
  toSQL(): Query;
}

/** One organisation per deployment. Rows without a parent get this id; the rest, their parent's. */
export const ORG_ID = "00000000-0000-4000-8000-000000000001";

/** D1 takes 2 MB in one value, and a character is up to three bytes. */
const JSON_CHUNK_CHARACTERS = 500_000;

const opened = new WeakMap<D1Database, Db>();

export function openDb({ DB }: { DB: D1Database }): Db {
  const db = opened.get(DB) ?? drizzle(DB);
  opened.set(DB, db);
  return db;
}

/** Runs the statements as one transaction: all of them, or none. */
export async function runAtomically({ $client }: Db, statements: Statement[]): Promise<void> {
  const queries = statements.map((statement) => statement.toSQL());
  if (queries.length > 0) {
    await $client.batch(queries.map((query) => $client.prepare(query.sql).bind(...query.params)));
  }
}

/** For the queries that every run makes: building one takes longer than D1 takes to answer it. */
export function preparedOnce<Prepared>(build: (db: Db) => Prepared): (db: Db) => Prepared {
  const built = new WeakMap<Db, Prepared>();
  return (db: Db): Prepared => {
    const prepared = built.get(db) ?? build(db);
    built.set(db, prepared);
    return prepared;
  };
}

/** The same for a statement in a batch. `values` fills its placeholders. */
export function statementOnce<Values extends Record<string, unknown>>(
  build: (db: Db) => Statement,
): (db: Db, values: Values) => Statement {
  const queryOf = preparedOnce((db) => build(db).toSQL());
  return (db: Db, values: Values): Statement => {
    const query = queryOf(db);
    return { toSQL: (): Query => ({ ...query, params: fillPlaceholders(query.params, values) }) };
  };
}

/**
 * Sources for `insert(table).select(…)`, one per statement. D1 binds at most 100 parameters, so
 * the rows travel as one JSON parameter.
 */
export function rowSources<Table extends SQLiteTable>(
  table: Table,
  rows: Table["$inferInsert"][],
): SQL[] {
  return jsonChunks(rows).map((chunk) => rowsIn(table, chunk));
}

/** `rowSources` for a statement that is built once. */
export function insertOnce<Table extends SQLiteTable>(
  table: Table,
  build: (db: Db, source: SQL) => Statement,
): (db: Db, rows: Table["$inferInsert"][]) => Statement[] {
  const insert = statementOnce((db) => build(db, rowsIn(table, sql.placeholder("chunk"))));
  return (db, rows): Statement[] => jsonChunks(rows).map((chunk) => insert(db, { chunk }));
}

function rowsIn(table: SQLiteTable, json: string | Placeholder): SQL {
  const fields = Object.keys(getTableColumns(table)).map((key) => `value ->> '${key}'`);
  // Without `where`, SQLite reads the `on` of `on conflict` as a join.
  return sql`select ${sql.raw(fields.join(", "))} from json_each(${json}) where true`;
}

/** `column in (…)` for a list of any length. A placeholder takes the list as JSON. */
export function isOneOf(column: SQLiteColumn, values: readonly string[] | Placeholder): SQL {
  const json = Array.isArray(values) ? JSON.stringify(values) : values;
  return sql`${column} in (select value from json_each(${json}))`;
}

/** The `set` of an upsert that takes these columns from the new row. */
export function fromNewRow<Table extends SQLiteTable>(
  table: Table,
  keys: (keyof Table["$inferSelect"] & string)[],
): Record<string, SQL> {
  const columns: Record<string, SQLiteColumn> = getTableColumns(table);
  return Object.fromEntries(keys.map((key) => [key, sql.raw(`excluded."${columns[key]?.name}"`)]));
}

function jsonChunks(rows: object[]): string[] {
  const chunks: string[][] = [];
  let size = Number.POSITIVE_INFINITY;
  for (const row of rows) {
    const json = JSON.stringify(row);
    if (size + json.length > JSON_CHUNK_CHARACTERS) {
      chunks.push([]);
      size = 0;
    }
    chunks.at(-1)?.push(json);
    size += json.length;
  }
  return chunks.map((chunk) => `[${chunk.join(",")}]`);
}
