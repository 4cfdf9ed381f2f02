import { statSync } from "node:fs";
import { resolve } from "node:path";
import {
  type ArchiveRecord,
  ImportBeginning,
  type ImportProgress,
  type ImportTarget,
  MOST_IMPORT_RECORDS,
} from "../../api/schemas/archive.ts";
import { messageOf } from "../../common/failure.ts";
import { type Api, ApiError } from "../api.ts";
import { damaged, readArchive } from "../archive/file.ts";
import { countJobs, createProgress, postPatiently } from "../archive/requests.ts";
import { Staging } from "../archive/staging.ts";
import { COUNTED, type Counts, describeCounts, describeJobs } from "../archive/summary.ts";
import { connect, type ServerOptions } from "../connect.ts";
import { count } from "../format.ts";
import { COMMAND, displayPath } from "../invocation.ts";
import { printResult } from "../output.ts";
import { MIGRATIONS_DIR } from "../package-files.ts";
import { type Line, note } from "../terminal.ts";
import { hasCode, UserError } from "../user-error.ts";

interface ImportOptions extends ServerOptions {
  keepSealed?: boolean;
}

type Identity = Pick<ImportBeginning, "archive_id" | "old_master_key">;

const BATCH_CHARACTERS = 2_000_000;
const SQLITE_FULL = 13;

const CURES: Record<string, string> = {
  not_empty:
    "Import into a new one, or delete those first. A dev server has its own folder as a repo: " +
    `\`${COMMAND} repos disconnect\` deletes that.`,
  secrets_sealed:
    "Set CRONFOUNDRY_OLD_MASTER_KEY to the master key of the exported deployment. If that is " +
    "lost, pass --keep-sealed and set each secret again.",
};

export async function importArchive(file: string, options: ImportOptions): Promise<void> {
  const path = resolve(file);
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) {
    throw new UserError(`there is no file ${displayPath(path)}.`);
  }
  const old_master_key = readOldKey();
  const api = connect(options);
  using staging = new Staging(await api.get<ImportTarget>("/api/import"), MIGRATIONS_DIR);
  const identity = { archive_id: await stage(path, staging), old_master_key };

  const secrets = options.keepSealed ? [] : staging.secrets;
  const received = await begin(api, { ...identity, last_audit_id: staging.lastAuditId, secrets });
  if (received > 0) {
    note(`Going on from where an earlier import stopped, after ${count(received, "record")}.`);
  }
  const paused = await upload(api, identity, staging, received).catch((error) => {
    throw error instanceof UserError
      ? new UserError(`${error.message} The import is unfinished: run this command again.`)
      : error;
  });

  const rows = Object.keys(COUNTED).map((table) => [table, staging.countRows(table)]);
  const counts: Counts = { ...Object.fromEntries(rows), files: staging.countFiles() };
  printResult(options, { ...counts, paused }, [
    { text: `Imported ${describeCounts(counts)} into ${api.url}.`, tone: "good" },
    ...nextSteps(paused, options),
  ]);
}

export async function takeover(options: ServerOptions): Promise<void> {
  const resumed = await countJobs(connect(options), "/api/takeover");
  const text =
    resumed > 0
      ? `Resumed ${describeJobs(resumed)}.`
      : "No schedule or hook waits after an import or a move.";
  printResult(options, { resumed }, text);
}

function readOldKey(): string | undefined {
  const key = process.env.CRONFOUNDRY_OLD_MASTER_KEY?.trim() || undefined;
  if (key && !ImportBeginning.shape.old_master_key.safeParse(key).success) {
    throw new UserError("CRONFOUNDRY_OLD_MASTER_KEY must be a master key: 32 bytes in base64.");
  }
  return key;
}

/** Reads all of the archive before the server gets any. Returns its checksum. */
async function stage(path: string, staging: Staging): Promise<string> {
  try {
    const checksum = await readArchive(path, staging);
    staging.finish();
    return checksum;
  } catch (error) {
    if (!hasCode(error, "ERR_SQLITE_ERROR")) {
      throw error;
    }
    throw Object(error).errcode === SQLITE_FULL
      ? new UserError("the temporary folder has no room to unpack the archive. Set TMPDIR.")
      : damaged(path, `its rows do not fit their tables (${messageOf(error)})`);
  }
}

async function begin(api: Api, request: ImportBeginning): Promise<number> {
  try {
    return (await postPatiently<ImportProgress>(api, "/api/import", request)).received;
  } catch (error) {
    const cure = error instanceof ApiError && CURES[String(error.body.code)];
    throw cure ? new UserError(`${messageOf(error)} Nothing was imported. ${cure}`) : error;
  }
}

/** Returns how many jobs wait for a takeover. */
async function upload(
  api: Api,
  identity: Identity,
  staging: Staging,
  received: number,
): Promise<number> {
  const { archive_id } = identity;
  const showProgress = createProgress();
  let from = received;
  for (const records of inBatches(staging.records().drop(received))) {
    await postPatiently(api, "/api/import/records", { archive_id, from, records });
    from += records.length;
    showProgress(`Stored ${count(from, "record")}...`);
  }
  return countJobs(api, "/api/import/finish", identity);
}

function* inBatches(texts: Iterable<string>): Generator<ArchiveRecord[]> {
  let batch: ArchiveRecord[] = [];
  let characters = 0;
  for (const text of texts) {
    const isFull =
      batch.length === MOST_IMPORT_RECORDS || characters + text.length > BATCH_CHARACTERS;
    if (isFull && batch.length > 0) {
      yield batch;
      [batch, characters] = [[], 0];
    }
    batch.push(JSON.parse(text));
    characters += text.length;
  }
  yield batch;
}

function nextSteps(paused: number, { keepSealed }: ImportOptions): Line[] {
  const sealed = "A secret that no key here opens fails its runs, until it is set again.";
  const waiting = [
    `${describeJobs(paused)} will stay paused, so that nothing runs in two places.`,
    `Once the exported deployment has stopped: ${COMMAND} takeover`,
  ];
  const texts = [...(keepSealed ? [sealed] : []), ...(paused > 0 ? waiting : [])];
  return texts.map((text) => ({ text, tone: "warning" }));
}
