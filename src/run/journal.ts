import type { ProviderNotes } from "../tools/types.ts";
import type { RunError } from "./run-spec.ts";

export interface Attempts {
  started: number;
  /** Attempts that ended in a failure. The others were cut off, and their outcome is unknown. */
  failed: number;
  /** Whether a failed attempt may have had its effect all the same. */
  inDoubt: boolean;
}

export type StepEnd<Value> = { value: Value } | { error: RunError };

export type StepRecord<Value> =
  | { state: "started"; attempts: Attempts }
  | { state: "waiting"; attempts: Attempts; until: number }
  | ({ state: "ended"; reused?: true } & StepEnd<Value>);

/** A step that has ended, on its way into a replay. `record` is JSON. */
export interface ReusedStep {
  key: string;
  record: string;
}

/** An object's SQLite takes 2 MB in a row, so a larger record spans several. */
const PART_BYTES = 1_000_000;
/** A call between objects carries 32 MiB. */
const EXPORT_CHARACTERS = 2_000_000;

const encoder = new TextEncoder();

/** What each step of a run has come to, by the step's key. Values must be plain JSON. */
export class Journal {
  readonly #storage: DurableObjectStorage;
  #known: { keys: Set<string>; lastPosition: number } | undefined;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
  }

  /** Unlike a step's record, a note can be replaced. */
  get notes(): ProviderNotes {
    const { kv } = this.#storage;
    return {
      get: (key: string): string | undefined => kv.get(`note:${key}`),
      set: (key: string, value: string): void => kv.put(`note:${key}`, value),
    };
  }

  read<Value>(key: string): StepRecord<Value> | undefined {
    if (!this.#index.keys.has(key)) {
      return undefined;
    }
    const parts = this.#storage.sql
      .exec<{ record: ArrayBuffer }>("SELECT record FROM steps WHERE key = ? ORDER BY part", key)
      .toArray();
    if (parts.length === 0) {
      return undefined;
    }
    const decoder = new TextDecoder();
    return JSON.parse(parts.map((row) => decoder.decode(row.record, { stream: true })).join(""));
  }

  /** Only an ended record can span parts, and it is never replaced, so no part is left over. */
  write<Value>(key: string, record: StepRecord<Value>): void {
    const bytes = encoder.encode(JSON.stringify(record));
    const index = this.#index;
    index.keys.add(key);
    index.lastPosition += 1;
    const writeParts = (): void => {
      for (let part = 0; part * PART_BYTES < bytes.length; part += 1) {
        this.#storage.sql.exec(
          `INSERT INTO steps (key, part, position, record) VALUES (?, ?, ?, ?)
           ON CONFLICT DO UPDATE SET record = excluded.record`,
          key,
          part,
          index.lastPosition,
          bytes.slice(part * PART_BYTES, (part + 1) * PART_BYTES).buffer,
        );
      }
    };
    if (bytes.length > PART_BYTES) {
      this.#storage.transactionSync(writeParts);
    } else {
      writeParts();
    }
  }

  /** Most reads are of a step that has not begun, and this spares them a query. */
  get #index(): { keys: Set<string>; lastPosition: number } {
    if (!this.#known) {
      const query = "SELECT key, position FROM steps WHERE part = 0 ORDER BY position";
      const rows = this.#storage.sql.exec<{ key: string; position: number }>(query).toArray();
      const lastPosition = rows.at(-1)?.position ?? 0;
      this.#known = { keys: new Set(rows.map((row) => row.key)), lastPosition };
    }
    return this.#known;
  }

  /** In the order in which they began. */
  keys(): string[] {
    return [...this.#index.keys];
  }

  /** Those that have ended among the first `read` keys, which are as many as one call carries. */
  export(keys: string[]): { steps: ReusedStep[]; read: number } {
    const steps: ReusedStep[] = [];
    let characters = 0;
    for (const [index, key] of keys.entries()) {
      if (characters >= EXPORT_CHARACTERS) {
        return { steps, read: index };
      }
      const known = this.read(key);
      if (known?.state === "ended") {
        const record = JSON.stringify({ ...known, reused: true });
        steps.push({ key, record });
        characters += record.length;
      }
    }
    return { steps, read: keys.length };
  }

  import(steps: ReusedStep[]): void {
    for (const { key, record } of steps) {
      this.write(key, JSON.parse(record));
    }
  }

  /** Whether the step's value was taken over from an earlier run. */
  isReused(key: string): boolean {
    const record = this.read(key);
    return record?.state === "ended" && record.reused === true;
  }

  /** The value of a step that has ended well. */
  valueOf<Value>(key: string): Value | undefined {
    const record = this.read<Value>(key);
    return record?.state === "ended" && "value" in record ? record.value : undefined;
  }

  /** Computes a value once for the whole run, so that every later wake-up agrees with it. */
  async remember<Value>(key: string, compute: () => Promise<Value>): Promise<Value> {
    const known = this.valueOf<Value>(key);
    if (known !== undefined) {
      return known;
    }
    const value = await compute();
    this.write(key, { state: "ended", value });
    return value;
  }
}
