import type { ChainSummary, StoredChain } from "../../api/schemas/chains.ts";
import type { ValueDiagnostic } from "../../chain/index.ts";
import { withQuery } from "../../common/addresses.ts";
import { ApiError } from "../api.ts";
import { connect, type ServerOptions } from "../connect.ts";
import { count, formatTime } from "../format.ts";
import { confirm } from "../input.ts";
import { COMMAND } from "../invocation.ts";
import { printList, printResult } from "../output.ts";
import { note, oneLine, printJson } from "../terminal.ts";
import { requireChain } from "./chain-files.ts";

const PAGE_SIZE = 1_000;
const CONFLICT = 409;

type Saved = StoredChain & { diagnostics: ValueDiagnostic[] };

function pathOf(id: string): string {
  return `/api/taskchains/${encodeURIComponent(id)}`;
}

export async function save(path: string, options: ServerOptions): Promise<void> {
  const chain = requireChain(path);
  const api = connect(options);
  const saved = await api.send<Saved>("POST", "/api/taskchains", chain).catch((error: unknown) => {
    if (error instanceof ApiError && error.status === CONFLICT) {
      return api.send<Saved>("PUT", pathOf(chain.id), chain);
    }
    throw error;
  });
  for (const { path: field, message } of saved.diagnostics) {
    note(oneLine(`On the server, ${field}: ${message}`), "warning");
  }
  printResult(options, saved, `Stored ${saved.id}, with ${count(saved.task_count, "task")}.`);
}

export async function list(options: ServerOptions): Promise<void> {
  const api = connect(options);
  const chains: ChainSummary[] = [];
  for (let isWhole = false; !isWhole; ) {
    const query = { limit: PAGE_SIZE, cursor: chains.at(-1)?.created_at };
    const page = await api.get<ChainSummary[]>(withQuery("/api/taskchains", query));
    chains.push(...page);
    isWhole = page.length < PAGE_SIZE;
  }
  printList(options, chains, {
    headings: ["CHAIN", "TASKS", "UPDATED", "DESCRIPTION"],
    rowOf: ({ id, task_count, updated_at, description }) => ({
      cells: [id, String(task_count), formatTime(updated_at), description],
    }),
    whenEmpty: `No chain is stored. Store one with \`${COMMAND} chain save FILE\`.`,
  });
}

export async function show(id: string, options: ServerOptions): Promise<void> {
  printJson(await connect(options).get(pathOf(id)));
}

export async function remove(
  id: string,
  options: ServerOptions & { yes?: boolean },
): Promise<void> {
  const api = connect(options);
  if (!options.yes) {
    await api.get(pathOf(id));
    await confirm(`whatever runs the chain ${id} by its id will fail`);
  }
  await api.send("DELETE", pathOf(id));
  printResult(options, { id, deleted: true }, `Deleted ${id}.`);
}
