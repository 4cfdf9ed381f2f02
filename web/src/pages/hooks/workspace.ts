// The workspace's files, which the API lists at any depth, as folders.

import type { WorkspaceFile } from "../../../../src/api/schemas/files.ts";
import { fileRoute, withQuery } from "../../../../src/common/addresses.ts";
import { get, request } from "../../api/client.ts";

const PAGE_SIZE = 200;
const LAST_CHARACTER = "\u{10FFFF}";
const PREVIEW_BYTES = 100_000;

/** A folder has no `file`. */
export interface Entry {
  name: string;
  path: string;
  file?: WorkspaceFile;
}

export function join(folder: string, name: string): string {
  return folder === "/" ? `/${name}` : `${folder}/${name}`;
}

function entryOf(folder: string, file: WorkspaceFile): Entry {
  const [name = "", ...below] = file.path.slice(join(folder, "").length).split("/");
  return { name, path: join(folder, name), file: below.length > 0 ? undefined : file };
}

/** `next` is the `after` of the following page. It passes over the rest of a subfolder. */
export async function readFolder(
  folder: string,
  after: string,
): Promise<{ entries: Entry[]; next?: string }> {
  const route = withQuery("/api/files", { prefix: folder, limit: PAGE_SIZE, after });
  const entries = (await get<WorkspaceFile[]>(route)).map((file) => entryOf(folder, file));
  const last = entries[PAGE_SIZE - 1];
  return { entries, next: last && (last.file ? last.path : join(last.path, LAST_CHARACTER)) };
}

/** The paths of the folder's own files. */
export async function filesIn(folder: string, after = ""): Promise<string[]> {
  const { entries, next } = await readFolder(folder, after);
  const paths = entries.filter(({ file }) => file).map(({ path }) => path);
  return next ? [...paths, ...(await filesIn(folder, next))] : paths;
}

function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) {
    return "utf-16le";
  }
  return first === 0xfe && second === 0xff ? "utf-16be" : "utf-8";
}

/** The start of a file. `text` is null if it is not text. */
export async function readStart(path: string): Promise<{ text: string | null; isCut: boolean }> {
  const blob = await (await request(fileRoute(path))).blob();
  const bytes = new Uint8Array(await blob.slice(0, PREVIEW_BYTES).arrayBuffer());
  const isCut = blob.size > PREVIEW_BYTES;
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes, { stream: isCut });
  return { text: text.includes("\0") ? null : text, isCut };
}
