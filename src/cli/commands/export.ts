import { accessSync, constants, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { ArchiveHeader, ArchiveRecord, ExportPage } from "../../api/schemas/archive.ts";
import { formatSize } from "../../common/size.ts";
import type { Api } from "../api.ts";
import { writeArchive } from "../archive/file.ts";
import { countJobs, createProgress, postPatiently } from "../archive/requests.ts";
import { type Counts, describeCounts, describeJobs } from "../archive/summary.ts";
import { connect, type ServerOptions } from "../connect.ts";
import { count } from "../format.ts";
import { COMMAND, displayPath, shellWord } from "../invocation.ts";
import { printResult } from "../output.ts";
import { runPages } from "../runs/run-pages.ts";
import { note } from "../terminal.ts";
import { EXIT_INTERRUPTED, STOP_SIGNALS, UserError } from "../user-error.ts";

interface ExportOptions extends ServerOptions {
  move?: boolean;
  force?: boolean;
}

const LONGEST_DRAIN_MS = 15 * 60_000;
const DRAIN_POLL_MS = 1_000;

export async function exportArchive(file: string, options: ExportOptions): Promise<void> {
  const path = resolve(file);
  requireWritable(path, options);
  const api = connect(options);
  // The exit removes the unfinished file.
  for (const signal of STOP_SIGNALS) {
    process.once(signal, () => process.exit(EXIT_INTERRUPTED));
  }
  const paused = options.move ? await stopJobs(api) : 0;

  const counts: Counts = { repos: 0, schedules: 0, hooks: 0, runs: 0, secrets: 0, files: 0 };
  await writeArchive(path, readDeployment(api, counts));

  const bytes = statSync(path).size;
  const name = displayPath(path);
  const next = options.move
    ? `Next, with the new server's address and token: ${COMMAND} import ${shellWord(name)}`
    : `${api.url} goes on running. To move it, export with --move.`;
  printResult(options, { file: path, bytes, ...counts, paused }, [
    { text: `Exported ${describeCounts(counts)} to ${name} (${formatSize(bytes)}).`, tone: "good" },
    ...(counts.secrets > 0
      ? [
          {
            text: "The secrets are sealed: keep this server's master key, or they cannot be opened.",
          },
        ]
      : []),
    { text: next, tone: "quiet" },
  ]);
}

/** Before a move stops anything. */
function requireWritable(path: string, { force }: ExportOptions): void {
  const found = statSync(path, { throwIfNoEntry: false });
  if (found && !found.isFile()) {
    throw new UserError(`${displayPath(path)} is not a file. Name one, such as backup.jsonl.gz.`);
  }
  if (found && !force) {
    throw new UserError(`${displayPath(path)} exists. Pass --force to replace it.`);
  }
  try {
    accessSync(dirname(path), constants.W_OK);
  } catch {
    throw new UserError(`${displayPath(dirname(path))} is not a folder that can be written to.`);
  }
}

/** Returns how many are paused, once the runs that can end by themselves have. */
async function stopJobs(api: Api): Promise<number> {
  const paused = await countJobs(api, "/api/export/pause");
  note(`Paused ${describeJobs(paused)}. To call the move off: ${COMMAND} takeover`);
  const giveUpAt = Date.now() + LONGEST_DRAIN_MS;
  const showProgress = createProgress();
  let runs = await countUnfinished(api);
  while (runs.working > 0 && Date.now() < giveUpAt) {
    showProgress(`Waiting for ${count(runs.working, "run")} to end...`);
    await sleep(DRAIN_POLL_MS);
    runs = await countUnfinished(api);
  }
  if (runs.all > 0) {
    const left = count(runs.all, "unfinished run");
    note(`${left} will stay on this server, and arrive as cancelled.`, "warning");
  }
  return paused;
}

async function countUnfinished(api: Api): Promise<{ all: number; working: number }> {
  const pages = await Array.fromAsync(runPages(api, { status: "pending,running" }, Infinity));
  const runs = pages.flatMap((page) => page.items);
  return { all: runs.length, working: runs.filter((run) => run.waiting_for === null).length };
}

async function* readDeployment(
  api: Api,
  counts: Counts,
): AsyncGenerator<ArchiveHeader | ArchiveRecord> {
  yield await api.send<ArchiveHeader>("POST", "/api/export");
  const showProgress = createProgress();
  let total = 0;
  for (let cursor: string | null = ""; cursor !== null; ) {
    const page: ExportPage = await postPatiently(api, "/api/export/records", { cursor });
    for (const record of page.records) {
      if (record.type === "rows" && record.table in counts) {
        counts[record.table as keyof Counts] += record.rows.length;
      }
      counts.files += Number(record.type === "file");
      yield record;
    }
    total += page.records.length;
    showProgress(`Read ${count(total, "record")}...`);
    cursor = page.next;
  }
}
