import { DurableObject } from "cloudflare:workers";
import type { ObjectPart } from "../api/schemas/archive.ts";
import type { Env } from "../env.ts";
import { type Position, readContents, writeContents } from "./object-parts.ts";

/** Brings an object's storage from one version to the next. A released one is never edited. */
export type Upgrade = (storage: DurableObjectStorage) => void;

export const VERSION_KEY = "schema_version";
/** Set between the parts of an import, which all have the layout of the first. */
const RESTORING_KEY = "restoring";
/** What the last `restorePart` throws, once all is stored. */
export const RESTORED = "The object was imported, and starts anew.";

/** The first version of an object that has keys and no tables. */
export const KEYS_ONLY: Upgrade = (): void => {};

/**
 * An object whose storage carries a schema version: the number of its upgrades that it has had.
 * The first upgrade also meets storage that was written without a version, and must keep it.
 */
export abstract class StoredObject extends DurableObject<Env> {
  readonly #upgrades: readonly Upgrade[];
  #isUpToDate = false;

  constructor(ctx: DurableObjectState, env: Env, upgrades: readonly Upgrade[]) {
    super(ctx, env);
    this.#upgrades = upgrades;
    // Looking at an object that has no data must not leave it any.
    if ([...ctx.storage.kv.list({ limit: 1 })].length > 0) {
      this.prepareStorage();
    }
  }

  /** The newest version of the storage that this release can read. */
  knownVersion(): number {
    return this.#upgrades.length;
  }

  /** For an export. Null asks for the first part. */
  readPart(after: Position | null): { part: ObjectPart; next: Position | null } {
    const { contents, next } = readContents(this.ctx.storage, after);
    const place = { is_first: after === null, is_last: next === null };
    return { part: { version: this.#upgrades.length, ...place, ...contents }, next };
  }

  /** For an import: replaces all that is stored, and sets no alarm. Each part is safe to repeat. */
  async restorePart(part: ObjectPart): Promise<void> {
    const { storage } = this.ctx;
    if (part.is_first) {
      await storage.deleteAll();
      upgrade(storage, this.#upgrades.slice(0, part.version));
      storage.kv.put(RESTORING_KEY, true);
    } else if (!storage.kv.get(RESTORING_KEY)) {
      return;
    }
    storage.transactionSync(() => {
      writeContents(storage, part);
      storage.kv.put(VERSION_KEY, part.version);
      if (part.is_last) {
        storage.kv.delete(RESTORING_KEY);
        upgrade(storage, this.#upgrades);
      }
    });
    if (part.is_last) {
      // A subclass reads its state when it is constructed, so this instance is now out of date.
      await storage.sync();
      this.ctx.abort(RESTORED);
    }
  }

  /** Comes before whatever may be the first write of an empty object. */
  protected prepareStorage(): void {
    if (!this.#isUpToDate) {
      upgrade(this.ctx.storage, this.#upgrades);
      this.#isUpToDate = true;
    }
  }

  /** Takes the version and the alarm too, since an object that keeps anything is billed. */
  protected freeStorage(): Promise<void> {
    this.#isUpToDate = false;
    return this.ctx.storage.deleteAll();
  }
}

function upgrade(storage: DurableObjectStorage, upgrades: readonly Upgrade[]): void {
  const version = storage.kv.get<number>(VERSION_KEY) ?? 0;
  if (version > upgrades.length) {
    throw new Error(
      `This data was stored by a newer release (storage version ${version}, ` +
        `and this release knows ${upgrades.length}). Deploy that release again.`,
    );
  }
  if (version < upgrades.length && !storage.kv.get(RESTORING_KEY)) {
    storage.transactionSync(() => {
      for (const step of upgrades.slice(version)) {
        step(storage);
      }
      storage.kv.put(VERSION_KEY, upgrades.length);
    });
  }
}
