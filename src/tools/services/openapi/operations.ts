// From an OpenAPI 3 document to tools: one for each operation, with one flat list of arguments.
import type { Json, JsonObject } from "../../../common/json.ts";
import { asText } from "../../json-data.ts";
import { EFFECTS_BY_METHOD, HTTP_METHODS } from "../../methods.ts";
import type { Tool } from "../../types.ts";
import { type Field, type Hidden, isHidden, parameterFields, type Slot } from "./parameters.ts";
import { follow, listOr, objectOr, SchemaInliner, shortDescription } from "./references.ts";

const PROBES = /^\/(healthz?|readyz?|metrics)\/?$/;
const FORM = "application/x-www-form-urlencoded";

/** Plain JSON, because it is cached. */
export interface Operation {
  tool: Tool;
  method: string;
  path: string;
  slots: Slot[];
  /** Undefined if the operation declares no body. */
  bodyType?: string;
}

/** One at a time, so that the caller can stop when there are too many. */
export function* operationsOf(document: JsonObject, hidden: Hidden): Generator<Operation> {
  const names = new Set<string>();
  const paths = Object.keys(objectOr(document.paths));
  for (const path of paths.filter((it) => it.startsWith("/") && !PROBES.test(it))) {
    const item = follow(document, objectOr(document.paths)[path]);
    for (const verb of HTTP_METHODS.filter((it) => item[it.toLowerCase()])) {
      const [method, effect] = [verb.toLowerCase(), EFFECTS_BY_METHOD[verb]];
      const source = objectOr(item[method]);
      const body = bodyOf(document, method === "get" ? undefined : source.requestBody);
      if (body === "unsupported") {
        continue;
      }
      const inliner = new SchemaInliner(document);
      const declared = [...listOr(item.parameters), ...listOr(source.parameters)];
      const parameters = declared.map((it) => withPlaceTidied(follow(document, it)));
      const { slots, inputSchema } = flatten(
        [
          ...parameterFields(["path", "query"], path, parameters, inliner),
          ...(body
            ? bodyFields(hideInItems(inliner.inline(body.schema), hidden), body.isRequired)
            : []),
          ...parameterFields(["header", "cookie"], path, parameters, inliner),
        ].filter((field) => !isHidden(field, hidden)),
      );
      const name = claim(names, nameOf(source, path, method));
      const tool = { name, description: describe(source, path, method), inputSchema, effect };
      yield { tool, method: verb, path, slots, bodyType: body?.type };
    }
  }
}

/** `in: Query` would otherwise drop a parameter without a word. */
function withPlaceTidied(parameter: JsonObject): JsonObject {
  return { ...parameter, in: asText(parameter.in).trim().toLowerCase() };
}

function nameOf(source: JsonObject, path: string, method: string): string {
  const given = [source.operationId, source["x-tool-name"]].find(isWords);
  const segment = path.split("/").findLast(Boolean)?.replace(/[{}]/g, "") ?? "root";
  return given ?? `${segment}_${method}`;
}

function describe(source: JsonObject, path: string, method: string): string {
  const words = [...new Set([source.summary, source.description].filter(isWords))].join("\n");
  return shortDescription(words).description || `${method.toUpperCase()} ${path}`;
}

function isWords(value: Json | undefined): value is string {
  return typeof value === "string" && value.trim() !== "";
}

function claim(taken: Set<string>, wanted: string): string {
  let name = wanted;
  for (let count = 2; taken.has(name); count += 1) {
    name = `${wanted}_${count}`;
  }
  taken.add(name);
  return name;
}

function bodyOf(
  document: JsonObject,
  declared: Json | undefined,
): { type: string; schema: Json | undefined; isRequired: boolean } | "unsupported" | undefined {
  const body = follow(document, declared);
  const content = objectOr(body.content);
  const types = Object.keys(content);
  const type =
    types.find((it) => /^application\/([\w.-]+\+)?json\b[ -~]*$/.test(it)) ??
    types.find((it) => it === FORM || it === "*/*");
  if (type === undefined) {
    return types.length > 0 && body.required === true ? "unsupported" : undefined;
  }
  const { schema } = objectOr(content[type]);
  const sentAs = type === "*/*" ? "application/json" : type;
  return { type: sentAs, schema, isRequired: body.required === true };
}

/** Where the body is a list, each of its objects gets the injected values. */
function hideInItems(schema: JsonObject, hidden: Hidden): JsonObject {
  const items = objectOr(schema.items);
  if (items.properties === undefined) {
    return schema;
  }
  const isShown = (name: Json): boolean => !isHidden({ name: asText(name), in: "body" }, hidden);
  const shown = Object.entries(objectOr(items.properties)).filter(([name]) => isShown(name));
  const required = listOr(items.required).filter(isShown);
  return { ...schema, items: { ...items, properties: Object.fromEntries(shown), required } };
}

function bodyFields(schema: JsonObject, isRequired: boolean): Field[] {
  const properties = Object.entries(objectOr(schema.properties));
  if (properties.length === 0) {
    const isAnyObject = schema.anyOf === undefined && (schema.type ?? "object") === "object";
    return isAnyObject ? [] : [{ name: "body", in: "whole", schema, isRequired }];
  }
  const required = new Set(listOr(schema.required));
  return properties.map(([name, it]) => ({
    name,
    in: "body",
    schema: objectOr(it),
    isRequired: required.has(name),
  }));
}

/** Where two places have a field of one name, the later is called `<place>_<name>`. */
function flatten(fields: Field[]): { slots: Slot[]; inputSchema: JsonObject } {
  const taken = new Set<string>();
  const named = fields.map((field) => {
    const wanted = taken.has(field.name) ? `${field.in}_${field.name}` : field.name;
    return { ...field, argument: claim(taken, wanted) };
  });
  return {
    slots: named.map(({ schema: _schema, isRequired: _isRequired, ...slot }) => slot),
    inputSchema: {
      type: "object",
      properties: Object.fromEntries(named.map(({ argument, schema }) => [argument, schema])),
      required: named.filter(({ isRequired }) => isRequired).map(({ argument }) => argument),
    },
  };
}
