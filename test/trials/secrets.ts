// Planting secrets, echoing them as careless servers do, and finding them again.
import { randomBytes } from "node:crypto";

/** A leak is found if it has `WINDOW + STRIDE - 1` characters of a secret in a row. */
const WINDOW = 14;
const STRIDE = 3;

/** With characters that JSON, URLs and base64 each write in their own way. */
export function newSecret() {
  const part = () => randomBytes(9).toString("hex");
  return `${part()}+/"${part()}?>~${part()}`;
}

/** For where only plain characters may stand, such as in a URL. */
export function newToken() {
  return randomBytes(20).toString("hex");
}

/** A value, or a header that holds it, in the ways that servers repeat one. */
export function echoOf(value: string) {
  const inBase64 = Buffer.from(value).toString("base64");
  return [value, JSON.stringify(value), encodeURIComponent(value), inBase64].join(" ");
}

/** Gives the names of the secrets of which some bytes hold a part. */
export function createFinder(secrets: Record<string, string>) {
  const names = new Map<string, string>();
  for (const [name, value] of Object.entries(secrets)) {
    for (const form of formsOf(value)) {
      for (let start = 0; start + WINDOW <= form.length; start += 1) {
        names.set(form.slice(start, start + WINDOW), name);
      }
    }
  }
  return (bytes: Buffer) => {
    // Without its zeros, ASCII in UTF-16 reads as plain ASCII.
    const text = bytes.toString("latin1").replace(/\0+/g, "");
    const found = new Set<string>();
    for (let start = 0; start < text.length; start += STRIDE) {
      const name = names.get(text.slice(start, start + WINDOW));
      if (name !== undefined) {
        found.add(name);
      }
    }
    return [...found];
  };
}

function formsOf(value: string) {
  const bytes = Buffer.from(value);
  // Inside a longer text, a value may begin at any of the three places in a group of base64.
  const shifted = [0, 1, 2].map((skipped) => bytes.subarray(skipped));
  return [
    value,
    JSON.stringify(value),
    encodeURIComponent(value),
    bytes.toString("hex"),
    ...shifted.flatMap((it) => [it.toString("base64"), it.toString("base64url")]),
  ];
}
