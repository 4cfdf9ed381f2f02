import { Failure, messageOf } from "../common/failure.ts";
import {
  excerpt,
  isRedirectStatus,
  isRetryableStatus,
  mayHaveActed,
  readBodyStart,
  readRetryAfterMs,
} from "../common/http.ts";
import { DEADLINE_SEC, withinDeadline } from "./deadline.ts";

const USER_AGENT = "cronfoundry-edge";
/** A shorter part of a URL, such as `/hook`, is no token. */
const SHORTEST_TOKEN = 8;

export interface Outgoing {
  url: URL;
  method: string;
  headers: Headers;
  body: string | undefined;
  /** What to do about a refusal that no retry mends. */
  cure(status: number, body: string): string;
  /** Set where the body says how long to wait. */
  retryAfterMs?(body: string): number | undefined;
  /** Set where a 2xx alone proves nothing. */
  isAcknowledgement?(body: string): boolean;
}

/** Sends one request, and returns the status that acknowledged it. */
export function send(outgoing: Outgoing, signal: AbortSignal): Promise<number> {
  return withinDeadline(signal, async (limited) => {
    const response = await fetch(requestOf(outgoing, limited)).catch((error: unknown) => {
      const cause = limited.aborted ? `${DEADLINE_SEC} s passed` : messageOf(error);
      throw new Failure(
        "delivery_failed",
        `No answer from ${outgoing.url.host}${quote(cause, outgoing.url)}. ` +
          "Check the URL, and that the server is up.",
        { retryable: true, outcomeUnknown: true },
      );
    });
    await expectAcknowledgement(response, outgoing);
    return response.status;
  });
}

function requestOf({ url, method, body, ...outgoing }: Outgoing, signal: AbortSignal): Request {
  const headers = new Headers(outgoing.headers);
  if (!headers.has("user-agent")) {
    headers.set("user-agent", USER_AGENT);
  }
  if ((url.username || url.password) && !headers.has("authorization")) {
    headers.set("authorization", basicAuthorization(url));
  }
  const address = url.origin + url.pathname + url.search;
  // A followed redirect would take the headers to another host, and turn a POST into a GET.
  return new Request(address, { method, headers, body, signal, redirect: "manual" });
}

/** `fetch` does not send a login that is written in the URL. */
function basicAuthorization({ username, password }: URL): string {
  const bytes = new TextEncoder().encode(percentDecode(`${username}:${password}`));
  return `Basic ${btoa(String.fromCharCode(...bytes))}`;
}

async function expectAcknowledgement(response: Response, outgoing: Outgoing): Promise<void> {
  const { status, ok } = response;
  if (ok && !outgoing.isAcknowledgement) {
    await response.body?.cancel().catch(() => {});
    return;
  }
  const body = await readBodyStart(response);
  if (ok && outgoing.isAcknowledgement?.(body)) {
    return;
  }

  const answer = `${outgoing.url.host} answered ${status}`;
  if (isRedirectStatus(status)) {
    // Its body and `Location` are not shown, as they repeat the URL.
    const message = `${answer}, a redirect, which is never followed. Use the final URL.`;
    throw new Failure("delivery_failed", message);
  }
  const retryable = isRetryableStatus(status);
  const cure = retryable ? "If this goes on, check that service." : outgoing.cure(status, body);
  throw new Failure("delivery_failed", `${answer}${quote(body, outgoing.url)}. ${cure}`, {
    retryable,
    retryAfterMs: outgoing.retryAfterMs?.(body) ?? readRetryAfterMs(response.headers),
    outcomeUnknown: mayHaveActed(status),
  });
}

/** The other side's words, less the parts of the URL that let anyone post to it. */
function quote(words: string, url: URL): string {
  // Redaction knows the whole URL, but a "Cannot POST /path" repeats only a part.
  const parts = [url.pathname, ...url.pathname.split("/"), ...url.search.split(/[?&=]/)];
  const tokens = [...parts, url.username, url.password]
    .flatMap((part) => [part, percentDecode(part)])
    .filter((part) => part.length >= SHORTEST_TOKEN)
    .sort((a, b) => b.length - a.length);
  const line = excerpt(tokens.reduce((text, token) => text.replaceAll(token, "[REDACTED]"), words));
  return line && ` (${line})`;
}

function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    // A lone `%` stands for itself.
    return text;
  }
}
