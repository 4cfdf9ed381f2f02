import pLimit from "p-limit";
import { rootCauseOf } from "../../common/failure.ts";
import { log } from "../../common/log.ts";
import type { Env } from "../../env.ts";
import { openDb } from "../../store/db.ts";
import type { HookRow } from "../../store/hooks.ts";
import { findSource, type SourceRow, savePollStatus } from "../../store/sources.ts";
import { KEYS_ONLY, StoredObject } from "../../store/stored-object.ts";
import { hooksMatching } from "../index.ts";
import { announce } from "./announce.ts";
import { readSource } from "./read/index.ts";
import { type ItemFile, shortHash } from "./read/pages.ts";
import { SourceError } from "./read/types.ts";
import { ViewStore } from "./view-store.ts";

const ID_KEY = "id";
/** When the source has asked not to be polled before. */
const RETRY_AT_KEY = "retry-at";
const LONGEST_RETRY_WAIT_MS = 86_400_000;

/** One source view, and its only poller. It reads its settings and its hooks from D1 each time. */
export class SourceObject extends StoredObject {
  readonly #oneAtATime = pLimit(1);
  readonly #store = new ViewStore(this.ctx.storage);

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env, [KEYS_ONLY]);
  }

  /** Polls soon, by alarm. */
  async wake(id: string): Promise<void> {
    this.#claim(id);
    await this.ctx.storage.setAlarm(Math.max(Date.now(), this.#retryAt));
  }

  /** Polls now, whether or not a hook watches. */
  async poll(id: string): Promise<void> {
    await this.#withSource(id, (source) => this.#poll(source));
  }

  /** Makes one hook's next look its first, or every hook's, and polls. */
  async reset(id: string, hookId: string | undefined): Promise<void> {
    await this.#withSource(id, (source) => {
      this.#store.forget(hookId === undefined ? this.#store.trackedHookIds() : [hookId]);
      return this.#poll(source);
    });
  }

  /** Undefined if the latest poll failed. */
  fingerprint(id: string): Promise<string | undefined> {
    return this.#withSource(id, async (source) => {
      const { lastPolledAt, lastSucceededAt, changedAt, config } = source;
      const freshSince = Math.max(changedAt, Date.now() - config.interval_sec * 1000);
      const isFresh = lastSucceededAt === lastPolledAt && (lastPolledAt ?? 0) > freshSince;
      if (!isFresh && (this.#retryAt > Date.now() || !(await this.#poll(source)))) {
        return undefined;
      }
      const items = this.files().map(({ name, version }) => `${name} ${version}`);
      return shortHash(items.sort().join("\n"));
    });
  }

  files(): ItemFile[] {
    return this.#store.listing?.items ?? [];
  }

  read(name: string): (ItemFile & { text: string }) | undefined {
    const file = this.files().find((it) => it.name === name);
    return file && { ...file, text: this.#store.text(name) ?? "" };
  }

  /** Frees the storage of a view that has been deleted. */
  forget(): Promise<void> {
    return this.#oneAtATime(() => this.freeStorage());
  }

  override async alarm(): Promise<void> {
    await this.#withSource(this.ctx.storage.kv.get<string>(ID_KEY) ?? "", async (source) => {
      if ((await hooksMatching(this.env, source.path)).some(isActive)) {
        await this.#poll(source);
      } else {
        await savePollStatus(openDb(this.env), source.id, { nextPollAt: null });
      }
    });
  }

  get #retryAt(): number {
    return this.ctx.storage.kv.get<number>(RETRY_AT_KEY) ?? 0;
  }

  #claim(id: string): void {
    this.prepareStorage();
    this.ctx.storage.kv.put(ID_KEY, id);
  }

  #withSource<Result>(
    id: string,
    work: (source: SourceRow) => Promise<Result>,
  ): Promise<Result | undefined> {
    return this.#oneAtATime(async () => {
      const source = await findSource(openDb(this.env), id);
      if (!source) {
        await this.freeStorage();
        return undefined;
      }
      this.#claim(id);
      return work(source);
    });
  }

  /** Returns whether the source could be read. */
  async #poll(source: SourceRow): Promise<boolean> {
    const { config } = source;
    const polledAt = Date.now();
    const hooks = await hooksMatching(this.env, source.path);
    const watchers = hooks.filter(isActive);
    const isGone = (id: string): boolean => !hooks.some((hook) => hook.id === id);
    this.#store.forget(this.#store.trackedHookIds().filter(isGone));
    // A crash may have left the last listing untold, and the next one might hide what it held.
    let problem = await this.#announce(source, watchers);
    this.#store.adopt(config);

    const reading = await readSource(this.env, source, this.#store.pages);
    const isRead = !(reading instanceof SourceError);
    const retryAt = isRead ? 0 : Math.min(reading.retryAt ?? 0, Date.now() + LONGEST_RETRY_WAIT_MS);
    if (isRead) {
      this.#store.save(reading, config.kind !== "github" && config.capped);
      for (const hook of watchers.filter(({ id }) => !this.#store.tracker(id))) {
        this.#store.commit(hook.id, undefined);
      }
      problem = await this.#announce(source, watchers);
    }

    const dueAt = Math.max(Date.now() + config.interval_sec * 1000, retryAt);
    const nextPollAt = watchers.length > 0 ? dueAt : null;
    this.ctx.storage.kv.put(RETRY_AT_KEY, retryAt);
    await this.#armUnlessWoken(nextPollAt, polledAt);
    const { listing } = this.#store;
    await savePollStatus(openDb(this.env), source.id, {
      lastPolledAt: polledAt,
      ...(isRead && { lastSucceededAt: polledAt }),
      lastError: isRead ? problem : reading.message,
      nextPollAt,
      itemCount: listing?.items.length ?? null,
      isCut: listing?.isCut ?? null,
    });
    return isRead;
  }

  /** A wake during the poll is for a hook or a setting that the poll has not seen. */
  async #armUnlessWoken(nextPollAt: number | null, polledAt: number): Promise<void> {
    const alarmAt = (await this.ctx.storage.getAlarm()) ?? 0;
    const wasWoken = alarmAt > polledAt && alarmAt <= Date.now();
    if (nextPollAt !== null && !wasWoken) {
      await this.ctx.storage.setAlarm(nextPollAt);
    }
  }

  /** A hook that cannot be reached holds up no other. Returns what went wrong, if anything. */
  async #announce(source: SourceRow, hooks: HookRow[]): Promise<string | null> {
    let problem: string | null = null;
    for (const hook of hooks) {
      try {
        await announce(this.env, this.#store, source, hook);
      } catch (error) {
        const fields = { source_id: source.id, hook_id: hook.id, error: rootCauseOf(error) };
        log("error", "A source view could not reach a hook", fields);
        problem = `The hook at ${hook.path} could not be reached. The next poll tries again.`;
      }
    }
    return problem;
  }
}

function isActive(hook: HookRow): boolean {
  return hook.pausedAt === null;
}
