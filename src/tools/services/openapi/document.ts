// Fetching a service's description. What is cached is its operations, which are far smaller.
import { Failure, type FailureOptions } from "../../../common/failure.ts";
import { isRetryableStatus } from "../../../common/http.ts";
import type { JsonObject } from "../../../common/json.ts";
import type { Env } from "../../../env.ts";
import { formatBytes } from "../../../manifest/limits.ts";
import { readCached, writeCached } from "../../../store/cache.ts";
import type { ServiceRow } from "../../../store/tools.ts";
import { FetchError, type Fetched, guardedFetch } from "../../builtin/fetch/guarded-fetch.ts";
import { bodyTextOf, describeRefusal } from "../../http-call.ts";
import type { Injected } from "../credentials.ts";
import { type Operation, operationsOf } from "./operations.ts";
import { readDocument } from "./read-document.ts";
import { pairsOfAll, urlAt } from "./request.ts";

const MIB = 1024 * 1024;
const LARGEST_DOCUMENT_BYTES = 4 * MIB;
const MOST_OPERATIONS = 500;
/** As JSON. A run journals its tools in a row of 2 MB. */
const LONGEST_OPERATIONS = MIB / 2;
const CACHE_MS = 5 * 60_000;

export async function loadOperations(
  env: Env,
  row: ServiceRow,
  injected: Injected,
  signal: AbortSignal,
): Promise<Operation[]> {
  // A change to the service is a new key, so no location serves the old operations.
  const key = `tool-service:${row.id}:${row.updatedAt}`;
  const cached = await readCached<Operation[]>(env, key);
  if (cached) {
    return cached;
  }
  const document = readDocument(await download(row, injected, signal));
  if (!document.ok) {
    throw unusable(row, document.problem);
  }
  const operations = boundedOperations(row, document.value);
  await writeCached(env, key, operations, Date.now() + CACHE_MS);
  return operations;
}

async function download(row: ServiceRow, injected: Injected, signal: AbortSignal): Promise<string> {
  const url = new URL(row.documentUrl ?? urlAt(row.endpointUrl, "/openapi.json", []));
  const isOwn = url.origin === new URL(row.endpointUrl).origin;
  for (const [name, value] of isOwn ? pairsOfAll(injected.query) : []) {
    url.searchParams.append(name, value);
  }
  const headers = { accept: "application/json, */*;q=0.5", ...(isOwn && injected.header) };
  const limits = { deadlineMs: row.timeoutMs, maxBytes: LARGEST_DOCUMENT_BYTES };

  let fetched: Fetched;
  try {
    const guard = { ...limits, hosts: [url.host], staysPut: true, signal } as const;
    fetched = await guardedFetch({ url: url.href, headers }, guard);
  } catch (error) {
    throw error instanceof FetchError
      ? unusable(row, `cannot be fetched: ${error.message}`, { retryable: true })
      : error;
  }
  const { status, isCut } = fetched;
  if (status >= 300) {
    const options = { status, retryable: isRetryableStatus(status) };
    throw unusable(row, `cannot be fetched: ${describeRefusal(fetched)}`, options);
  }
  if (isCut) {
    throw unusable(row, `is larger than ${formatBytes(LARGEST_DOCUMENT_BYTES)}.`);
  }
  return bodyTextOf(fetched) ?? "";
}

function boundedOperations(row: ServiceRow, document: JsonObject): Operation[] {
  const operations: Operation[] = [];
  let length = 0;
  for (const operation of operationsOf(document, row.injections)) {
    operations.push(operation);
    length += JSON.stringify(operation).length;
    if (operations.length > MOST_OPERATIONS || length > LONGEST_OPERATIONS) {
      const limits = `${MOST_OPERATIONS} operations or ${formatBytes(LONGEST_OPERATIONS)} of tools`;
      throw unusable(row, `has more than ${limits}. Set documentUrl to one with fewer.`);
    }
  }
  return operations;
}

function unusable({ name }: ServiceRow, cause: string, options?: FailureOptions): Failure {
  const message = `The OpenAPI document of the service "${name}" ${cause}`;
  return new Failure("mcp_server_start_failed", message, options);
}
