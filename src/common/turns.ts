import { unlessAborted, waitAtMost, withTimeLimit } from "./abort.ts";

const MOST_IN_A_TURN = 100;
/** A turn whose request was killed never ends, and must not hold up the rest for ever. */
const LONGEST_QUEUE_MS = 2_000;
/** The runtime also takes a request for hung that waits for another with no timer of its own. */
const LONGEST_TURN_MS = 30_000;

interface Turn<Item, Result> {
  items: Item[];
  /** It takes no more items after this, nor once it has begun. */
  openUntil: number;
  results: Promise<Result[]>;
}

/**
 * Requests with the same key that come while one is at work share the next turn: its reads and its
 * one durable write. Unlike a cache it is never stale, since a turn begins after all of its items.
 */
export class Turns<Item, Result> {
  readonly #latest = new Map<string, Turn<Item, Result>>();
  readonly #keepAlive: (work: Promise<unknown>) => void;

  /** `keepAlive` lets a turn outlast the request that began it, whose client may leave. */
  constructor(keepAlive: (work: Promise<unknown>) => void) {
    this.#keepAlive = keepAlive;
  }

  /** `work` gives a result for each item, in order. A turn uses that of its first item. */
  async take(key: string, item: Item, work: (items: Item[]) => Promise<Result[]>): Promise<Result> {
    const latest = this.#latest.get(key);
    const hasRoom = latest && Date.now() < latest.openUntil && latest.items.length < MOST_IN_A_TURN;
    const turn = hasRoom ? latest : this.#open(key, latest, work);
    const place = turn.items.push(item) - 1;
    const results = await withTimeLimit(LONGEST_TURN_MS, (signal) =>
      unlessAborted(signal, () => turn.results),
    );
    return results[place] as Result;
  }

  #open(
    key: string,
    before: Turn<Item, Result> | undefined,
    work: (items: Item[]) => Promise<Result[]>,
  ): Turn<Item, Result> {
    const queued = before ? waitAtMost(LONGEST_QUEUE_MS, before.results) : Promise.resolve();
    const begin = (): Promise<Result[]> => {
      turn.openUntil = 0;
      return work(turn.items);
    };
    const forget = (): void => {
      if (this.#latest.get(key) === turn) {
        this.#latest.delete(key);
      }
    };
    const turn: Turn<Item, Result> = {
      items: [],
      openUntil: Date.now() + LONGEST_QUEUE_MS,
      results: queued.then(begin),
    };
    this.#latest.set(key, turn);
    this.#keepAlive(turn.results.then(forget, forget));
    return turn;
  }
}
