// Giving up on work. No timer is left behind: one would keep a Durable Object awake, and billed.

export interface Deadline {
  at: number;
  /** What the signal aborts with. */
  reason?(): Error;
}

/** Throws the signal's reason as soon as it aborts, also where `work` does not heed it. */
export async function unlessAborted<Value>(
  signal: AbortSignal,
  work: () => Promise<Value>,
): Promise<Value> {
  signal.throwIfAborted();
  const { promise: abortion, reject } = Promise.withResolvers<never>();
  const stop = (): void => reject(signal.reason);
  signal.addEventListener("abort", stop);
  try {
    return await Promise.race([work(), abortion]);
  } finally {
    signal.removeEventListener("abort", stop);
  }
}

/** Gives `work` a signal that also aborts at the deadline. */
export async function withDeadline<Value>(
  outer: AbortSignal,
  deadline: Deadline,
  work: (signal: AbortSignal) => Promise<Value>,
): Promise<Value> {
  const clock = new AbortController();
  const expire = (): void => clock.abort(deadline.reason?.());
  const leftMs = deadline.at - Date.now();
  if (leftMs <= 0) {
    expire();
  }
  const timer = setTimeout(expire, Math.max(leftMs, 0));
  try {
    return await work(AbortSignal.any([outer, clock.signal]));
  } finally {
    clearTimeout(timer);
  }
}

/** The same, where nothing else can stop the work. */
export function withTimeLimit<Value>(
  limitMs: number,
  work: (signal: AbortSignal) => Promise<Value>,
  reason = (): Error => new Error(`There was no answer within ${limitMs / 1000} s.`),
): Promise<Value> {
  return withDeadline(new AbortController().signal, { at: Date.now() + limitMs, reason }, work);
}

/** Waits for `work`, but only so long, and however it ends. */
export async function waitAtMost(limitMs: number, work: Promise<unknown>): Promise<void> {
  const ended = work.catch(() => {});
  await withTimeLimit(limitMs, (signal) => unlessAborted(signal, () => ended)).catch(() => {});
}
