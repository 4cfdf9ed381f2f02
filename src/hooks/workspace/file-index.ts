import type { HookEvent } from "../../common/hook-event.ts";
import type { StoredFile } from "../../store/workspace.ts";

/** An event that a hook has yet to confirm. */
export interface Notice {
  number: number;
  hookId: string;
  event: HookEvent;
}

const AT_OR_BELOW = "(path = ?1 OR (path >= ?2 AND path < ?3))";

/** `0` is the character after `/`. */
function boundsOf(folder: string): [string, string, string] {
  const stem = folder === "/" ? "" : folder;
  return [folder, `${stem}/`, `${stem}0`];
}

/** The Workspace object's tables: the files, the events to hand on, and the content to delete. */
export class FileIndex {
  readonly #sql: SqlStorage;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
  }

  find(path: string): StoredFile | undefined {
    return this.#files("path = ?", path)[0];
  }

  list(folder: string, after: string, limit: number): StoredFile[] {
    const [, from, to] = boundsOf(folder);
    // SQLite seeks by one lower bound only.
    const below = "path > max(?1, ?2) AND path < ?3 ORDER BY path LIMIT ?4";
    return this.#files(below, from, after, to, limit);
  }

  /** Only new content gives a file a new revision. */
  put(file: StoredFile, isSameContent: boolean): void {
    const statement = isSameContent
      ? "UPDATE files SET file = ?2 WHERE path = ?1"
      : "INSERT OR REPLACE INTO files (path, file) VALUES (?1, ?2)";
    this.#sql.exec(statement, file.path, JSON.stringify(file));
  }

  remove(path: string): void {
    this.#sql.exec("DELETE FROM files WHERE path = ?", path);
  }

  /** A write raises the newest revision, and a deletion alone lowers the count. */
  fingerprint(path: string): string {
    const query = `SELECT count(*) || '-' || coalesce(max(revision), 0) AS fingerprint
      FROM files WHERE ${AT_OR_BELOW}`;
    return this.#sql.exec<{ fingerprint: string }>(query, ...boundsOf(path)).one().fingerprint;
  }

  /** Returns the notice's number. */
  addNotice(hookId: string, event: HookEvent): number {
    const insert = "INSERT INTO notices (hookId, event) VALUES (?, ?) RETURNING number";
    return this.#sql.exec<{ number: number }>(insert, hookId, JSON.stringify(event)).one().number;
  }

  hooksWithNotices(upTo = Number.MAX_SAFE_INTEGER): string[] {
    const query = "SELECT DISTINCT hookId FROM notices WHERE number <= ?";
    return [...this.#sql.exec<{ hookId: string }>(query, upTo)].map((row) => row.hookId);
  }

  /** Oldest first. */
  noticesFor(hookId: string, limit: number): Notice[] {
    const query = "SELECT number, event FROM notices WHERE hookId = ? ORDER BY number LIMIT ?";
    const rows = this.#sql.exec<{ number: number; event: string }>(query, hookId, limit);
    return [...rows].map(({ number, event }) => ({ number, hookId, event: JSON.parse(event) }));
  }

  removeNoticesUpTo({ hookId, number }: Notice): void {
    this.#sql.exec("DELETE FROM notices WHERE hookId = ? AND number <= ?", hookId, number);
  }

  addLitter(key: string, dueAt: number): void {
    this.#sql.exec("INSERT OR REPLACE INTO litter VALUES (?, ?)", key, dueAt);
  }

  /** Takes content off the list. False if it is due, and so may be gone already. */
  rescue(key: string): boolean {
    const remove = "DELETE FROM litter WHERE key = ? AND due_at > ? RETURNING key";
    return this.#sql.exec(remove, key, Date.now()).toArray().length > 0;
  }

  get nextLitterAt(): number | null {
    return this.#sql.exec<{ at: number | null }>("SELECT min(due_at) AS at FROM litter").one().at;
  }

  dueLitter(limit: number): string[] {
    const query = "SELECT key FROM litter WHERE due_at <= ? LIMIT ?";
    return [...this.#sql.exec<{ key: string }>(query, Date.now(), limit)].map((row) => row.key);
  }

  removeLitter(keys: string[]): void {
    const remove = "DELETE FROM litter WHERE key IN (SELECT value FROM json_each(?))";
    this.#sql.exec(remove, JSON.stringify(keys));
  }

  #files(where: string, ...values: (string | number)[]): StoredFile[] {
    const rows = this.#sql.exec<{ file: string }>(
      `SELECT file FROM files WHERE ${where}`,
      ...values,
    );
    return [...rows].map((row) => JSON.parse(row.file));
  }
}
