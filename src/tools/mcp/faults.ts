// What can go wrong between us and a server or the bridge, and what each means for a run.
import { Failure, messageOf } from "../../common/failure.ts";
import {
  excerpt,
  isRedirectStatus,
  isRetryableStatus,
  readBodyStart,
  readRetryAfterMs,
} from "../../common/http.ts";
import { parseJson } from "../../common/json.ts";
import { formatBytes } from "../../manifest/limits.ts";
import type { ToolResult } from "../types.ts";

/** An answer with a status outside 2xx. */
export class Refusal extends Error {
  readonly status: number;
  readonly headers: Headers;
  /** The start of the body, and the same as JSON if it is that. */
  readonly body: string;
  readonly json: unknown;

  static async read(response: Response): Promise<Refusal> {
    return new Refusal(response, await readBodyStart(response));
  }

  private constructor({ status, headers }: Response, body: string) {
    super(`HTTP ${status}`);
    this.status = status;
    this.headers = headers;
    this.body = body;
    this.json = parseJson(body);
  }
}

/** The connection failed, or ended before the reply. */
export class NoAnswer extends Error {}

export class TooLarge extends Error {
  constructor(limitBytes: number) {
    super(`more than ${formatBytes(limitBytes)}`);
  }
}

export const ARGUMENTS_TOO_LARGE: ToolResult = {
  text: "The arguments are too large.",
  isError: true,
};

/** What the model is told of a fault that it can mend by a smaller call. */
export function resultOfOversize(fault: unknown): ToolResult | undefined {
  if (fault instanceof TooLarge) {
    // Where calls share a stream, nobody knows whose reply it was, so all of them get this.
    const text =
      `The server sent a reply of ${fault.message}, which was dropped. ` +
      "The call may have been carried out. Ask for less at a time.";
    return { text, isError: true };
  }
  return fault instanceof Refusal && fault.status === 413 ? ARGUMENTS_TOO_LARGE : undefined;
}

export interface Peer {
  /** Begins a sentence. */
  label: string;
  /** What to do about a 401 or 403. */
  accessCure: string;
  /** What to do when the address seems wrong. */
  addressCure: string;
}

/** Only a `call` can have had an effect. */
export type Phase = "start" | "call";

export function kindOf(phase: Phase): "mcp_server_start_failed" | "mcp_server_crashed" {
  return phase === "start" ? "mcp_server_start_failed" : "mcp_server_crashed";
}

/** The MCP client wraps some of the errors that pass through it. */
export function faultIn(error: unknown): unknown {
  const isFault = [Refusal, NoAnswer, TooLarge].some((type) => error instanceof type);
  return !isFault && error instanceof Error && error.cause ? faultIn(error.cause) : error;
}

export function failureOf(error: unknown, peer: Peer, phase: Phase): Failure {
  if (error instanceof Failure) {
    return error;
  }
  const fault = faultIn(error);
  if (fault instanceof Refusal) {
    const { status } = fault;
    const retryAfterMs = readRetryAfterMs(fault.headers);
    // A proxy also says 503 when the server dies under a request, but then names no time.
    const wasTurnedAway = status < 500 || (status === 503 && retryAfterMs !== undefined);
    return new Failure(kindOf(phase), `${peer.label} ${describeRefusal(fault, peer)}`, {
      status,
      retryAfterMs,
      retryable: isRetryableStatus(status),
      outcomeUnknown: phase === "call" && !wasTurnedAway,
    });
  }
  return new Failure(kindOf(phase), `${peer.label} ${describeFault(fault, peer)}`, {
    retryable: fault instanceof NoAnswer,
    outcomeUnknown: phase === "call",
  });
}

function describeRefusal({ status, headers, body }: Refusal, peer: Peer): string {
  if (isRedirectStatus(status)) {
    const target = excerpt(headers.get("location")?.replace(/[?#].*/, "") ?? "");
    return `answered ${status}, a redirect${target && ` to ${target}`}, which is never followed. Use the final URL.`;
  }
  const answer = `answered ${status}${inBrackets(body)}.`;
  if (isRetryableStatus(status)) {
    return `${answer} If this goes on, check that service.`;
  }
  return `${answer} ${status === 401 || status === 403 ? peer.accessCure : peer.addressCure}`;
}

function describeFault(fault: unknown, peer: Peer): string {
  const words = messageOf(fault);
  if (fault instanceof NoAnswer) {
    return `gave no answer${inBrackets(words)}. Check that it is up.`;
  }
  return fault instanceof TooLarge
    ? `sent a reply of ${words}.`
    : `gave an answer that cannot be used${inBrackets(words)}. ${peer.addressCure}`;
}

function inBrackets(words: string): string {
  const line = excerpt(words);
  return line && ` (${line})`;
}
