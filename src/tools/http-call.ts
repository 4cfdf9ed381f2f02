// One HTTP request as a tool's call: for `webhook` and for the operations of a service.
import { excerpt, isRedirectStatus, mayHaveActed } from "../common/http.ts";
import { formatBytes } from "../manifest/limits.ts";
import { answer, refusal } from "./builtin/define.ts";
import { decodeBody } from "./builtin/fetch/charset.ts";
import {
  FetchError,
  type Fetched,
  type Guard,
  type GuardedRequest,
  guardedFetch,
} from "./builtin/fetch/guarded-fetch.ts";
import { readJson } from "./json-data.ts";
import type { ToolResult } from "./types.ts";

const LARGEST_ANSWER_BYTES = 1024 * 1024;

export async function callOverHttp(
  request: GuardedRequest & { method: string },
  guard: Omit<Guard, "maxBytes">,
): Promise<ToolResult> {
  const caution = request.method === "GET" ? "" : " The request may have been carried out.";
  try {
    const headers = { accept: "application/json, */*;q=0.5", ...request.headers };
    const limits = { ...guard, maxBytes: LARGEST_ANSWER_BYTES };
    return resultOf(await guardedFetch({ ...request, headers }, limits), caution);
  } catch (error) {
    if (error instanceof FetchError) {
      return refusal(error.message + (error.kind === "unanswered" ? caution : ""));
    }
    throw error;
  }
}

export function bodyTextOf({ body, headers }: Fetched): string | undefined {
  return decodeBody(body, headers.get("content-type") ?? "");
}

/** For a status other than 2xx. It names no path or query, which may be secret. */
export function describeRefusal(fetched: Fetched): string {
  const start = `${fetched.url.host} answered ${fetched.status}`;
  if (isRedirectStatus(fetched.status)) {
    return `${start}, a redirect, which is not followed. Use the final URL.`;
  }
  const words = excerpt(bodyTextOf(fetched) ?? "");
  return words ? `${start}: ${words}` : `${start}.`;
}

function resultOf(fetched: Fetched, caution: string): ToolResult {
  const { url, status, headers, body, isCut } = fetched;
  if (status >= 300) {
    return refusal(describeRefusal(fetched) + (mayHaveActed(status) ? caution : ""));
  }
  if (isCut) {
    const size = formatBytes(LARGEST_ANSWER_BYTES);
    return refusal(`${url.host} answered with more than ${size}. Ask for less.${caution}`);
  }
  if (body.length === 0) {
    return { ...answer(`[HTTP ${status}, with an empty answer.]`), data: null };
  }
  const text =
    bodyTextOf(fetched) ?? `[Binary data of ${body.length} bytes, which cannot be shown.]`;
  const data = /^[^;]*json/i.test(headers.get("content-type") ?? "") ? readJson(text) : undefined;
  return data === undefined ? answer(text) : { ...answer(text), data };
}
