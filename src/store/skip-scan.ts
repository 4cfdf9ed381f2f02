// Lists the few values of an indexed column with one seek for each, however many rows share them.
import { type SQL, sql } from "drizzle-orm";
import type { SQLiteColumn } from "drizzle-orm/sqlite-core";

/** Both ends belong to it. */
export type KeyRange = [first: string, last: string];

export function startingWith(prefix: string): KeyRange {
  return [prefix, `${prefix}\u{10ffff}`];
}

/**
 * A `with` clause that defines `keys(name)`: the values of `column` in these ranges, which must not
 * overlap. `source` is a table with its index, and the start of a `where`.
 */
export function withKeys(source: SQL, column: SQLiteColumn, ranges: KeyRange[]): SQL {
  const least = (condition: SQL): SQL =>
    sql`(select min(${column}) from ${source} and ${condition})`;
  return sql`with recursive keys(name, last) as (
    select ${least(sql`${column} between ends.value ->> 0 and ends.value ->> 1`)}, ends.value ->> 1
    from json_each(${JSON.stringify(ranges)}) as ends
    union all
    select ${least(sql`${column} > keys.name and ${column} <= keys.last`)}, keys.last
    from keys where keys.name is not null
  )`;
}
