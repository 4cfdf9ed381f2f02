// The keys that a form has no field for are typed as YAML.
import { isJsonObject } from "../../../../src/common/json.ts";

export type Settings = Record<string, unknown>;

/** As in a manifest, a value is text until its key says otherwise: `1.10` stays `1.10`. */
const AS_TEXT = { schema: "failsafe", customTags: ["null" as const], lineWidth: 0 };

/** Throws if it is no mapping, or has one of the keys of `fields`. */
export async function withMore(fields: Settings, text = ""): Promise<Settings> {
  const more: unknown = (await fromYaml(text)) ?? {};
  if (!isJsonObject(more)) {
    throw new Error("More settings: write a `key: value` on each line.");
  }
  const twice = Object.keys(more).find((key) => Object.hasOwn(fields, key));
  if (twice) {
    throw new Error(`More settings: \`${twice}\` has a field of its own above.`);
  }
  return { ...more, ...fields };
}

export async function fromYaml(text: string): Promise<unknown> {
  return (await import("yaml")).parse(text, AS_TEXT);
}

export async function toYaml(settings: object): Promise<string> {
  const isEmpty = Object.keys(settings).length === 0;
  return isEmpty ? "" : (await import("yaml")).stringify(settings, AS_TEXT);
}
