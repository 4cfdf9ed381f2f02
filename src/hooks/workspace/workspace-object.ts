import pLimit from "p-limit";
import pMap from "p-map";
import { faultBackoffMs } from "../../common/backoff.ts";
import { rootCauseOf } from "../../common/failure.ts";
import type { ChangeType } from "../../common/hook-event.ts";
import { log } from "../../common/log.ts";
import type { Env } from "../../env.ts";
import { openDb } from "../../store/db.ts";
import { EXPORT_LEASE_MS, isExportUnderWay } from "../../store/export-lease.ts";
import { findHook } from "../../store/hooks.ts";
import { StoredObject } from "../../store/stored-object.ts";
import type { Audience, StoredFile } from "../../store/workspace.ts";
import { deliverEvents } from "../index.ts";
import { FileIndex } from "./file-index.ts";
import { WORKSPACE_UPGRADES } from "./upgrades.ts";

const LONGEST_UPLOAD_MS = 60 * 60_000;
/** Replaced content stays this long, for whoever has just looked it up. */
const READER_GRACE_MS = 10 * 60_000;
/** If the process dies during a request, the alarm hands on that request's events this much later. */
const TAKE_OVER_MS = 2_000;
const NOTICES_PER_DELIVERY = 1_000;
/** R2 deletes this many keys in one call. */
const KEYS_PER_DELETE = 1_000;

/**
 * The workspace's index. Content is put in R2 first, each version under a key of its own. A file
 * then changes in the same write that stores its event, so that neither exists without the other,
 * and changes of one path have one order.
 */
export class WorkspaceObject extends StoredObject {
  readonly #index = new FileIndex(this.ctx.storage.sql);
  readonly #oneAtATime = pLimit(1);
  #faults = 0;

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env, WORKSPACE_UPGRADES);
    this.prepareStorage();
  }

  /** Gives a key for new content, which is deleted again unless it is committed. */
  async reserve(): Promise<string> {
    const key = `workspace/${crypto.randomUUID()}`;
    this.#index.addLitter(key, Date.now() + LONGEST_UPLOAD_MS);
    await this.#arm();
    return key;
  }

  /** Returns whether the file is new. */
  async commit(file: StoredFile, audience: Audience): Promise<boolean> {
    if (!this.#index.rescue(file.key)) {
      throw new Error("An upload took too long, and its content was given up.");
    }
    const before = this.#index.find(file.path);
    const isSameContent = before?.etag === file.etag;
    this.#index.put(file, isSameContent);
    if (before) {
      this.#index.addLitter(before.key, Date.now() + READER_GRACE_MS);
    }
    // A run repeats a write that a crash cut off, and that must not be a second change.
    const isRepeat = isSameContent && audience.via.length > 0;
    const hookIds = isRepeat ? [] : audience.hookIds;
    await this.#announce(before ? "fs.write" : "fs.create", file.path, { ...audience, hookIds });
    return !before;
  }

  /** False if there is no such file. */
  async remove(path: string, audience: Audience): Promise<boolean> {
    const file = this.#index.find(path);
    if (file) {
      this.#index.remove(path);
      this.#index.addLitter(file.key, Date.now() + READER_GRACE_MS);
      await this.#announce("fs.delete", path, audience);
    }
    return file !== undefined;
  }

  find(path: string): StoredFile | undefined {
    return this.#index.find(path);
  }

  list(folder: string, after: string, limit: number): StoredFile[] {
    return this.#index.list(folder, after, limit);
  }

  fingerprint(path: string): string {
    return this.#index.fingerprint(path);
  }

  /** For the sweep: does what a lost alarm would have done. */
  wake(): Promise<void> {
    return this.alarm();
  }

  override async alarm(): Promise<void> {
    await this.#attempt(async () => {
      await this.#handOn();
      await this.#deleteLitter();
    });
  }

  async #deleteLitter(): Promise<void> {
    const keys = this.#index.dueLitter(KEYS_PER_DELETE);
    if (keys.length === 0) {
      return;
    }
    // An export may have read the index that named them.
    if (await isExportUnderWay(openDb(this.env))) {
      for (const key of keys) {
        this.#index.addLitter(key, Date.now() + EXPORT_LEASE_MS);
      }
    } else {
      await this.env.FILES.delete(keys);
      this.#index.removeLitter(keys);
    }
  }

  /** Waits for the hooks, so that a pause which follows the answer also follows the event. */
  async #announce(type: ChangeType, path: string, { hookIds, via }: Audience): Promise<void> {
    const event = { id: crypto.randomUUID(), type, path, via };
    const last = hookIds.map((id) => this.#index.addNotice(id, event)).at(-1);
    await this.#arm();
    if (last !== undefined) {
      await this.#attempt(() => this.#handOn(last));
    }
  }

  /** In a burst, one turn takes along the notices of all who wait behind it. */
  async #handOn(upTo?: number): Promise<void> {
    const deliver = async (hookId: string): Promise<void> => {
      const hook = await findHook(openDb(this.env), hookId);
      const notices = this.#index.noticesFor(hookId, NOTICES_PER_DELIVERY);
      const events = notices.map(({ event }) => event);
      const last = notices.at(-1);
      if (hook) {
        await deliverEvents(this.env, hook, events);
      }
      if (last) {
        this.#index.removeNoticesUpTo(last);
      }
    };
    await pMap(this.#index.hooksWithNotices(upTo), deliver, { concurrency: 6, stopOnError: false });
  }

  /** A fault is no error for the caller: the event is stored, and the alarm retries it. */
  #attempt(work: () => Promise<void>): Promise<void> {
    return this.#oneAtATime(async () => {
      try {
        await work();
        this.#faults = 0;
      } catch (error) {
        this.#faults += 1;
        log("error", "The workspace hit a fault", { error: rootCauseOf(error) });
      }
      await this.#arm();
    });
  }

  /** Never puts an alarm off: steady uploads would keep it from ringing. */
  async #arm(): Promise<void> {
    const now = Date.now();
    const soonest = now + (this.#faults === 0 ? TAKE_OVER_MS : faultBackoffMs(this.#faults));
    const dueAt = this.#index.hooksWithNotices().length > 0 ? now : this.#index.nextLitterAt;
    const wakeAt = Math.max(dueAt ?? Infinity, soonest);
    if (wakeAt < ((await this.ctx.storage.getAlarm()) ?? Infinity)) {
      await this.ctx.storage.setAlarm(wakeAt);
    }
  }
}
