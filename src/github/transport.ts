// One HTTP exchange with GitHub: within a deadline, within a size, and within one origin.
import { withTimeLimit } from "../common/abort.ts";
import { messageOf } from "../common/failure.ts";
import { readBodyStart } from "../common/http.ts";
import { Redactor } from "../common/redactor.ts";
import { type Cures, classify, GitHubError } from "./errors.ts";

export interface Outgoing {
  method: string;
  url: string;
  headers: Record<string, string>;
  body: string | undefined;
  /** What must not come back in an error. */
  secrets: string[];
  cures: Cures;
  maxBytes: number;
}

export interface Reply<Data> {
  status: number;
  headers: Headers;
  data: Data;
  /** Whether GitHub sent us on, as it does for a repo that was renamed. */
  redirected: boolean;
}

/** For the whole exchange, redirects and body included. */
const DEADLINE_MS = 30_000;
const MOST_REDIRECTS = 3;
const REDIRECT_STATUSES = [301, 302, 307, 308];
const NOT_MODIFIED = 304;

/** Gives a 2xx or a 304 with its whole body. Everything else is a `GitHubError`. */
export function exchange(outgoing: Outgoing): Promise<Reply<Uint8Array>> {
  return withTimeLimit(DEADLINE_MS, (signal) => exchangeUntil(signal, outgoing));
}

async function exchangeUntil(signal: AbortSignal, outgoing: Outgoing): Promise<Reply<Uint8Array>> {
  const redactor = new Redactor(outgoing.secrets);
  const request = `${outgoing.method} ${new URL(outgoing.url).pathname.replaceAll("%2F", "/")}`;
  try {
    const { response, redirected } = await follow(outgoing, request, signal);
    const { status, headers } = response;
    if (!response.ok && status !== NOT_MODIFIED) {
      const body = redactor.redact(await readBodyStart(response));
      throw classify({ request, status, headers, body }, outgoing.cures);
    }
    const data = await readBody(response, outgoing.maxBytes, request);
    return { status, headers, data, redirected };
  } catch (error) {
    if (error instanceof GitHubError) {
      throw error;
    }
    const cause = signal.aborted
      ? `no answer in ${DEADLINE_MS / 1000} s`
      : redactor.redact(messageOf(error)).replace(/\.$/, "");
    const cure = `If that lasts, check that ${new URL(outgoing.url).origin} is up.`;
    throw new GitHubError("outage", `GitHub did not answer ${request} (${cause}). ${cure}`);
  }
}

/** By hand, because `fetch` would take the credentials anywhere and turn a write into a GET. */
async function follow(
  { method, url, headers, body }: Outgoing,
  request: string,
  signal: AbortSignal,
): Promise<{ response: Response; redirected: boolean }> {
  let target = new URL(url);
  for (let hops = 0; ; hops += 1) {
    const response = await fetch(target, { method, headers, body, signal, redirect: "manual" });
    const { status } = response;
    if (!REDIRECT_STATUSES.includes(status)) {
      return { response, redirected: hops > 0 };
    }
    await response.body?.cancel();
    const next = URL.parse(response.headers.get("location") ?? "", target.href);
    if (next?.origin !== target.origin || hops === MOST_REDIRECTS) {
      const fault = hops === MOST_REDIRECTS ? "again and again" : "to another host";
      const cure = "Check CRONFOUNDRY_GITHUB_API_BASE_URL and CRONFOUNDRY_GITHUB_BASE_URL.";
      throw new GitHubError("invalid", `GitHub redirected ${request} ${fault}. ${cure}`, {
        status,
      });
    }
    target = next;
  }
}

async function readBody(
  response: Response,
  maxBytes: number,
  request: string,
): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > maxBytes) {
      const message = `GitHub's answer to ${request} is larger than ${maxBytes} bytes.`;
      throw new GitHubError("too-large", message, { status: response.status });
    }
    chunks.push(chunk);
  }
  const bytes = new Uint8Array(size);
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}

export function parseJson<Data>({ status, data }: Reply<Uint8Array>): Data {
  try {
    return JSON.parse(new TextDecoder().decode(data));
  } catch {
    const message = "GitHub's answer is not JSON. If that lasts, check the GitHub base URLs.";
    throw new GitHubError("outage", message, { status });
  }
}
