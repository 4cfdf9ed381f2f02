// A repo's files in R2: each under its content hash, plus one index for each revision.
import { LRUCache } from "lru-cache";
import pMap from "p-map";
import { Failure } from "../common/failure.ts";
import type { RepoFiles } from "../manifest/index.ts";

/** Each path with the hash of its content. */
export type FileIndex = ReadonlyMap<string, string>;

interface StoredIndex {
  files: [path: string, hash: string][];
  unfetched?: [path: string, hash: string][];
}

type Kind = "revisions" | "files";

/** A revision or a file's hash. */
export interface Listed {
  name: string;
  storedAt: number;
}

const ROOT = "repos/";
/** A Worker holds six connections at once, and queues the rest. */
const R2_CONCURRENCY = 6;

/** What is stored under a key never changes, so this cannot go stale. */
const recentObjects = new LRUCache<string, Uint8Array>({
  maxSize: 8 * 1024 * 1024,
  sizeCalculation: (bytes: Uint8Array): number => bytes.length + 1,
});

/** Git's id for a blob, so that a forge's listing tells which files we already hold. */
export async function hashContent(content: Uint8Array): Promise<string> {
  const object = await new Blob([`blob ${content.length}\0`, content]).arrayBuffer();
  return new Uint8Array(await crypto.subtle.digest("SHA-1", object)).toHex();
}

export function hashIndex(index: Iterable<[string, string]>): Promise<string> {
  const entries = [...index].sort(([a], [b]) => (a < b ? -1 : 1));
  return hashContent(new TextEncoder().encode(JSON.stringify(entries)));
}

/** The next id that has anything in the bucket. `0` is the character after `/`. */
export async function storeIdAfter(bucket: R2Bucket, id: string): Promise<string | undefined> {
  const { objects } = await bucket.list({
    prefix: ROOT,
    startAfter: id === "" ? undefined : `${ROOT}${id}0`,
    limit: 1,
  });
  return objects[0]?.key.split("/")[1];
}

export class RevisionStore {
  readonly #bucket: R2Bucket;
  readonly #prefix: string;

  constructor(bucket: R2Bucket, repoId: string) {
    this.#bucket = bucket;
    this.#prefix = ROOT + repoId;
  }

  /** Has the files stored that `previous` lacks, then the index: an index never names a missing file. */
  async save(
    revision: string,
    index: FileIndex,
    previous: string | null,
    keepFile: (path: string, hash: string) => Promise<void>,
    unfetched: FileIndex = new Map(),
  ): Promise<void> {
    const known = previous === null ? undefined : await this.#readIndex(previous);
    const held = new Set(known?.values());
    const missing = new Map<string, string>();
    for (const [path, hash] of index) {
      if (!held.has(hash)) {
        missing.set(hash, path);
      }
    }
    await pMap(missing, ([hash, path]) => keepFile(path, hash), { concurrency: R2_CONCURRENCY });
    if (!known || previous !== revision) {
      const stored: StoredIndex = { files: [...index], unfetched: [...unfetched] };
      await this.#bucket.put(this.#indexKey(revision), JSON.stringify(stored));
    }
  }

  async indexOf(revision: string): Promise<FileIndex> {
    const index = await this.#readIndex(revision);
    if (!index) {
      throw missingFromR2(`Revision ${revision}`);
    }
    return index;
  }

  /** For each path that a schedule watches, one hash of the files there that the index lacks. */
  async unfetchedOf(revision: string): Promise<FileIndex> {
    return new Map((await this.#readStored(revision))?.unfetched);
  }

  /** The files exactly as they were at `revision`. */
  async open(revision: string): Promise<RepoFiles> {
    const index = await this.indexOf(revision);
    return {
      paths: [...index.keys()],
      read: async (path: string): Promise<Uint8Array | undefined> => {
        const hash = index.get(path);
        const content = hash === undefined ? undefined : await this.readFile(hash);
        if (hash !== undefined && !content) {
          throw missingFromR2(`The file ${path} of revision ${revision}`);
        }
        return content;
      },
    };
  }

  readFile(hash: string): Promise<Uint8Array | undefined> {
    return this.#read(this.#fileKey(hash));
  }

  async hasFile(hash: string): Promise<boolean> {
    return (await this.#bucket.head(this.#fileKey(hash))) !== null;
  }

  async putFile(hash: string, content: Uint8Array): Promise<void> {
    await this.#bucket.put(this.#fileKey(hash), content);
  }

  /** `after` is empty for the first page, and `next` null on the last. */
  async list(
    kind: Kind,
    after: string,
    limit: number,
  ): Promise<{ items: Listed[]; next: string | null }> {
    const prefix = `${this.#prefix}/${kind}/`;
    const startAfter = after || undefined;
    const { objects, truncated } = await this.#bucket.list({ prefix, startAfter, limit });
    const items = objects.map(({ key, uploaded }) => ({
      name: key.slice(prefix.length).replace(/\.json$/, ""),
      storedAt: uploaded.getTime(),
    }));
    return { items, next: truncated ? (objects.at(-1)?.key ?? after) : null };
  }

  /** Up to a thousand. */
  async delete(kind: Kind, names: string[]): Promise<void> {
    const keys = names.map((name) =>
      kind === "files" ? this.#fileKey(name) : this.#indexKey(name),
    );
    if (keys.length > 0) {
      await this.#bucket.delete(keys);
    }
  }

  /** Deletes up to a thousand of the repo's objects. Returns whether those were the last. */
  async deletePage(): Promise<boolean> {
    const { objects, truncated } = await this.#bucket.list({ prefix: `${this.#prefix}/` });
    if (objects.length > 0) {
      await this.#bucket.delete(objects.map((object) => object.key));
    }
    return !truncated;
  }

  async #readIndex(revision: string): Promise<FileIndex | undefined> {
    const stored = await this.#readStored(revision);
    return stored && new Map(stored.files);
  }

  async #readStored(revision: string): Promise<StoredIndex | undefined> {
    const bytes = await this.#read(this.#indexKey(revision));
    return bytes && JSON.parse(new TextDecoder().decode(bytes));
  }

  async #read(key: string): Promise<Uint8Array | undefined> {
    let bytes = recentObjects.get(key);
    if (!bytes) {
      bytes = await (await this.#bucket.get(key))?.bytes();
      recentObjects.set(key, bytes);
    }
    return bytes;
  }

  #fileKey(hash: string): string {
    return `${this.#prefix}/files/${hash}`;
  }

  #indexKey(revision: string): string {
    return `${this.#prefix}/revisions/${revision}.json`;
  }
}

function missingFromR2(what: string): Failure {
  return new Failure("context_fetch", `${what} is missing from the R2 bucket.`);
}
