// `$ref`s within one document. A model's API takes a schema only as one finite tree.
import { isJsonObject, type Json, type JsonObject } from "../../../common/json.ts";
import { truncate } from "../../../common/text.ts";

const LONGEST_REFERENCE_CHAIN = 16;
const DEEPEST_SCHEMA = 10;
/** For one operation. Past that its schemas turn vague, so that references cannot multiply. */
const MOST_SCHEMAS = 500;
const MOST_CHOICES = 200;
const LONGEST_DESCRIPTION = 1_000;

const KEPT_KEYWORDS = [
  ["type", "format", "const", "default", "pattern"],
  ["minimum", "maximum", "minLength", "maxLength", "minItems", "maxItems"],
].flat();

export function objectOr(value: Json | undefined): JsonObject {
  return isJsonObject(value) ? value : {};
}

export function listOr(value: Json | undefined): Json[] {
  return Array.isArray(value) ? value : [];
}

export function shortDescription(text: Json | undefined): { description?: string } {
  return typeof text === "string" ? { description: truncate(text, LONGEST_DESCRIPTION) } : {};
}

/** What `value` stands for. Empty if it leads nowhere, round in a ring, or to another file. */
export function follow(document: JsonObject, value: Json | undefined): JsonObject {
  let node = objectOr(value);
  for (let hops = 0; typeof node.$ref === "string"; hops += 1) {
    if (hops === LONGEST_REFERENCE_CHAIN || !node.$ref.startsWith("#/")) {
      return {};
    }
    const keys = node.$ref.slice(2).split("/").map(unescapeKey);
    node = objectOr(keys.reduce(child, document));
  }
  return node;
}

function unescapeKey(key: string): string {
  // Unlike `decodeURIComponent`, this takes a stray `%`.
  const decoded = new URLSearchParams(`k=${key.replace(/[+&]/g, encodeURIComponent)}`).get("k");
  return (decoded ?? key).replaceAll("~1", "/").replaceAll("~0", "~");
}

function child(parent: Json | undefined, key: string): Json | undefined {
  const has = typeof parent === "object" && parent !== null && Object.hasOwn(parent, key);
  return has ? (parent as JsonObject)[key] : undefined;
}

interface Writable {
  properties: [name: string, schema: Json][];
  required: string[];
}

/** Every operation may refer to one wide schema, hundreds of times. */
const writableBySchema = new WeakMap<JsonObject, Writable>();

/** What only the service writes is no argument. */
function writableOf(document: JsonObject, schema: JsonObject): Writable {
  const properties = objectOr(schema.properties);
  const isWritable = (name: Json): name is string =>
    typeof name === "string" && follow(document, properties[name]).readOnly !== true;
  const writable = writableBySchema.get(schema) ?? {
    properties: Object.entries(properties).filter(([name]) => isWritable(name)),
    required: [...new Set(listOr(schema.required).filter(isWritable))],
  };
  writableBySchema.set(schema, writable);
  return writable;
}

/** Turns the schemas of one operation into plain JSON Schema, without references. */
export class SchemaInliner {
  readonly #document: JsonObject;
  #room = MOST_SCHEMAS;

  constructor(document: JsonObject) {
    this.#document = document;
  }

  inline(value: Json | undefined, ancestors: JsonObject[] = []): JsonObject {
    const source = follow(this.#document, value);
    const kept = KEPT_KEYWORDS.map((key) => [key, source[key]]).filter(
      ([key, it]) => it !== undefined && (key === "type" || typeof it !== "object"),
    );
    const outline: JsonObject = {
      ...Object.fromEntries(kept),
      ...shortDescription(objectOr(value).description ?? source.description),
    };
    this.#room -= 1;
    if (ancestors.includes(source) || ancestors.length >= DEEPEST_SCHEMA || this.#room < 0) {
      // Some APIs refuse an array that does not say what it holds.
      return source.type === "array" ? { ...outline, items: {} } : outline;
    }
    const inner = (it: Json | undefined): JsonObject => this.inline(it, [...ancestors, source]);
    const whole = { ...outline, ...this.#partsOf(source, inner) };
    return listOr(source.allOf).slice(0, MOST_CHOICES).map(inner).reduce(merge, whole);
  }

  #partsOf(source: JsonObject, inner: (schema: Json | undefined) => JsonObject): JsonObject {
    const parts: JsonObject = {};
    const choices = listOr(source.oneOf ?? source.anyOf).slice(0, MOST_CHOICES);
    if (choices.length > 0) {
      parts.anyOf = choices.map(inner);
    }
    if (Array.isArray(source.enum) && source.enum.length <= MOST_CHOICES) {
      parts.enum = source.enum;
    }
    if (source.type === "array") {
      parts.items = inner(source.items);
    }
    if (isJsonObject(source.additionalProperties)) {
      parts.additionalProperties = inner(source.additionalProperties);
    }
    const { properties, required } = writableOf(this.#document, source);
    if (isJsonObject(source.properties)) {
      parts.properties = Object.fromEntries(properties.map(([name, it]) => [name, inner(it)]));
    }
    if (Array.isArray(source.required)) {
      parts.required = required;
    }
    return parts;
  }
}

function merge(schema: JsonObject, part: JsonObject): JsonObject {
  const properties = { ...objectOr(part.properties), ...objectOr(schema.properties) };
  const required = [...new Set([...listOr(part.required), ...listOr(schema.required)])];
  return {
    ...part,
    ...schema,
    ...(Object.keys(properties).length > 0 && { properties }),
    ...(required.length > 0 && { required }),
  };
}
