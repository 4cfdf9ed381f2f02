// One request to an address that a model or a repo chose: within a list of hosts, a time and a size.
import { withDeadline } from "../../../common/abort.ts";
import { messageOf } from "../../../common/failure.ts";
import { parseHttpUrl } from "../../../common/http.ts";
import { truncate } from "../../../common/text.ts";
import { isHostAllowed } from "./hosts.ts";

export interface GuardedRequest {
  url: string;
  method?: string;
  /** Dropped at the first redirect to another origin. */
  headers?: Record<string, string>;
  body?: string;
}

export interface Guard {
  /** See `isHostAllowed`. */
  hosts: readonly string[];
  /** For everything, redirects and body included. */
  deadlineMs: number;
  /** Of the body, once decompressed. */
  maxBytes: number;
  /** Gives a redirect as the answer. For a request with credentials beyond its headers. */
  staysPut?: true;
  signal: AbortSignal;
}

export interface Fetched {
  /** After redirects. */
  url: URL;
  status: number;
  headers: Headers;
  body: Uint8Array;
  /** Whether the body went on past `maxBytes`. */
  isCut: boolean;
}

/** The message names hosts, and never a path or a query, which may be secret. */
export class FetchError extends Error {
  /** `refused` by the guard, so that another try is of no use, or `unanswered` by the host. */
  readonly kind: "refused" | "unanswered";

  constructor(kind: FetchError["kind"], message: string) {
    super(message);
    this.name = "FetchError";
    this.kind = kind;
  }
}

const MOST_REDIRECTS = 10;
const REDIRECT_STATUSES = [301, 302, 303, 307, 308];
const LONGEST_HOST = 260;
const DEFAULT_HEADERS = {
  accept: "text/markdown, text/html;q=0.9, application/json;q=0.9, text/*;q=0.8, */*;q=0.5",
  "user-agent": "cronfoundry-edge",
};

type Hop = Omit<GuardedRequest, "url"> & { url: URL };

/** Gives an answer of any status. Throws a `FetchError`, or the reason of an aborted signal. */
export function guardedFetch(request: GuardedRequest, guard: Guard): Promise<Fetched> {
  const deadline = { at: Date.now() + guard.deadlineMs };
  return withDeadline(guard.signal, deadline, (signal) => follow(request, guard, signal));
}

async function follow(
  request: GuardedRequest,
  guard: Guard,
  signal: AbortSignal,
): Promise<Fetched> {
  let hop: Hop = { ...request, url: admit(request.url, guard.hosts, "The URL") };
  try {
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects += 1) {
      const { url, method, body } = hop;
      const init = { method, body, headers: withDefaults(hop.headers), signal };
      const response = await fetch(url, { ...init, redirect: "manual" });
      const { status, headers } = response;
      if (guard.staysPut || !REDIRECT_STATUSES.includes(status) || !headers.has("location")) {
        return { url, status, headers, ...(await readStart(response, guard.maxBytes)) };
      }
      await response.body?.cancel();
      hop = nextHop(hop, response, guard.hosts);
    }
    const message = `${hostOf(hop.url)} redirects more than ${MOST_REDIRECTS} times.`;
    throw new FetchError("refused", message);
  } catch (error) {
    guard.signal.throwIfAborted();
    if (error instanceof FetchError) {
      throw error;
    }
    const cause = signal.aborted
      ? `in ${guard.deadlineMs / 1000} s`
      : `(${messageOf(error).replaceAll(hop.url.href, hop.url.origin)})`;
    throw new FetchError("unanswered", `${hostOf(hop.url)} gave no whole answer ${cause}.`);
  }
}

function nextHop(hop: Hop, { status, headers }: Response, hosts: readonly string[]): Hop {
  const target = URL.parse(headers.get("location") ?? "", hop.url.href)?.href ?? "";
  const url = admit(target, hosts, `The redirect from ${hostOf(hop.url)}`);
  const next = { url, headers: url.origin === hop.url.origin ? hop.headers : undefined };
  const becomesGet = status === 303 || (status < 303 && hop.method === "POST");
  return becomesGet ? next : { ...hop, ...next };
}

function admit(text: string, hosts: readonly string[], subject: string): URL {
  const url = parseHttpUrl(text);
  if (url === undefined) {
    throw new FetchError("refused", `${subject} is not a whole http:// or https:// address.`);
  }
  if (url.username || url.password) {
    throw new FetchError(
      "refused",
      `${subject} holds a user name or a password, so it is refused.`,
    );
  }
  if (!isHostAllowed(url, hosts)) {
    const cause = `${subject} leads to ${hostOf(url)}, which is not allowed.`;
    const cure =
      hosts.length > 0
        ? `The allowed hosts are: ${hosts.join(", ")}.`
        : "No host is: a task lists them as `_allowed_hosts` in its `hook_policies`.";
    throw new FetchError("refused", `${cause} ${cure}`);
  }
  return url;
}

function hostOf(url: URL): string {
  return truncate(url.host, LONGEST_HOST);
}

function withDefaults(headers: Record<string, string> = {}): Headers {
  const all = new Headers(DEFAULT_HEADERS);
  for (const [name, value] of Object.entries(headers)) {
    all.set(name, value);
  }
  return all;
}

async function readStart(
  response: Response,
  maxBytes: number,
): Promise<Pick<Fetched, "body" | "isCut">> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    chunks.push(chunk.subarray(0, maxBytes - size));
    size += chunk.length;
    if (size > maxBytes) {
      break;
    }
  }
  const whole = chunks.length === 1 ? chunks[0] : undefined;
  return { body: whole ?? (await new Blob(chunks).bytes()), isCut: size > maxBytes };
}
