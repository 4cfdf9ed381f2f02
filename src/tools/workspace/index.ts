// The tools by which a hook's run reads the files below its path and, where allowed, writes.
import { z } from "zod";
import type { Env } from "../../env.ts";
import {
  checkFilePath,
  checkWorkspacePath,
  isAtOrBelow,
  normalizeWorkspacePath,
} from "../../manifest/index.ts";
import { quote } from "../../manifest/wording.ts";
import {
  deleteFile,
  findFile,
  listFiles,
  openContent,
  type ReadableFile,
  writeFile,
} from "../../store/workspace.ts";
import { answer, type Definition, defineTool, providerOf, refusal } from "../builtin/define.ts";
import { showFile } from "../builtin/folder.ts";
import { offsetArgument } from "../builtin/paging.ts";
import type { ToolProvider, ToolResult } from "../types.ts";

interface WorkspaceAccess {
  /** Where a path without a leading `/` starts. */
  home: string;
  readable: string[];
  writable: string[];
  /** The hooks that this run's writes are put down to, its own last. */
  via: string[];
  redact(text: string): string;
}

const FILES_PER_PAGE = 200;
const LONGEST_WRITE_CHARACTERS = 1_000_000;

const pathArgument = z.string("write a path, such as `/inbox/notes.md`");

export function workspaceProvider(env: Env, access: WorkspaceAccess): ToolProvider {
  const writers = access.writable.length === 0 ? [] : writingTools(env, access);
  return providerOf("workspace", [...readingTools(env, access), ...writers]);
}

export async function readAsText(
  env: Env,
  file: ReadableFile,
  offset: number,
): Promise<ToolResult> {
  return showFile(file.path, await (await openContent(env, file)).bytes(), offset);
}

function readingTools(env: Env, { home, readable }: WorkspaceAccess): Definition[] {
  const reach = { home, folders: readable, check: checkWorkspacePath };
  return [
    defineTool({
      name: "list_workspace_files",
      description: `List the workspace's files, at any depth below ${readable.join(" or ")}.`,
      input: {
        path: pathArgument.default(readable[0] ?? home).describe("A folder."),
        after: z.string().default("").describe("The last path of the page before."),
      },
      run: (args) => within(reach, args.path, (path) => list(env, path, args.after)),
    }),
    defineTool({
      name: "read_workspace_file",
      description: "Read a text file in the workspace. A long one comes in pages.",
      input: { path: pathArgument, offset: offsetArgument() },
      run: (args) =>
        within(reach, args.path, async (path) => {
          const file = await findFile(env, path);
          return file ? readAsText(env, file, args.offset) : missing(path);
        }),
    }),
  ];
}

function writingTools(env: Env, { home, writable, via, redact }: WorkspaceAccess): Definition[] {
  const reach = { home, folders: writable, check: checkFilePath };
  const where = `below ${writable.join(" or ")}`;
  const definitions = [
    defineTool({
      name: "write_workspace_file",
      description: `Create or replace a text file ${where}.`,
      input: { path: pathArgument, content: z.string().max(LONGEST_WRITE_CHARACTERS) },
      run: (args) =>
        within(reach, args.path, async (path) => {
          const contentType = "text/plain; charset=utf-8";
          const upload = { path, content: redact(args.content), contentType };
          const { file } = await writeFile(env, upload, via);
          return answer(`Wrote ${file.size} bytes to ${path}.`);
        }),
    }),
    defineTool({
      name: "delete_workspace_file",
      description: `Delete a file ${where}.`,
      input: { path: pathArgument },
      run: (args) =>
        within(reach, args.path, async (path) =>
          answer((await deleteFile(env, path, via)) ? `Deleted ${path}.` : `${path} is not there.`),
        ),
    }),
  ];
  return definitions.map((it) => ({ ...it, tool: { ...it.tool, effect: "idempotent" } }));
}

async function within(
  reach: { home: string; folders: string[]; check(path: string): string | undefined },
  typed: string,
  act: (path: string) => Promise<ToolResult>,
): Promise<ToolResult> {
  const relative = `${reach.home.replace(/\/$/, "")}/${typed.replace(/^\.(\/|$)/, "")}`;
  const path = normalizeWorkspacePath(typed.startsWith("/") ? typed : relative);
  const isInReach = reach.folders.some((folder) => isAtOrBelow(path, folder));
  const problem = isInReach ? reach.check(path) : `use a path below ${reach.folders.join(" or ")}`;
  return problem === undefined ? act(path) : refusal(`${quote(path)} cannot be used: ${problem}.`);
}

async function list(env: Env, folder: string, after: string): Promise<ToolResult> {
  const files = await listFiles(env, folder, after, FILES_PER_PAGE + 1);
  const lines = files.slice(0, FILES_PER_PAGE).map(({ path, size }) => `${path} (${size} bytes)`);
  const more = files.length > lines.length ? ["[There are more. Call again with `after`.]"] : [];
  return answer([...more, ...lines].join("\n") || `There are no files below ${folder}.`);
}

function missing(path: string): ToolResult {
  return refusal(`There is no file ${quote(path)}: list the files to see what is there.`);
}
