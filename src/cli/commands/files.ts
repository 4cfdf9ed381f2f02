import { createReadStream, readdirSync, statSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { basename, join, relative, sep } from "node:path";
import type { Readable } from "node:stream";
import pMap from "p-map";
import { LARGEST_FILE_BYTES, type WorkspaceFile } from "../../api/schemas/files.ts";
import { fileRoute, withQuery } from "../../common/addresses.ts";
import { checkWorkspacePath, normalizeWorkspacePath } from "../../manifest/index.ts";
import { formatBytes } from "../../manifest/limits.ts";
import { connect, type ServerOptions } from "../connect.ts";
import { count, formatTime } from "../format.ts";
import { COMMAND } from "../invocation.ts";
import { printList, printResult } from "../output.ts";
import { plainText, type Row } from "../terminal.ts";
import { UserError } from "../user-error.ts";

const STDIN = "-";
const UPLOADS_AT_ONCE = 8;

interface Transfer {
  local: string;
  path: string;
}

export async function listFiles(prefix: string, options: ServerOptions): Promise<void> {
  const api = connect(options);
  const files: WorkspaceFile[] = [];
  for (let hasMore = true; hasMore; ) {
    const address = withQuery("/api/files", { prefix, after: files.at(-1)?.path });
    const page = await api.exchange<WorkspaceFile[]>("GET", address);
    files.push(...page.body);
    hasMore = page.headers.has("link");
  }
  printList(options, files, {
    headings: ["PATH", "BYTES", "CHANGED"],
    rowOf: (file: WorkspaceFile): Row => ({
      cells: [file.path, String(file.size), formatTime(file.updated_at)],
    }),
    whenEmpty: `No files. \`${COMMAND} files put FILE /inbox/\` uploads one.`,
  });
}

export async function putFiles(local: string, path: string, options: ServerOptions): Promise<void> {
  const api = connect(options);
  // Every name is checked before the first file is sent.
  const transfers = transfersOf(local, path).map((it) => ({ ...it, address: addressOf(it.path) }));
  const upload = async (transfer: Transfer & { address: string }): Promise<WorkspaceFile> => {
    const source = transfer.local === STDIN ? process.stdin : createReadStream(transfer.local);
    const content = await readWithinLimit(source, transfer.local);
    return (await api.transfer("PUT", transfer.address, content)).json() as Promise<WorkspaceFile>;
  };
  const files = await pMap(transfers, upload, { concurrency: UPLOADS_AT_ONCE });
  const what = files.length === 1 ? files[0]?.path : count(files.length, "file");
  printResult(options, files, `Uploaded ${what}.`);
}

export async function getFile(
  path: string,
  local: string | undefined,
  options: ServerOptions,
): Promise<void> {
  if (local === undefined && options.json) {
    throw new UserError("--json needs a place to save the file. Name one after its path.");
  }
  const response = await connect(options).transfer("GET", addressOf(path));
  const content = Buffer.from(await response.arrayBuffer());
  if (!response.headers.has("content-disposition")) {
    throw new UserError(`${path} is a folder. \`${COMMAND} files list\` shows its files.`);
  }
  if (local === undefined) {
    // A stranger's file must not steer the terminal. A pipe gets it byte for byte.
    process.stdout.write(process.stdout.isTTY ? plainText(content.toString()) : content);
    return;
  }
  const isFolder = statSync(local, { throwIfNoEntry: false })?.isDirectory();
  const target = isFolder ? join(local, basename(path)) : local;
  await writeFile(target, content);
  printResult(options, { path, saved_as: target, size: content.length }, `Saved ${target}.`);
}

export async function deleteFile(path: string, options: ServerOptions): Promise<void> {
  await connect(options).send("DELETE", addressOf(path));
  printResult(options, { path, deleted: true }, `Deleted ${path}.`);
}

function addressOf(typed: string): string {
  const path = normalizeWorkspacePath(typed);
  const problem = checkWorkspacePath(path);
  if (problem !== undefined) {
    throw new UserError(`${typed} cannot be used: ${problem}.`);
  }
  return fileRoute(path);
}

/** Of a folder, hidden files and links are left out. */
function transfersOf(local: string, path: string): Transfer[] {
  const stats = local === STDIN ? undefined : statSync(local, { throwIfNoEntry: false });
  if (local === STDIN ? path.endsWith("/") : !stats) {
    const problem =
      local === STDIN ? "stdin has no name. End the path with one" : `there is no ${local}`;
    throw new UserError(`${problem}.`);
  }
  if (!stats?.isDirectory()) {
    return [{ local, path: path.endsWith("/") ? path + basename(local) : path }];
  }
  return readdirSync(local, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(local, join(entry.parentPath, entry.name)).split(sep))
    .filter((names) => !names.some((name) => name.startsWith(".")))
    .map((names) => ({
      local: join(local, ...names),
      path: [path.replace(/\/$/, ""), ...names].join("/"),
    }));
}

async function readWithinLimit(source: Readable, name: string): Promise<Uint8Array<ArrayBuffer>> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of source) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > LARGEST_FILE_BYTES) {
      throw new UserError(
        `${name} is over the ${formatBytes(LARGEST_FILE_BYTES)} that a file may have.`,
      );
    }
  }
  return Buffer.concat(chunks);
}
