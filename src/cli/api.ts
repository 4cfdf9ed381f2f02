import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../common/failure.ts";
import { isRetryableStatus, readRetryAfterMs } from "../common/http.ts";
import { parseJson } from "../common/json.ts";
import { note } from "./terminal.ts";
import { UserError } from "./user-error.ts";

const TIMEOUT_MS = 120_000;
const RATE_LIMITED = 429;
const SHORTEST_RATE_WAIT_MS = 250;
const LONGEST_RATE_WAIT_MS = 65_000;

type Outgoing = RequestInit & { headers: Record<string, string> };

interface Answer<Body> {
  status: number;
  headers: Headers;
  body: Body;
}

/** The server answered, and refused. */
export class ApiError extends UserError {
  readonly status: number;
  readonly body: Record<string, unknown>;

  constructor(message: string, status: number, body: Record<string, unknown>) {
    super(message);
    this.status = status;
    this.body = body;
  }
}

/** The server did not answer. */
export class UnreachableError extends UserError {}

/** Whether the same request may work later. `Api` has already waited out a rate limit. */
export function mayPass(error: unknown): boolean {
  return (
    error instanceof UnreachableError ||
    (error instanceof ApiError && error.status !== RATE_LIMITED && isRetryableStatus(error.status))
  );
}

/** `fetch` says only "fetch failed", and keeps the reason in `cause`. */
export function reasonForNoAnswer(error: unknown): string {
  return (error instanceof Error && messageOf(error.cause ?? "")) || messageOf(error);
}

/** A client of one server's HTTP API. */
export class Api {
  readonly url: string;
  readonly #token: string;
  #hasWaited = false;

  constructor(url: string, token: string) {
    this.url = url;
    this.#token = token;
  }

  get<Result>(path: string): Promise<Result> {
    return this.send("GET", path);
  }

  async send<Result>(method: string, path: string, body?: unknown): Promise<Result> {
    return (await this.exchange<Result>(method, path, body)).body;
  }

  /** For an answer whose status or headers matter. */
  async exchange<Body>(method: string, path: string, body?: unknown): Promise<Answer<Body>> {
    const response = await this.#fetch(path, {
      method,
      headers: body === undefined ? {} : { "content-type": "application/json" },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const text = await this.#reach(response.text());
    const result = parseJson(text);
    if (result === undefined && text !== "") {
      throw this.#notOurServer("something other than JSON");
    }
    return { status: response.status, headers: response.headers, body: result as Body };
  }

  /** For a body or an answer that is not JSON. */
  transfer(method: string, path: string, body?: Uint8Array<ArrayBuffer>): Promise<Response> {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    return this.#fetch(path, { method, headers: {}, body, signal });
  }

  /** Opens an event stream, which has no deadline. */
  async stream(path: string, lastEventId: number): Promise<ReadableStream<Uint8Array>> {
    const response = await this.#fetch(path, {
      headers: { accept: "text/event-stream", "last-event-id": String(lastEventId) },
    });
    if (!response.body || !response.headers.get("content-type")?.includes("text/event-stream")) {
      throw this.#notOurServer("something other than an event stream");
    }
    return response.body;
  }

  async #fetch(path: string, init: Outgoing): Promise<Response> {
    const response = await this.#fetchWithinLimit(path, init);
    if (response.ok) {
      return response;
    }
    const body: Record<string, unknown> = Object(parseJson(await this.#reach(response.text())));
    throw new ApiError(this.#explain(response, body.error), response.status, body);
  }

  /** A request that is rate limited has done nothing, so even a change is safe to send again. */
  async #fetchWithinLimit(path: string, init: Outgoing): Promise<Response> {
    const headers = { ...init.headers, authorization: `Bearer ${this.#token}` };
    for (let waitedMs = 0; ; ) {
      const response = await this.#reach(
        fetch(this.url + path, { ...init, headers, redirect: "manual" }),
      );
      const waitMs = Math.max(readRetryAfterMs(response.headers) ?? 1000, SHORTEST_RATE_WAIT_MS);
      if (response.status !== RATE_LIMITED || waitedMs + waitMs > LONGEST_RATE_WAIT_MS) {
        return response;
      }
      if (!this.#hasWaited) {
        note(`${this.url} is limiting requests from this address. Waiting...`, "quiet");
        this.#hasWaited = true;
      }
      await this.#reach(response.text());
      await sleep(waitMs);
      waitedMs += waitMs;
    }
  }

  async #reach<Result>(exchange: Promise<Result>): Promise<Result> {
    try {
      return await exchange;
    } catch (error) {
      const cause = reasonForNoAnswer(error);
      throw new UnreachableError(
        `no answer from ${this.url} (${cause}). Check the address, and that the server is running.`,
      );
    }
  }

  #explain(response: Response, error: unknown): string {
    if (response.status === 401) {
      const reason = typeof error === "string" ? ` ${error.replace(/\.?$/, ".")}` : "";
      return `${this.url} refused the token.${reason} Set CRONFOUNDRY_TOKEN to one that it accepts.`;
    }
    if (response.status === RATE_LIMITED) {
      return `${this.url} is limiting requests from this address. Try again later.`;
    }
    if (typeof error === "string") {
      return error;
    }
    const location = response.headers.get("location");
    const answer = location ? `a redirect to ${location}` : `HTTP ${response.status}`;
    return this.#notOurServer(answer).message;
  }

  #notOurServer(answer: string): UserError {
    return new UserError(
      `${this.url} answered with ${answer}. Check that it is the address of a cronfoundry server.`,
    );
  }
}
