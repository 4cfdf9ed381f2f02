// Holds requests and replies to GitHub's own OpenAPI description. Only what a test uses is compiled.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Ajv } from "ajv";
import addFormats from "ajv-formats";

const DESCRIPTION = "@octokit/openapi/generated/api.github.com.json";
/** Any route may answer with these, though the description lists them only here and there. */
const GENERAL_STATUSES = [301, 304, 307, 401, 403, 404, 429, 500, 502, 503];

/** Compiling GitHub's large schemas costs far more than running them. */
const OPTIONS = {
  strict: false,
  logger: false,
  validateSchema: false,
  code: { optimize: false },
} as const;
const bodies = addFormats(new Ajv(OPTIONS));
/** A URL holds only text. */
const urls = addFormats(new Ajv({ ...OPTIONS, coerceTypes: true }));
const validators = new Map();
let description: object | undefined;

export class Violation extends Error {}

function lookUp(...keys: string[]) {
  description ??= JSON.parse(
    readFileSync(createRequire(import.meta.url).resolve(DESCRIPTION), "utf8"),
  );
  return keys.reduce((node, key) => node?.[key], description);
}

function resolved(node) {
  return node?.$ref ? resolved(lookUp(...node.$ref.split("/").slice(1))) : node;
}

function operationOf(route: string) {
  const [method, path] = route.split(" ");
  const operation = lookUp("paths", path, method.toLowerCase());
  if (!operation) {
    throw new Violation(`GitHub has no ${route}`);
  }
  return operation;
}

function mapValues(object: object, change) {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
}

/** OpenAPI 3.0 as JSON Schema. GitHub's `oneOf` branches overlap, so any one of them will do. */
function jsonSchemaOf(node) {
  const { nullable, discriminator: _, oneOf, ...schema } = resolved(node);
  schema.anyOf ??= oneOf;
  schema.anyOf &&= schema.anyOf.map(jsonSchemaOf);
  schema.allOf &&= schema.allOf.map(jsonSchemaOf);
  schema.items &&= jsonSchemaOf(schema.items);
  schema.properties &&= mapValues(schema.properties, jsonSchemaOf);
  if (typeof schema.additionalProperties === "object") {
    schema.additionalProperties = jsonSchemaOf(schema.additionalProperties);
  }
  return nullable ? { anyOf: [{ type: "null" }, schema] } : schema;
}

function check(ajv: Ajv, what: string, schema: object, value: unknown) {
  if (!validators.has(what)) {
    validators.set(what, ajv.compile(jsonSchemaOf(schema)));
  }
  const validate = validators.get(what);
  if (!validate(value)) {
    throw new Violation(`${what}: ${ajv.errorsText(validate.errors)}`);
  }
}

/** `parameters` are those of the path and of the query. Unknown ones are refused too. */
export function checkRequest(route: string, parameters: object, body: unknown) {
  const operation = operationOf(route);
  const declared = (operation.parameters ?? []).map(resolved);
  const properties = Object.fromEntries(declared.map(({ name, schema }) => [name, schema]));
  const required = declared.filter((it) => it.required).map((it) => it.name);
  const schema = { type: "object", properties, required, additionalProperties: false };
  check(urls, `${route}, URL`, schema, { ...parameters });

  if (body !== undefined || operation.requestBody?.required) {
    const content = resolved(operation.requestBody?.content["application/json"].schema);
    const closed = content?.properties ? { additionalProperties: false, ...content } : content;
    check(bodies, `${route}, body`, closed ?? { not: {} }, body);
  }
}

export function checkReply(route: string, status: number, json: unknown) {
  const response = resolved(operationOf(route).responses[status]);
  if (!response && !GENERAL_STATUSES.includes(status)) {
    throw new Violation(`${route} never answers ${status}`);
  }
  if (json !== undefined) {
    const schema = response?.content?.["application/json"]?.schema;
    check(bodies, `${route}, ${status}`, schema ?? schemaNamed("basic-error"), json);
  }
}

function schemaNamed(name: string) {
  return lookUp("components", "schemas", name);
}

/** An object of GitHub's schema `name`: the given fields, and blanks for the other required ones. */
export function shaped(name: string, fields: object) {
  return completed(schemaNamed(name), fields, name);
}

function completed(node, given, path: string) {
  const schema = resolved(node);
  if (given === undefined && (schema.nullable || !schema.properties)) {
    return blankOf(schema, path);
  }
  if (Array.isArray(given)) {
    return given.map((item) => completed(schema.items ?? {}, item, path));
  }
  if (!schema.properties || given === null) {
    return given;
  }
  const keys = new Set([...(schema.required ?? []), ...Object.keys(given ?? {})]);
  return Object.fromEntries(
    [...keys].map((key) => {
      // GitHub requires some fields that it does not describe.
      if (!schema.properties[key] && schema.required?.includes(key)) {
        return [key, given?.[key] ?? null];
      }
      if (!schema.properties[key]) {
        throw new Violation(`${path} has no field ${key}`);
      }
      return [key, completed(schema.properties[key], given?.[key], `${path}.${key}`)];
    }),
  );
}

function blankOf(schema, path: string) {
  const branch = (schema.oneOf ?? schema.anyOf ?? schema.allOf)?.[0];
  if (schema.nullable || branch) {
    return schema.nullable ? null : completed(branch, undefined, path);
  }
  const formats = { uri: "http://127.0.0.1/", "date-time": "2020-01-01T00:00:00Z" };
  const types = { string: "", integer: 0, number: 0, boolean: false, array: [], object: {} };
  return schema.enum?.[0] ?? formats[schema.format] ?? types[schema.type];
}
