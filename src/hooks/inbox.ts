import type { HookEvent, HookItem } from "../common/hook-event.ts";
import { type Change, changeOf, mergeChanges, subjectOf } from "./change.ts";

/** Longer than senders go on repeating a delivery. */
const ID_MEMORY_MS = 7 * 86_400_000;
/** With the longest payloads, that is about half of what an object may store. */
export const MOST_WAITING = 50_000;

/** A hook's changes that no run has yet, one for each file or item, and the ids that it has had. */
export class Inbox {
  readonly #sql: SqlStorage;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
  }

  get size(): number {
    return this.#sql.exec<{ size: number }>("SELECT count(*) AS size FROM changes").one().size;
  }

  get isFull(): boolean {
    // Counting reads every row, and the range of their ids nearly always settles it.
    const query = `SELECT (SELECT max(rowid) FROM changes) - (SELECT min(rowid) FROM changes) + 1
      AS atMost`;
    const { atMost } = this.#sql.exec<{ atMost: number | null }>(query).one();
    return (atMost ?? 0) >= MOST_WAITING && this.size >= MOST_WAITING;
  }

  /** When the oldest waiting event and the newest came. Null if none waits. */
  get span(): { firstAt: number; lastAt: number } | null {
    const query = `SELECT (SELECT min(first_at) FROM changes) AS firstAt,
      (SELECT max(last_at) FROM changes) AS lastAt`;
    const { firstAt, lastAt } = this.#sql
      .exec<{ firstAt: number | null; lastAt: number }>(query)
      .one();
    return firstAt === null ? null : { firstAt, lastAt };
  }

  /** Remembers the events' ids, and gives those that it did not know. */
  withoutRepeats(events: HookEvent[]): HookEvent[] {
    const now = Date.now();
    this.#sql.exec("DELETE FROM event_ids WHERE at < ?", now - ID_MEMORY_MS);
    const remember = "INSERT OR IGNORE INTO event_ids VALUES (?, ?) RETURNING id";
    return events.filter(({ id }) => this.#sql.exec(remember, id, now).toArray().length > 0);
  }

  find(item: HookItem): Change | undefined {
    const query = "SELECT change FROM changes WHERE subject = ?";
    const [row] = this.#sql.exec<{ change: string }>(query, subjectOf(item));
    return row && JSON.parse(row.change);
  }

  add(event: HookEvent): void {
    const [earlier, change] = [this.find(event), changeOf(event)];
    this.#sql.exec(
      `INSERT INTO changes VALUES (?1, ?2, ?2, ?3)
        ON CONFLICT (subject) DO UPDATE SET last_at = ?2, change = ?3`,
      subjectOf(event),
      Date.now(),
      JSON.stringify(earlier ? mergeChanges(earlier, change) : change),
    );
  }

  /** Returns a batch to the head of the queue, as older than what has come since. */
  putBack(items: HookItem[]): void {
    const at = (this.span?.firstAt ?? Date.now()) - 1;
    for (const item of items) {
      const [change, later] = [changeOf(item), this.find(item)];
      this.#sql.exec(
        `INSERT INTO changes VALUES (?1, ?2, ?2, ?3)
          ON CONFLICT (subject) DO UPDATE SET first_at = ?2, change = ?3`,
        subjectOf(item),
        at,
        JSON.stringify(later ? mergeChanges(change, later) : change),
      );
    }
  }

  /**
   * Takes out the oldest changes that have been quiet since `quietSince` or have waited since
   * `waitingSince`. The first is taken whatever its length.
   */
  take(
    { quietSince, waitingSince }: { quietSince: number; waitingSince: number },
    most: { changes: number; characters: number },
  ): Change[] {
    const rows = this.#sql
      .exec<{ subject: string; characters: number }>(
        `SELECT subject, length(change) AS characters FROM changes
          WHERE last_at <= ? OR first_at <= ? ORDER BY first_at, rowid LIMIT ?`,
        quietSince,
        waitingSince,
        most.changes,
      )
      .toArray();
    const remove = "DELETE FROM changes WHERE subject = ? RETURNING change";
    const taken: Change[] = [];
    let characters = 0;
    for (const row of rows) {
      characters += row.characters;
      if (taken.length > 0 && characters > most.characters) {
        break;
      }
      taken.push(JSON.parse(this.#sql.exec<{ change: string }>(remove, row.subject).one().change));
    }
    return taken;
  }

  clear(): void {
    this.#sql.exec("DELETE FROM changes");
  }
}
