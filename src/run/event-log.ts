import { Bell } from "./bell.ts";

export type EventLevel = "info" | "warn" | "error";
type Payload = Record<string, string | number | boolean | null | string[]>;

/** An event as the API shows it. */
export interface RunEvent {
  id: number;
  run_id: string;
  ts: string;
  level: EventLevel;
  event_type: string;
  payload_json: Payload;
}

type EventRow = { id: number; ts: number; level: EventLevel; type: string; payload: string };

/** With nobody watching, tokens are stored in pieces of this size: a row each would cost more. */
const UNWATCHED_TOKEN_CHARACTERS = 4_000;

/** A run's numbered events. Readers follow by id, so a slow one holds nothing up. */
export class EventLog {
  /** Rings at each event. */
  readonly readers = new Bell();
  readonly #sql: SqlStorage;
  /** Here rather than in an index, which would bill each such event twice. */
  #onceKeys: Set<string> | undefined;
  #unstoredTokens = "";
  #knownLastId: number | undefined;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
  }

  append(level: EventLevel, type: string, payload: Payload): void {
    this.#storeTokens();
    this.#insert(level, type, payload, null);
  }

  /** For code outside a step, which runs again each time the run wakes: a repeat is dropped. */
  appendOnce(level: EventLevel, type: string, payload: Payload): void {
    const key = `${type} ${JSON.stringify(payload)}`;
    const query = "SELECT once_key FROM events WHERE once_key NOT NULL";
    this.#onceKeys ??= new Set([...this.#sql.exec(query).raw<[string]>()].flat());
    if (!this.#onceKeys.has(key)) {
      this.#storeTokens();
      this.#insert(level, type, payload, key);
      this.#onceKeys.add(key);
    }
  }

  appendTokens(delta: string): void {
    this.#unstoredTokens += delta;
    if (this.readers.isAwaited || this.#unstoredTokens.length >= UNWATCHED_TOKEN_CHARACTERS) {
      this.#storeTokens();
    }
  }

  read(runId: string, afterId: number, limit: number): RunEvent[] {
    this.#storeTokens();
    if (afterId >= this.#lastId) {
      return [];
    }
    return this.#sql
      .exec<EventRow>("SELECT * FROM events WHERE id > ? ORDER BY id LIMIT ?", afterId, limit)
      .toArray()
      .map((row) => toEvent(runId, row));
  }

  /** Newest first, and without the streamed tokens. */
  readLast(runId: string, limit: number): RunEvent[] {
    const query = "SELECT * FROM events WHERE type != 'llm.token' ORDER BY id DESC LIMIT ?";
    return this.#sql
      .exec<EventRow>(query, limit)
      .toArray()
      .map((row) => toEvent(runId, row));
  }

  /** All events whose type begins with `prefix`. */
  readOfType(runId: string, prefix: string): RunEvent[] {
    return this.#sql
      .exec<EventRow>("SELECT * FROM events WHERE type GLOB ? ORDER BY id", `${prefix}*`)
      .toArray()
      .map((row) => toEvent(runId, row));
  }

  lastTime(): number {
    const [row] = this.#sql.exec<{ ts: number }>("SELECT ts FROM events ORDER BY id DESC LIMIT 1");
    return row?.ts ?? 0;
  }

  lastPhase(): string | null {
    const [row] = this.#sql.exec<{ phase: string }>(`
      SELECT payload ->> 'phase' AS phase FROM events
      WHERE type = 'phase.enter' AND phase != 'fail' ORDER BY id DESC LIMIT 1
    `);
    return row?.phase ?? null;
  }

  get #lastId(): number {
    const query = "SELECT coalesce(max(id), 0) AS id FROM events";
    this.#knownLastId ??= this.#sql.exec<{ id: number }>(query).one().id;
    return this.#knownLastId;
  }

  #storeTokens(): void {
    const delta = this.#unstoredTokens;
    if (delta !== "") {
      this.#unstoredTokens = "";
      this.#insert("info", "llm.token", { delta }, null);
    }
  }

  #insert(level: EventLevel, type: string, payload: Payload, onceKey: string | null): void {
    const id = this.#lastId + 1;
    const values = [id, Date.now(), level, type, JSON.stringify(payload), onceKey];
    this.#sql.exec("INSERT INTO events VALUES (?, ?, ?, ?, ?, ?)", ...values);
    this.#knownLastId = id;
    this.readers.ring();
  }
}

function toEvent(runId: string, row: EventRow): RunEvent {
  return {
    id: row.id,
    run_id: runId,
    ts: new Date(row.ts).toISOString(),
    level: row.level,
    event_type: row.type,
    payload_json: JSON.parse(row.payload),
  };
}
