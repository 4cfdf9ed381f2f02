// What a view's object keeps: the latest listing with its files, and what each hook has seen.
import type { SourceConfig } from "../../manifest/schema/source.ts";
import type { ItemFile, KnownPage, Reading } from "./read/pages.ts";
import type { Listing, Seen } from "./seen.ts";

interface StoredListing extends Listing {
  items: ItemFile[];
}

interface Tracker {
  /** Names the events of the next comparison, so that a second try repeats their ids. */
  round: string;
  /** Undefined until the first look has been committed. */
  seen?: Seen;
}

const TEXT = "text:";
const TRACKER = "tracker:";

export class ViewStore {
  readonly #storage: DurableObjectStorage;
  readonly #kv: SyncKvStorage;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
    this.#kv = storage.kv;
  }

  get listing(): StoredListing | undefined {
    return this.#kv.get("listing");
  }

  get pages(): KnownPage[] {
    return this.#kv.get("pages") ?? [];
  }

  text(name: string): string | undefined {
    return this.#kv.get(TEXT + name);
  }

  /** Another query is another list: compared with the old one, it would be all news. */
  adopt(config: SourceConfig): void {
    const before = this.#kv.get<SourceConfig>("config");
    if (JSON.stringify(before) === JSON.stringify(config)) {
      return;
    }
    this.#storage.transactionSync(() => {
      this.#kv.put("config", config);
      this.#kv.put(
        "pages",
        this.pages.map((page) => ({ ...page, validators: {} })),
      );
      if (before && queryOf(before) !== queryOf(config)) {
        this.#kv.delete("listing");
        this.forget(this.trackedHookIds());
      }
    });
  }

  save({ pages, files, isCut, texts }: Reading, isCapped: boolean): void {
    const stale = new Map(this.pages.flatMap(versionsOn));
    const kept = new Map(pages.flatMap(versionsOn));
    this.#storage.transactionSync(() => {
      for (const name of [...stale.keys()].filter((it) => !kept.has(it))) {
        this.#kv.delete(TEXT + name);
      }
      for (const [name, text] of texts) {
        if (stale.get(name) !== kept.get(name)) {
          this.#kv.put(TEXT + name, text);
        }
      }
      this.#kv.put("pages", pages);
      this.#kv.put<StoredListing>("listing", { items: files, isCut, isCapped });
    });
  }

  trackedHookIds(): string[] {
    return Array.from(this.#kv.list({ prefix: TRACKER }), ([key]) => key.slice(TRACKER.length));
  }

  tracker(hookId: string): Tracker | undefined {
    return this.#kv.get(TRACKER + hookId);
  }

  /** Stores what a hook has seen, and begins its next round. */
  commit(hookId: string, seen: Seen | undefined): void {
    this.#kv.put<Tracker>(TRACKER + hookId, { round: crypto.randomUUID(), seen });
  }

  forget(hookIds: string[]): void {
    for (const id of hookIds) {
      this.#kv.delete(TRACKER + id);
    }
  }
}

function versionsOn({ files }: KnownPage): [name: string, version: string][] {
  return files.map(({ name, version }) => [name, version]);
}

/** The settings that decide which items there are, and what they are called. */
function queryOf(config: SourceConfig): string {
  return JSON.stringify(
    config.kind === "github"
      ? [config.repo.toLowerCase(), config.list, config.state, config.labels, config.limit]
      : [config.url, config.items, config.id, config.next, config.next_param, config.limit],
  );
}
