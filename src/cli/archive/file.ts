// An archive on disk: gzip of JSON lines. The last line has the checksum of all before it.

import { createHash } from "node:crypto";
import { createReadStream, createWriteStream, renameSync, rmSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { createGunzip, createGzip } from "node:zlib";
import { z } from "zod";
import {
  ARCHIVE_FORMAT,
  ARCHIVE_VERSION,
  ArchiveHeader,
  ArchiveRecord,
  MOST_IMPORT_MIB,
} from "../../api/schemas/archive.ts";
import { parseJson } from "../../common/json.ts";
import { displayPath } from "../invocation.ts";
import { hasCode, UserError } from "../user-error.ts";

export interface ArchiveReader {
  begin(header: ArchiveHeader): void;
  add(record: ArchiveRecord): void;
}

const Ending = z.object({ type: z.literal("end"), sha256: z.string() });
const Format = z.object({ format: z.literal(ARCHIVE_FORMAT), version: z.int() });

const NEWLINE = 0x0a;
/** A longer record would not fit in a request. */
const LONGEST_LINE_BYTES = (MOST_IMPORT_MIB - 1) * 1024 * 1024;

/** The file appears only once it is whole, and only its owner can read it. */
export async function writeArchive(
  path: string,
  lines: AsyncIterable<ArchiveHeader | ArchiveRecord>,
): Promise<void> {
  const draft = `${path}.${process.pid}.partial`;
  const removeDraft = (): void => rmSync(draft, { force: true });
  process.once("exit", removeDraft);
  try {
    const file = createWriteStream(draft, { mode: 0o600, flush: true });
    await pipeline(withChecksum(lines), createGzip(), file);
    renameSync(draft, path);
  } finally {
    removeDraft();
    process.off("exit", removeDraft);
  }
}

async function* withChecksum(values: AsyncIterable<object>): AsyncGenerator<string> {
  const hash = createHash("sha256");
  for await (const value of values) {
    const line = `${JSON.stringify(value)}\n`;
    hash.update(line);
    yield line;
  }
  yield `${JSON.stringify({ type: "end", sha256: hash.digest("hex") })}\n`;
}

/** Returns the checksum. What `reader` has been given counts only if this returns. */
export async function readArchive(path: string, reader: ArchiveReader): Promise<string> {
  const hash = createHash("sha256");
  let checksum: string | undefined;
  let number = 0;
  for await (const line of linesOf(path)) {
    number += 1;
    const value = parseJson(line.toString());
    const ending = Ending.safeParse(value);
    if (number === 1) {
      reader.begin(readHeader(path, value));
    } else if (checksum !== undefined) {
      throw damaged(path, "it goes on after its last line");
    } else if (ending.success) {
      checksum = ending.data.sha256;
      continue;
    } else {
      reader.add(ArchiveRecord.safeParse(value).data ?? unreadable(path, number));
    }
    hash.update(line).update("\n");
  }
  if (checksum !== hash.digest("hex")) {
    throw damaged(path, checksum ? "its checksum is wrong" : "it is cut short");
  }
  return checksum;
}

export function damaged(path: string, how: string): UserError {
  return new UserError(
    `${displayPath(path)} is damaged: ${how}. Nothing was imported. Copy it again, or export anew.`,
  );
}

function unreadable(path: string, lineNumber: number): never {
  throw damaged(path, `line ${lineNumber} cannot be read`);
}

function notAnArchive(path: string): UserError {
  return new UserError(`${displayPath(path)} is not an archive that \`cronfoundry export\` wrote.`);
}

function readHeader(path: string, value: unknown): ArchiveHeader {
  const version = Format.safeParse(value).data?.version;
  if (version === undefined) {
    throw notAnArchive(path);
  }
  if (version > ARCHIVE_VERSION) {
    throw new UserError(
      `${displayPath(path)} has format ${version}, and this command reads up to ` +
        `${ARCHIVE_VERSION}. Update cronfoundry.`,
    );
  }
  return ArchiveHeader.safeParse(value).data ?? unreadable(path, 1);
}

/** Not `readline`, which also ends a line at U+2028, and holds one of any length. */
async function* linesOf(path: string): AsyncGenerator<Buffer> {
  let pieces: Buffer[] = [];
  let size = 0;
  for await (let chunk of unzip(path)) {
    for (let end = chunk.indexOf(NEWLINE); end !== -1; end = chunk.indexOf(NEWLINE)) {
      yield Buffer.concat([...pieces, chunk.subarray(0, end)]);
      [pieces, size, chunk] = [[], 0, chunk.subarray(end + 1)];
    }
    pieces.push(chunk);
    size += chunk.length;
    if (size > LONGEST_LINE_BYTES) {
      throw damaged(path, `a line is over ${MOST_IMPORT_MIB - 1} MiB`);
    }
  }
}

/** Some browsers unpack what they download, so a plain file is read too. */
async function* unzip(path: string): AsyncGenerator<Buffer> {
  const [start] = await createReadStream(path, { end: 1 }).toArray();
  const isGzip = start?.toString("hex") === "1f8b";
  if (!isGzip && start?.toString() !== '{"') {
    throw notAnArchive(path);
  }
  const file = createReadStream(path);
  const bytes = isGzip ? file.pipe(createGunzip()) : file;
  file.on("error", (error) => bytes.destroy(error));
  try {
    yield* bytes;
  } catch (error) {
    if (hasCode(error, "Z_BUF_ERROR")) {
      throw damaged(path, "it is cut short");
    }
    throw hasCode(error, "Z_DATA_ERROR") ? damaged(path, "it cannot be unpacked") : error;
  } finally {
    file.destroy();
  }
}
