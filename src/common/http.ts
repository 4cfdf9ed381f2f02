const ERROR_BODY_BYTES = 16_384;
const EXCERPT_LENGTH = 500;

/** Whether a request that got this status may work if it is sent again. */
export function isRetryableStatus(status: number): boolean {
  return status === 408 || status === 429 || status >= 500;
}

/** A server may fall over, or be given up on, after it has done the work. A 503 turns it away. */
export function mayHaveActed(status: number): boolean {
  return status >= 500 && status !== 503;
}

export function isRedirectStatus(status: number): boolean {
  return status >= 300 && status < 400;
}

/** The wait that `retry-after-ms` or `Retry-After` (seconds, or an HTTP date) asks for. */
export function readRetryAfterMs(headers: Headers): number | undefined {
  const retryAfter = headers.get("retry-after");
  return (
    parseWaitMs(headers.get("retry-after-ms"), 1) ??
    parseWaitMs(retryAfter, 1000) ??
    msUntil(retryAfter, headers.get("date"))
  );
}

function parseWaitMs(value: string | null, unitMs: number): number | undefined {
  if (value === null || !/^\d+(\.\d+)?$/.test(value)) {
    return undefined;
  }
  return Math.min(Math.ceil(Number(value) * unitMs), Number.MAX_SAFE_INTEGER);
}

function msUntil(date: string | null, serverDate: string | null): number | undefined {
  const time = parseHttpDate(date);
  // Measured on the server's clock where it gives one, as ours may differ.
  const now = parseHttpDate(serverDate) ?? Date.now();
  return time === undefined ? undefined : Math.max(0, time - now);
}

function parseHttpDate(value: string | null): number | undefined {
  // `Date.parse` alone finds a date even in "-1".
  if (value === null || !/^(Mon|Tue|Wed|Thu|Fri|Sat|Sun)/.test(value)) {
    return undefined;
  }
  // The asctime form names no zone, and means GMT.
  const time = Date.parse(value.endsWith("GMT") ? value : `${value} GMT`);
  return Number.isNaN(time) ? undefined : time;
}

/** The first 16 KiB of a body, or as much as came before it broke off. The rest is dropped. */
export async function readBodyStart(response: Response): Promise<string> {
  const decoder = new TextDecoder();
  let text = "";
  let room = ERROR_BODY_BYTES;
  try {
    for await (const chunk of response.body ?? []) {
      text += decoder.decode(chunk.subarray(0, room), { stream: true });
      room -= chunk.length;
      if (room <= 0) {
        break;
      }
    }
  } catch {
    // The status has already said what happened; the body only adds detail.
  }
  return text;
}

/** The other side's words as one short line, fit for an error message. */
export function excerpt(text: string): string {
  const title = /<title>([^<]*)<\/title>/i.exec(text)?.[1];
  const line = (title ?? text).replace(/[\s\p{Cc}]+/gu, " ").trim();
  if (line.length <= EXCERPT_LENGTH) {
    return line;
  }
  // Never inside a word: half of a secret would slip past redaction.
  const lastBreak = line.slice(0, EXCERPT_LENGTH).search(/[ ",][^ ",]*$/);
  return `${line.slice(0, Math.max(0, lastBreak))}…`;
}

/** `text` as a URL, if it is an http or https one. */
export function parseHttpUrl(text: string): URL | undefined {
  const url = URL.parse(text.trim());
  return url?.protocol === "http:" || url?.protocol === "https:" ? url : undefined;
}

/** Whether a key or token can go into a header as it is. */
export function isHeaderSafe(value: string): boolean {
  return /^[\x20-\x7e]+$/.test(value);
}

/** A link's target, or one of its parameters. A quoted value may hold any sign. */
const LINK_PART = /<([^<>]*)>|;\s*([\w*-]+)\s*=\s*("(?:[^"\\]|\\.)*"?|[^\s;,]*)/g;

/** The target of `Link: <…>; rel="next"`. */
export function nextLink(headers: Headers): string | undefined {
  let target: string | undefined;
  for (const [, address, name, value = ""] of (headers.get("link") ?? "").matchAll(LINK_PART)) {
    target = address ?? target;
    if (name?.toLowerCase() === "rel" && /(^|[\s"])next([\s"]|$)/i.test(value)) {
      return target;
    }
  }
  return undefined;
}

/** Whole addresses only: `127.0.0.1.example.com` is anyone's. */
export function isLoopback(hostname: string): boolean {
  return /^(localhost|127(\.(25[0-5]|2[0-4]\d|1?\d?\d)){3}|\[::1\])$/i.test(hostname);
}
