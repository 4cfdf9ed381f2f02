// Requests and answers, held to the API's own OpenAPI document.
import assert from "node:assert/strict";
import { Ajv2020 } from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { loadApi } from "./api.ts";

const document = await loadApi();
const ajv = addFormats(new Ajv2020({ strict: false, validateSchema: false }));
const OUR_ROOTS = new Set(Object.keys(document.paths).map((path) => path.split("/")[1]));

/** A field that the API would ignore is a fault in an example, so every object is closed. */
function closed(schema) {
  if (typeof schema !== "object" || schema === null || Array.isArray(schema)) {
    return Array.isArray(schema) ? schema.map(closed) : schema;
  }
  if (schema.$ref) {
    return closed(document.components.schemas[schema.$ref.split("/").at(-1)]);
  }
  const copy = Object.fromEntries(Object.entries(schema).map(([key, it]) => [key, closed(it)]));
  if (copy.allOf) {
    const allOf = copy.allOf.map(({ additionalProperties: _closed, ...open }) => open);
    return { ...copy, allOf, unevaluatedProperties: false };
  }
  return copy.properties ? { additionalProperties: false, ...copy } : copy;
}

function checkValue(schema, value: unknown) {
  const isValid = ajv.validate(closed(schema), value);
  assert(isValid, ajv.errorsText(ajv.errors) + JSON.stringify(ajv.errors?.[0].params));
}

/** A file's path spans segments. */
function patternOf(template: string) {
  return new RegExp(`^${template.replace("{path}", ".+").replaceAll(/\{\w+\}/g, "[^/]+")}$`);
}

/** `target` is a path with any query. Gives the route's description. */
export function checkRoute(method: string, target: string) {
  const [path, query] = target.split("?");
  const methods = Object.entries(document.paths)
    .filter(([template]) => patternOf(template).test(path))
    .map(([, it]) => it[method.toLowerCase()]);
  const route = document.paths[path]?.[method.toLowerCase()] ?? methods.find(Boolean);
  assert(route, `the API has no route ${method} ${path}`);
  for (const [name, value] of new URLSearchParams(query)) {
    const parameter = route.parameters?.find((it) => it.in === "query" && it.name === name);
    assert(parameter, `${method} ${path} takes no parameter ${name}`);
    const choices = (parameter.schema.items ?? parameter.schema).enum;
    const unknown = value.split(",").filter((it) => it && choices?.includes(it) === false);
    assert.equal(unknown.join(), "", `${name} cannot be ${unknown}`);
  }
  return route;
}

export function checkRequest(method: string, target: string, body?: string) {
  const route = checkRoute(method, target);
  const schema = route.requestBody?.content["application/json"]?.schema;
  assert(route.requestBody || body === undefined, `${method} ${target} takes no body`);
  assert(!route.requestBody?.required || body !== undefined, `${method} ${target} needs a body`);
  // A body that comes from a file or a variable cannot be seen.
  if (schema && /^[^@$]/.test(body ?? "")) {
    checkValue(schema, JSON.parse(body));
  }
  return route;
}

export function checkAnswer(method: string, target: string, status: string, body: string) {
  const { responses } = checkRoute(method, target);
  const answer = responses[status] ?? (Number(status) >= 400 && responses.default);
  assert(answer, `${method} ${target} never answers ${status}`);
  checkValue(answer.content["application/json"].schema, JSON.parse(body));
}

/** A route in prose, such as `POST /api/runs/{id}/resend[?notification_id=]`. */
export function checkRouteMention(code: string) {
  const [, method, path, root] = /^(GET|POST|PUT|PATCH|DELETE) (\/(\w+)[^\s…]*)$/.exec(code) ?? [];
  if (OUR_ROOTS.has(root)) {
    checkRoute(method, path.replaceAll(/[[\]]/g, ""));
  }
}
