// JSON that comes from outside.
import { type Json, parseJson } from "../common/json.ts";

/** Arrays and objects inside one another, in a schema or in a result. */
export const DEEPEST_JSON = 64;

export function isTooDeep(value: Json, room: number = DEEPEST_JSON): boolean {
  if (typeof value !== "object" || value === null) {
    return false;
  }
  return room === 0 || Object.values(value).some((inner) => isTooDeep(inner, room - 1));
}

/** Undefined if `text` is not JSON, or is nested too deep to be walked safely. */
export function readJson(text: string): Json | undefined {
  const value = parseJson(text);
  return value === undefined || isTooDeep(value) ? undefined : value;
}

/** Text as it is, and anything else as JSON. */
export function asText(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value ?? null);
}
