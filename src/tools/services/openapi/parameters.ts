// An operation's parameters, as arguments of its tool.
import type { Json, JsonObject } from "../../../common/json.ts";
import { HEADER_NAME } from "../../../manifest/schema/http.ts";
import type { Injection } from "../../../store/tools.ts";
import { isTransportHeader } from "../../headers.ts";
import { asText } from "../../json-data.ts";
import { type SchemaInliner, shortDescription } from "./references.ts";

export const PLACEHOLDER = /\{([^{}]+)\}/g;

const DELIMITERS = new Map<Json | undefined, string>([
  ["spaceDelimited", " "],
  ["pipeDelimited", "|"],
]);
/** OpenAPI says to ignore the first three as parameters. Cookies have a place of their own. */
const OWN_HEADERS = /^(accept|content-type|authorization|cookie)$/i;

type Place = "path" | "query" | "header" | "cookie";

/** Where one argument goes. `whole` is a body that is no object, such as a list. */
export interface Slot {
  argument: string;
  name: string;
  in: Place | "body" | "whole";
  /** Joins a list into one value. Without it, the parameter is repeated. */
  delimiter?: string;
  isDeepObject?: boolean;
}

export type Field = Omit<Slot, "argument"> & { schema: JsonObject; isRequired: boolean };
export type Hidden = Pick<Injection, "name" | "in">[];

function identityOf({ name, in: place }: { name?: Json; in?: Json }): string {
  return `${asText(place)} ${place === "header" ? asText(name).toLowerCase() : asText(name)}`;
}

/** The service's own `Cookie` header takes the place of every cookie. */
export function isHidden(field: Pick<Slot, "name" | "in">, hidden: Hidden): boolean {
  const identity = field.in === "cookie" ? "header cookie" : identityOf(field);
  return hidden.some((it) => identityOf(it) === identity);
}

function canBeSent(name: string, place: Place): boolean {
  if (place === "header" && (OWN_HEADERS.test(name) || isTransportHeader(name))) {
    return false;
  }
  return place === "path" || place === "query" || HEADER_NAME.pattern.test(name);
}

/** A header is one value, whose list or object is joined with commas unless it is exploded. */
function delimiterOf({ in: place, style, explode }: JsonObject): string | undefined {
  const delimiter = DELIMITERS.get(style) ?? (place === "header" ? "," : undefined);
  if (explode === true) {
    return undefined;
  }
  return explode === false ? (delimiter ?? ",") : delimiter;
}

/** Those of `parameters` that go to one of `places`. */
export function parameterFields(
  places: Place[],
  path: string,
  parameters: JsonObject[],
  inliner: SchemaInliner,
): Field[] {
  const implied = [...path.matchAll(PLACEHOLDER)].map(
    ([, name = ""]): JsonObject => ({ name, in: "path" }),
  );
  // The operation's own come last, and replace those of its path.
  const latest = new Map([...implied, ...parameters].map((it) => [identityOf(it), it]));
  return [...latest.values()].flatMap((parameter): Field[] => {
    const { name, style, schema = { type: "string" } } = parameter;
    const place = places.find((it) => it === parameter.in);
    if (typeof name !== "string" || place === undefined || !canBeSent(name, place)) {
      return [];
    }
    const field: Field = {
      name,
      in: place,
      delimiter: delimiterOf(parameter),
      isDeepObject: style === "deepObject",
      schema: { ...inliner.inline(schema), ...shortDescription(parameter.description) },
      isRequired: place === "path" || parameter.required === true,
    };
    return [field];
  });
}
