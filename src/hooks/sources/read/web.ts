// A feed or a JSON document at a URL.
import {
  excerpt,
  isHeaderSafe,
  nextLink,
  parseHttpUrl,
  readRetryAfterMs,
} from "../../../common/http.ts";
import type { Redactor } from "../../../common/redactor.ts";
import { formatBytes } from "../../../manifest/limits.ts";
import type { WebQuery } from "../../../manifest/schema/source.ts";
import { decodeBody } from "../../../tools/builtin/fetch/charset.ts";
import { type Fetched, guardedFetch } from "../../../tools/builtin/fetch/guarded-fetch.ts";
import { conditionalHeaders, NOT_MODIFIED, validatorsOf } from "./conditional.ts";
import { readFeed } from "./feed.ts";
import { readJson } from "./json.ts";
import { type PageReader, SourceError } from "./types.ts";

interface WebAccess {
  /** The value of each secret that the query names. */
  secrets: ReadonlyMap<string, string>;
  redactor: Redactor;
}

const DEADLINE_MS = 30_000;
const MIB = 1024 * 1024;
const FORMATS = {
  feed: {
    maxBytes: 8 * MIB,
    accept: "application/atom+xml, application/rss+xml, application/feed+json, */*;q=0.8",
  },
  json: { maxBytes: 2 * MIB, accept: "application/json, */*;q=0.8" },
};

export function secretNamesOf({ url, headers }: WebQuery): string[] {
  return [url, ...Object.values(headers)].flatMap((it) =>
    typeof it === "string" ? [] : it.secret,
  );
}

export function webReader(query: WebQuery & { limit: number }, access: WebAccess): PageReader {
  const start = startOf(query, access);
  const ownHeaders = headersOf(query, access);
  const { maxBytes, accept } = FORMATS[query.kind];
  const signal = new AbortController().signal;
  const guard = { hosts: hostsAround(start), deadlineMs: DEADLINE_MS, maxBytes, signal };

  return async (cursor, known) => {
    const url = cursor ?? start.href;
    // An answer may name any next page, and credentials are for the first one's origin.
    const isHome = URL.parse(url)?.origin === start.origin;
    const headers = { accept, ...(isHome && ownHeaders), ...conditionalHeaders(known) };
    const fetched = await guardedFetch({ url, headers }, guard);
    const validators = validatorsOf(fetched.headers);
    const isPaged = query.kind === "json" && query.next === undefined;
    const linked = isPaged ? resolve(nextLink(fetched.headers), fetched.url) : undefined;
    if (fetched.status === NOT_MODIFIED) {
      return { items: undefined, validators, next: linked };
    }
    const text = textOf(fetched, maxBytes, access.redactor);
    if (query.kind === "feed") {
      return { items: readFeed(text, fetched.url, query.limit), validators, next: undefined };
    }
    const { items, next } = readJson(text, query);
    return { items, validators, next: linked ?? resolve(next, fetched.url, query.next_param) };
  };
}

function startOf({ url }: WebQuery, { secrets }: WebAccess): URL {
  if (typeof url === "string") {
    return new URL(url);
  }
  const parsed = parseHttpUrl(secrets.get(url.secret) ?? "");
  if (parsed === undefined) {
    throw new SourceError(`The secret \`${url.secret}\` is not an http(s) URL. Set it again.`);
  }
  return parsed;
}

function headersOf({ headers }: WebQuery, { secrets }: WebAccess): Record<string, string> {
  const entries = Object.entries(headers).map(([name, source]) => {
    const parts =
      typeof source === "string" ? [source] : [source.prefix, secrets.get(source.secret)];
    const value = parts.filter(Boolean).join(" ");
    if (value !== "" && !isHeaderSafe(value)) {
      throw new SourceError(`The header ${name} must be one line of ASCII. Check its value.`);
    }
    return [name.toLowerCase(), value];
  });
  return Object.fromEntries(entries);
}

/** Where redirects and next pages may lead: the same site, with or without `www`. */
function hostsAround({ host }: URL): string[] {
  const site = host.replace(/^www\./, "");
  return [site, `*.${site}`];
}

function resolve(next: string | undefined, page: URL, parameter?: string): string | undefined {
  if (next === undefined) {
    return undefined;
  }
  if (parameter === undefined) {
    return URL.parse(next, page.href)?.href ?? next;
  }
  const url = new URL(page);
  url.searchParams.set(parameter, next);
  return url.href;
}

function textOf(fetched: Fetched, maxBytes: number, redactor: Redactor): string {
  const { url, status, headers, body, isCut } = fetched;
  const text = decodeBody(body, headers.get("content-type") ?? "");
  if (status >= 300) {
    const said = excerpt(redactor.redact(text ?? ""));
    const waitMs = readRetryAfterMs(headers);
    const message = `${url.host} answered ${status}${said && ` (${said})`}. ${cureOf(status)}`;
    throw new SourceError(message, waitMs === undefined ? undefined : Date.now() + waitMs);
  }
  if (isCut) {
    throw new SourceError(
      `The answer is larger than ${formatBytes(maxBytes)}. Ask for fewer items.`,
    );
  }
  if (text === undefined) {
    throw new SourceError("The answer is binary data, not text. Check the source's `url`.");
  }
  return text;
}

function cureOf(status: number): string {
  if (status === 401 || status === 403) {
    return "Check the source's `headers`, and the secrets that they name.";
  }
  return status === 429 || status >= 500 ? "It will be asked again." : "Check the source's `url`.";
}
