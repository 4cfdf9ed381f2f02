/** Lets any number wait for something. They share one timer: one each cost more than the tokens. */
export class Bell {
  #wait: PromiseWithResolvers<boolean> | undefined;
  #timer: ReturnType<typeof setTimeout> | null = null;
  #timeoutAt = Number.POSITIVE_INFINITY;

  get isAwaited(): boolean {
    return this.#wait !== undefined;
  }

  /** Resolves to true at the next ring, or to false after `timeoutMs` at the latest. */
  next(timeoutMs: number): Promise<boolean> {
    this.#wait ??= Promise.withResolvers();
    if (Date.now() + timeoutMs < this.#timeoutAt) {
      clearTimeout(this.#timer);
      this.#timeoutAt = Date.now() + timeoutMs;
      this.#timer = setTimeout(() => this.#end(false), timeoutMs);
    }
    return this.#wait.promise;
  }

  ring(): void {
    if (this.#wait) {
      this.#end(true);
    }
  }

  #end(hasRung: boolean): void {
    clearTimeout(this.#timer);
    this.#wait?.resolve(hasRung);
    this.#wait = undefined;
    this.#timeoutAt = Number.POSITIVE_INFINITY;
  }
}
