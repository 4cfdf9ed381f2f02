import {
  type Alias,
  isAlias,
  isMap,
  isScalar,
  type ParsedNode,
  type Scalar,
  type YAMLMap,
  type YAMLSeq,
} from "yaml";
import type { Locator } from "../diagnostics.ts";
import { byteLength, formatBytes, LIMITS } from "../limits.ts";
import { closest, didYouMean, quote } from "../wording.ts";
import { type Content, type Entry, type Size, YamlNode } from "./node.ts";
import { type Fault, LimitExceeded, TOO_DEEP } from "./parse.ts";

const NULL: Content = { value: null, size: { values: 1, bytes: 4, depth: 0 } };
const STANDARD_TAG = /^tag:yaml\.org,2002:(str|int|float|bool|null|map|seq|merge)$/;
const TOO_MUCH_EXPANSION = `aliases expand to more than ${LIMITS.aliasValues} values or ${formatBytes(LIMITS.aliasBytes)}: make the anchors smaller, or use them less often`;

function sizeOf(children: readonly YamlNode[], keys: string[] = []): Size {
  const size = { values: 1, bytes: 1 + byteLength(keys.join("")) + keys.length * 3, depth: 1 };
  for (const { content } of children) {
    size.values += content.size.values;
    size.bytes += content.size.bytes + 1;
    size.depth = Math.max(size.depth, content.size.depth + 1);
  }
  return size;
}

function isMergeKey(key: ParsedNode): boolean {
  return isScalar(key) && key.type === "PLAIN" && key.source === "<<";
}

/**
 * Resolves aliases and merge keys in one pass. An alias shares its anchor's data and is charged
 * its size, so a billion laughs are refused before the first one is copied.
 * The library's own resolver searches the whole document for each alias.
 */
export class TreeBuilder {
  /** What makes the tree unfit for use. */
  readonly faults: Fault[] = [];
  /** What has a reading, though hardly the intended one. */
  readonly slips: Fault[] = [];
  readonly #locate: Locator;
  readonly #anchors = new Map<string, Content>();
  readonly #expanded = { values: 0, bytes: 0 };

  constructor(locate: Locator) {
    this.#locate = locate;
  }

  build(source: ParsedNode | null, fallbackOffset = 0): YamlNode {
    if (source === null) {
      return new YamlNode(NULL, fallbackOffset, this.#locate);
    }
    const [offset] = source.range;
    const { anchor } = source;
    if (anchor !== undefined) {
      this.#anchors.delete(anchor);
    }
    const content = this.#contentOf(source);
    if (content.size.depth > LIMITS.yamlDepth) {
      throw new LimitExceeded(offset, TOO_DEEP);
    }
    if (source.tag !== undefined && !STANDARD_TAG.test(source.tag)) {
      const cure = source.tag === "!secret" ? "write `{ secret: name }`" : "remove it";
      this.faults.push({ offset, message: `the tag ${quote(source.tag)} is not known: ${cure}` });
    }
    // Of two anchors with one name the later counts, even if it lies inside the earlier.
    if (anchor !== undefined && !this.#anchors.has(anchor)) {
      this.#anchors.set(anchor, content);
    }
    return new YamlNode(content, offset, this.#locate);
  }

  #contentOf(source: ParsedNode): Content {
    if (isAlias(source)) {
      return this.#alias(source);
    }
    if (isScalar(source)) {
      return this.#scalar(source);
    }
    return isMap(source) ? this.#mapping(source) : this.#list(source);
  }

  #alias({ source: name, range: [offset] }: Alias.Parsed): Content {
    const content = this.#anchors.get(name);
    if (content === undefined) {
      // The search is too slow to make for faults that will not be shown.
      const isShown = this.faults.length < LIMITS.diagnostics;
      const cure =
        didYouMean(isShown ? closest(name, this.#anchors.keys()) : undefined) ??
        "define it first, or put the value in quotes if it is text";
      const message = `the alias ${quote(`*${name}`)} has no anchor above it: ${cure}`;
      this.faults.push({ offset, message });
      return NULL;
    }
    this.#expanded.values += content.size.values;
    this.#expanded.bytes += content.size.bytes;
    if (this.#expanded.values > LIMITS.aliasValues || this.#expanded.bytes > LIMITS.aliasBytes) {
      throw new LimitExceeded(offset, TOO_MUCH_EXPANSION);
    }
    return content;
  }

  #scalar({ source: text, type, tag, range: [offset] }: Scalar.Parsed): Content {
    if (type === "PLAIN" && !tag?.endsWith(":str") && /^(~|null|Null|NULL|)$/.test(text)) {
      return NULL;
    }
    if (type === "PLAIN" && /^[“„‘][^“”‘’]*[”“’]$/.test(text)) {
      const message = 'curly quotes do not quote in YAML: use straight ones (`"`)';
      this.slips.push({ offset, message });
    }
    return { value: text, size: { values: 1, bytes: byteLength(text) + 2, depth: 0 } };
  }

  #list(source: YAMLSeq.Parsed): Content {
    const items = source.items.map((item) => this.build(item));
    return { value: items.map((item) => item.value), size: sizeOf(items), items };
  }

  #mapping(source: YAMLMap.Parsed): Content {
    const entries = new Map<string, Entry>();
    const bases: YamlNode[] = [];
    for (const pair of source.items) {
      const key = this.build(pair.key, source.range[0]);
      const node = this.build(pair.value, key.offset);
      if (isMergeKey(pair.key)) {
        bases.push(node);
      } else {
        this.#set(entries, key, node);
      }
    }
    for (const base of bases.flatMap((node) => node.content.items ?? [node])) {
      this.#merge(entries, base);
    }
    const value = Object.fromEntries([...entries].map(([key, { node }]) => [key, node.value]));
    const children = [...entries.values()].map(({ node }) => node);
    return { value, size: sizeOf(children, [...entries.keys()]), entries };
  }

  #set(entries: Map<string, Entry>, { value: key, offset }: YamlNode, node: YamlNode): void {
    if (typeof key !== "string") {
      this.faults.push({ offset, message: "a key must be text: put it, or the value, in quotes" });
      return;
    }
    const earlier = entries.get(key);
    if (earlier && this.slips.length <= LIMITS.diagnostics) {
      const { line } = this.#locate(earlier.keyOffset);
      const cure = "remove one, or add the `- ` that starts a new item";
      this.slips.push({ offset, message: `${quote(key)} is already set on line ${line}: ${cure}` });
    }
    entries.set(key, { keyOffset: offset, node });
  }

  /** A mapping's own keys win over merged ones, and an earlier merge over a later one. */
  #merge(entries: Map<string, Entry>, { content, offset }: YamlNode): void {
    if (content.entries === undefined && this.faults.length === 0) {
      this.faults.push({ offset, message: "`<<` merges only mappings: write `<<: *anchor`" });
    }
    for (const [key, entry] of content.entries ?? []) {
      if (!entries.has(key)) {
        entries.set(key, entry);
      }
    }
  }
}
