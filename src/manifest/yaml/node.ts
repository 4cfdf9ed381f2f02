import type { Locator, Place } from "../diagnostics.ts";

/** How large a value is once its aliases are expanded. */
export interface Size {
  values: number;
  /** As JSON, near enough. */
  bytes: number;
  /** 0 for a scalar. */
  depth: number;
}

export interface Entry {
  keyOffset: number;
  node: YamlNode;
}

export interface Content {
  /** Plain data: null, text as typed, arrays and objects. */
  value: unknown;
  size: Size;
  items?: readonly YamlNode[];
  entries?: ReadonlyMap<string, Entry>;
}

/**
 * A value of a YAML file that knows where it was written, with aliases and merges resolved.
 * Asking for what it does not have gives nothing, so a check can walk a file of any shape.
 */
export class YamlNode {
  readonly content: Content;
  readonly offset: number;
  readonly #locate: Locator;

  constructor(content: Content, offset: number, locate: Locator) {
    this.content = content;
    this.offset = offset;
    this.#locate = locate;
  }

  get value(): unknown {
    return this.content.value;
  }

  /** Its text without the spaces around it, or `""` if it is no scalar. */
  get text(): string {
    return typeof this.value === "string" ? this.value.trim() : "";
  }

  get items(): readonly YamlNode[] {
    return this.content.items ?? [];
  }

  get keys(): string[] {
    return [...(this.content.entries?.keys() ?? [])];
  }

  /** The values of a mapping. */
  get values(): YamlNode[] {
    return [...(this.content.entries?.values() ?? [])].map(({ node }) => node);
  }

  get place(): Place {
    return this.#locate(this.offset);
  }

  /** The item or value at `key`, even if it is null. */
  child(key: PropertyKey): YamlNode | undefined {
    return typeof key === "number" ? this.items[key] : this.content.entries?.get(String(key))?.node;
  }

  /** The value at `key`, unless it is absent, null or `""`. */
  get(key: string): YamlNode | undefined {
    const node = this.child(key);
    return node?.value === null || node?.value === "" ? undefined : node;
  }

  /** A node in the same place, with some of its content replaced. */
  withContent(changes: Partial<Content>): YamlNode {
    return new YamlNode({ ...this.content, ...changes }, this.offset, this.#locate);
  }

  /** Where `key` is written, or else where this mapping starts. */
  placeOfKey(key: string): Place {
    return this.#locate(this.content.entries?.get(key)?.keyOffset ?? this.offset);
  }
}
