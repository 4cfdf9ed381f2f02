// From a tool's arguments to the HTTP request of its operation.
import { isHeaderSafe } from "../../../common/http.ts";
import { isJsonObject, type Json, type JsonObject } from "../../../common/json.ts";
import { failure, type Result, success } from "../../../manifest/result.ts";
import { quote } from "../../../manifest/wording.ts";
import type { GuardedRequest } from "../../builtin/fetch/guarded-fetch.ts";
import { asText } from "../../json-data.ts";
import type { Injected } from "../credentials.ts";
import type { Operation } from "./operations.ts";
import { PLACEHOLDER, type Slot } from "./parameters.ts";
import { listOr } from "./references.ts";

type Pair = [name: string, value: string];
type Filled = [slot: Slot, value: Json];

export function requestOf(
  endpointUrl: string,
  operation: Operation,
  args: JsonObject,
  injected: Injected,
): Result<GuardedRequest & { method: string }, string> {
  const given = new Map(Object.entries(args));
  const missing = listOr(operation.tool.inputSchema.required)
    .map(String)
    .filter((name) => !given.has(name));
  if (missing.length > 0) {
    return failure(`These arguments are missing: ${missing.map(quote).join(", ")}.`);
  }
  const filled = (place: Slot["in"]): Filled[] =>
    operation.slots
      .filter((slot) => slot.in === place && given.has(slot.argument))
      .map((slot) => [slot, given.get(slot.argument) ?? null]);
  const byName = (place: Slot["in"]): JsonObject =>
    Object.fromEntries(filled(place).map(([{ name }, value]) => [name, value]));

  const path = fillPath(operation.path, { ...byName("path"), ...injected.path });
  if (!path.ok) {
    return path;
  }
  const chosenHeaders = headersOf(filled("header"), filled("cookie"));
  if (!chosenHeaders.ok) {
    return chosenHeaders;
  }
  const headers = { ...chosenHeaders.value, ...injected.header };
  // An object's keys become parameters too, and must not pass for injected ones.
  const query = filled("query")
    .flatMap(([slot, value]) => pairsOf(slot, value))
    .filter(([name]) => !Object.hasOwn(injected.query, name));
  const url = urlAt(endpointUrl, path.value, [...query, ...pairsOfAll(injected.query)]);

  const { method, slots, bodyType = "application/json" } = operation;
  const rest = [...given].filter(([name]) => !slots.some(({ argument }) => argument === name));
  const fields = { ...Object.fromEntries(rest), ...byName("body") };
  const [whole] = filled("whole");
  const content = whole ? whole[1] : fields;
  const complete = (it: Json): Json => (isJsonObject(it) ? { ...it, ...injected.body } : it);
  const body = Array.isArray(content) ? content.map(complete) : complete(content);
  const isBare = operation.bodyType === undefined && JSON.stringify(body) === "{}";
  if (method === "GET" || isBare) {
    return success({ url, method, headers });
  }
  const typed = { "content-type": bodyType, ...headers };
  return success({ url, method, headers: typed, body: encodeBody(body, bodyType) });
}

function headersOf(headers: Filled[], cookies: Filled[]): Result<Record<string, string>> {
  const lines: Pair[] = [];
  for (const [slot, value] of headers.filter(([, it]) => it !== null)) {
    const isExploded = isJsonObject(value) && slot.delimiter === undefined;
    const parts = pairsOf(slot, value).map((pair) => (isExploded ? pair.join("=") : pair[1]));
    const text = parts.join(",");
    if (text !== "" && !isHeaderSafe(text)) {
      return failure(`${quote(slot.argument)} is a header: it must be one line of ASCII.`);
    }
    lines.push([slot.name, text]);
  }
  const cookie = cookies
    .flatMap(([slot, value]) => pairsOf(slot, value))
    .map((pair) => pair.map(percentEncode).join("="))
    .join("; ");
  return success({ ...Object.fromEntries(lines), ...(cookie !== "" && { cookie }) });
}

function percentEncode(text: string): string {
  return encodeURIComponent(text.toWellFormed());
}

/** `path` below the endpoint. It is set as a path, so no text in it can change the host. */
export function urlAt(endpointUrl: string, path: string, query: Pair[]): string {
  const url = new URL(endpointUrl);
  url.pathname = url.pathname.replace(/\/+$/, "") + path;
  url.search = new URLSearchParams(query).toString();
  return url.href;
}

export function pairsOfAll(values: JsonObject): Pair[] {
  return Object.entries(values).flatMap(([name, value]) => pairsOf({ name }, value));
}

function fillPath(template: string, values: JsonObject): Result<string, string> {
  const textOf = (name: string): string => [values[name] ?? []].flat().map(asText).join(",");
  for (const [, name = ""] of template.matchAll(PLACEHOLDER)) {
    // No encoding hides dots from a URL parser, and some servers decode `%2F` before they route.
    if (textOf(name) === "" || /(^|[/\\])\.\.?([/\\;]|$)/.test(textOf(name))) {
      const rule = "it cannot be empty, or step to `.` or `..`";
      return failure(`${quote(name)} is part of a path: ${rule}.`);
    }
  }
  return success(template.replace(PLACEHOLDER, (_, name) => percentEncode(textOf(name))));
}

function pairsOf(
  { name, delimiter, isDeepObject }: Omit<Slot, "argument" | "in">,
  value: Json,
): Pair[] {
  if (value === null) {
    return [];
  }
  if (isJsonObject(value)) {
    const entries = Object.entries(value).map(([key, it]): Pair => [key, asText(it)]);
    if (isDeepObject) {
      return entries.map(([key, text]) => [`${name}[${key}]`, text]);
    }
    return delimiter ? [[name, entries.flat().join(delimiter)]] : entries;
  }
  const texts = [value].flat().map(asText);
  return delimiter ? [[name, texts.join(delimiter)]] : texts.map((text) => [name, text]);
}

function encodeBody(body: Json, type: string): string {
  if (type.includes("json") || !isJsonObject(body)) {
    return JSON.stringify(body);
  }
  const pairs = Object.entries(body).flatMap(([name, value]) =>
    pairsOf({ name, isDeepObject: true }, value),
  );
  return new URLSearchParams(pairs).toString();
}
