/** A wish for a sync. It names no commit to sync to: that is always GitHub's head. */
export interface SyncRequest {
  repoId: string;
  /** The repo's name or default branch may have changed. */
  checkDetails?: boolean;
  /** An admin has just connected it, or connected it again. */
  isConnect?: boolean;
  /** What a webhook called the head. Until GitHub shows it, the sync is retried. */
  announcedHead?: string;
}

/** What is left to do after one try. */
export type Progress =
  | { next: "rest" }
  /** Twice at most. After that it is up to the sweep. */
  | { next: "retry" }
  | { next: "go-on"; at: number }
  /** Not even a new request may start a sync before then. */
  | { next: "hold"; at: number };

interface State {
  request: SyncRequest;
  retries: number;
  heldUntil: number;
}

const KEY = "agenda";
/** Between the starts of two syncs, so that a burst of requests folds into one. */
const SPACING_MS = 1_000;
const RETRY_WAITS_MS = [5_000, 30_000];

/**
 * The one sync that a repo still owes. A request stays stored until a try that began after it has
 * ended, so a crash loses none, and one that adds nothing to the stored one writes nothing.
 */
export class Agenda {
  readonly #kv: SyncKvStorage;
  /** The try under way, with what has been asked since it began. */
  #attempt: { arrived?: SyncRequest } | undefined;
  #lastBegunAt = 0;

  constructor(kv: SyncKvStorage) {
    this.#kv = kv;
  }

  /** Returns when to sync; undefined while a try is under way, whose end decides that. */
  add(request: SyncRequest, { urgent }: { urgent: boolean }): number | undefined {
    const stored = this.#kv.get<State>(KEY);
    const heldUntil = urgent ? 0 : (stored?.heldUntil ?? 0);
    const state = { request: fold(stored?.request, request), retries: 0, heldUntil };
    if (JSON.stringify(state) !== JSON.stringify(stored)) {
      this.#kv.put(KEY, state);
    }
    if (this.#attempt) {
      this.#attempt.arrived = fold(this.#attempt.arrived, request);
      return undefined;
    }
    return Math.max(Date.now(), heldUntil, urgent ? 0 : this.#lastBegunAt + SPACING_MS);
  }

  begin(): SyncRequest | undefined {
    const request = this.#kv.get<State>(KEY)?.request;
    this.#attempt = request && {};
    this.#lastBegunAt = Date.now();
    return request;
  }

  /** Returns when to sync again, if at all. */
  end(progress: Progress): number | undefined {
    const arrived = this.#attempt?.arrived;
    this.#attempt = undefined;
    const state = this.#kv.get<State>(KEY);
    const plan = state && this.#plan(state, progress, arrived);
    if (plan) {
      this.#kv.put(KEY, plan.state);
    } else {
      this.#kv.delete(KEY);
    }
    return plan?.at;
  }

  #plan(
    state: State,
    progress: Progress,
    arrived: SyncRequest | undefined,
  ): { state: State; at: number } | undefined {
    const soonest = Math.max(Date.now(), this.#lastBegunAt + SPACING_MS);
    if (progress.next === "hold") {
      return { state: { ...state, heldUntil: progress.at }, at: progress.at };
    }
    if (progress.next === "go-on") {
      return { state, at: arrived ? Math.min(soonest, progress.at) : progress.at };
    }
    if (arrived) {
      const request = progress.next === "rest" ? arrived : state.request;
      return { state: { ...state, request }, at: soonest };
    }
    const waitMs = progress.next === "retry" ? RETRY_WAITS_MS[state.retries] : undefined;
    return waitMs === undefined
      ? undefined
      : { state: { ...state, retries: state.retries + 1 }, at: Date.now() + waitMs };
  }
}

/** One request that does for both. */
export function fold(earlier: SyncRequest | undefined, later: SyncRequest): SyncRequest {
  return {
    repoId: later.repoId,
    checkDetails: earlier?.checkDetails || later.checkDetails || false,
    isConnect: earlier?.isConnect || later.isConnect || false,
    announcedHead: later.announcedHead ?? earlier?.announcedHead,
  };
}
