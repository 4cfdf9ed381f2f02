import { DurableObject } from "cloudflare:workers";
import type { Env } from "../env.ts";

/** Brings an object's storage from one version to the next. A released one is never edited. */
export type Upgrade = (storage: DurableObjectStorage) => void;

export const VERSION_KEY = "schema_version";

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
    this.prepareStorage();
  }

  /** The constructor does this. So must whatever writes again after `freeStorage`. */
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
  if (version < upgrades.length) {
    storage.transactionSync(() => {
      for (const step of upgrades.slice(version)) {
        step(storage);
      }
      storage.kv.put(VERSION_KEY, upgrades.length);
    });
  }
}
