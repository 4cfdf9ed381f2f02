// Reads a deployment a page at a time. The cursor holds all the progress, so any page can be repeated.
import pMap from "p-map";
import { z } from "zod";
import { type ArchiveRecord, type ObjectKind, OWNER_TABLES } from "../api/schemas/archive.ts";
import { BUDGET_OBJECT_NAME } from "../budget/budget-object.ts";
import type { Env } from "../env.ts";
import { ORG_ID } from "../store/db.ts";
import type { Position } from "../store/object-parts.ts";
import { lastRowid, readIds, readRows } from "../store/table-rows.ts";
import { MOVED_TABLES, objectOf } from "./contents.ts";

const Place = z.object({
  /** The last rowid or file that has been read. */
  after: z.int().optional(),
  afterKey: z.string().optional(),
  /** The table's last rowid when it was begun, so that a busy table cannot outrun its export. */
  last: z.int().optional(),
  /** Within the object that comes next. */
  position: z.custom<Position>().optional(),
});
type Place = z.infer<typeof Place>;

interface Piece {
  records: ArchiveRecord[];
  /** Null at the section's end. */
  next: Place | null;
}
type Section = (env: Env, place: Place) => Promise<Piece>;

/**
 * A deployment goes on working meanwhile, so whatever hands something on is read before what takes
 * it: a change goes from the workspace or a source to a hook, and from there to a run. The files
 * come last, as each is stored before anything names it.
 */
const SECTIONS: Section[] = [
  ...(["workspace", "budget", "source", "hook", "schedule"] as const).map(objectsOf),
  ...Object.keys(MOVED_TABLES).map(rowsOf),
  ...(["repo", "run"] as const).map(objectsOf),
  files,
];

export const ExportCursor = Place.extend({ section: z.int().min(0).lt(SECTIONS.length) });
export type ExportCursor = z.infer<typeof ExportCursor>;

/** A page ends with the piece that takes it past either. */
const PAGE_CHARACTERS = 2_000_000;
const PIECES_PER_PAGE = 20;
const OBJECTS_PER_PIECE = 10;
const FILES_PER_PIECE = 50;
const FILE_BYTES_PER_PIECE = 1_000_000;

export async function readPage(
  env: Env,
  from: ExportCursor,
): Promise<{ records: ArchiveRecord[]; next: ExportCursor | null }> {
  const records: ArchiveRecord[] = [];
  let cursor = from;
  let characters = 0;
  for (let pieces = 0; pieces < PIECES_PER_PAGE && characters < PAGE_CHARACTERS; pieces += 1) {
    const piece = await SECTIONS[cursor.section]?.(env, cursor);
    if (!piece) {
      break;
    }
    records.push(...piece.records);
    characters += JSON.stringify(piece.records).length;
    cursor = { ...piece.next, section: cursor.section + (piece.next ? 0 : 1) };
  }
  return { records, next: cursor.section < SECTIONS.length ? cursor : null };
}

function rowsOf(table: string): Section {
  return async ({ DB }, { after = 0, last }): Promise<Piece> => {
    const range = { after, last: last ?? (await lastRowid(DB, table)) };
    const { through, ...rows } = await readRows(DB, table, range, MOVED_TABLES[table]?.where);
    if (through === undefined) {
      return { records: [], next: null };
    }
    const next = through < range.last ? { ...range, after: through } : null;
    return { records: [{ type: "rows", ...rows }], next };
  };
}

function objectsOf(kind: ObjectKind): Section {
  const table = OWNER_TABLES[kind];
  return (env, place) =>
    table ? ownedObjects(env, kind, table, place) : onlyObject(env, kind, place);
}

async function onlyObject(env: Env, kind: ObjectKind, { position }: Place): Promise<Piece> {
  const name = kind === "budget" ? BUDGET_OBJECT_NAME : ORG_ID;
  const { part, next } = await objectOf(env, kind, name).readPart(position ?? null);
  return { records: [{ type: "object", kind, name, ...part }], next: next && { position: next } };
}

async function ownedObjects(
  env: Env,
  kind: ObjectKind,
  table: string,
  { after = 0, last, position }: Place,
): Promise<Piece> {
  const range = { after, last: last ?? (await lastRowid(env.DB, table)) };
  const owners = await readIds(env.DB, table, range, position ? 1 : OBJECTS_PER_PIECE);
  const parts = await pMap(owners, async ({ id, rowid }) => {
    // The owner of the object that was begun may have been deleted since.
    const from = rowid === after + 1 ? position : undefined;
    return { id, rowid, ...(await objectOf(env, kind, id).readPart(from ?? null)) };
  });

  const records: ArchiveRecord[] = [];
  for (const { id, rowid, part, next } of parts) {
    records.push({ type: "object", kind, name: id, ...part });
    if (next) {
      return { records, next: { ...range, after: rowid - 1, position: next } };
    }
  }
  const through = owners.at(-1)?.rowid ?? range.last;
  return { records, next: through < range.last ? { ...range, after: through } : null };
}

async function files({ FILES }: Env, { afterKey }: Place): Promise<Piece> {
  const { objects, truncated } = await FILES.list({ startAfter: afterKey, limit: FILES_PER_PIECE });
  const keys: string[] = [];
  let bytes = 0;
  for (const { key, size } of objects) {
    if (keys.length > 0 && bytes + size > FILE_BYTES_PER_PIECE) {
      break;
    }
    keys.push(key);
    bytes += size;
  }
  const read = async (key: string): Promise<ArchiveRecord[]> => {
    const content = await (await FILES.get(key))?.bytes();
    return content ? [{ type: "file", key, base64: content.toBase64() }] : [];
  };
  const records = (await pMap(keys, read, { concurrency: 6 })).flat();
  const hasMore = truncated || keys.length < objects.length;
  return { records, next: hasMore ? { afterKey: keys.at(-1) ?? afterKey } : null };
}
