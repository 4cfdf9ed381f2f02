/** An item as a reader makes it out. */
export interface Item {
  id: string;
  /** Greater is newer. Given only where the items run from new to old. */
  recency?: number;
  /** What its file holds, as JSON. */
  content: unknown;
}

/** What makes a request conditional. */
export interface Validators {
  etag?: string;
  lastModified?: string;
}

interface FetchedPage {
  /** Undefined if the page has not changed. */
  items: Item[] | undefined;
  validators: Validators;
  /** The cursor of the page after this one. */
  next: string | undefined;
}

/** Fetches the page at a cursor, or the first. Fails with a `SourceError`. */
export type PageReader = (cursor: string | undefined, known: Validators) => Promise<FetchedPage>;

/** Why a view could not be read. The message gives the cause and the cure. */
export class SourceError extends Error {
  /** When the other side will answer again, in epoch milliseconds. */
  readonly retryAt: number | undefined;

  constructor(message: string, retryAt?: number) {
    super(message);
    this.name = "SourceError";
    this.retryAt = retryAt;
  }
}
