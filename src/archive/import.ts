// Stores an archive in an empty deployment. Until it is finished, the sweep leaves all of it alone.
import pMap from "p-map";
import type {
  ArchiveRecord,
  ImportBatch,
  ImportBeginning,
  ImportEnding,
  JobsPage,
} from "../api/schemas/archive.ts";
import { messageOf } from "../common/failure.ts";
import { ACTIVE_STATUSES } from "../common/run-status.ts";
import { readList } from "../common/settings.ts";
import type { Env } from "../env.ts";
import { openDb } from "../store/db.ts";
import { endImport, readImport, recordImport, startImport } from "../store/import-state.ts";
import { resealSecrets } from "../store/reseal.ts";
import type { RunPosition } from "../store/run-filter.ts";
import { listRuns } from "../store/runs.ts";
import { unseal } from "../store/sealing.ts";
import { listSecrets } from "../store/secrets.ts";
import { RESTORED } from "../store/stored-object.ts";
import { insertRows, tablesWithRows } from "../store/table-rows.ts";
import { workspaceOf } from "../store/workspace.ts";
import { MOVED_TABLES, type OwnRows, objectOf } from "./contents.ts";
import { pauseImported } from "./handover.ts";

/** The import was refused, and nothing was written. */
export class ImportRefusal extends Error {
  readonly code: "not_empty" | "secrets_sealed" | "conflict" | "bad_request";

  constructor(code: ImportRefusal["code"], message: string) {
    super(message);
    this.code = code;
  }
}

const RUNS_PER_PAGE = 200;
/** Before the position in a cursor, once the jobs are done. */
const RUNS = "runs:";
const UNFINISHED =
  "The run had not finished when its deployment was exported, and may have gone on there. " +
  "If it did not, replay it.";
const MOST_SECRETS_NAMED = 10;

/** Returns how many records are stored already: more than none if it was begun before. */
export async function beginImport(
  env: Env,
  request: ImportBeginning,
  actor: string,
): Promise<number> {
  const begun = await readImport(openDb(env));
  if (begun && begun.archiveId !== request.archive_id) {
    throw new ImportRefusal(
      "conflict",
      "The import of another archive was begun here. Repeat that one to finish it, or import " +
        "this one into a new deployment.",
    );
  }
  if (!begun) {
    await requireEmpty(env);
    await requireOpenSecrets(env, request);
    const { archive_id, last_audit_id } = request;
    const entry = { actor, action: "import.begin", detail: { archive_id } };
    await startImport(openDb(env), archive_id, last_audit_id, tablesTo("replace"), entry);
  }
  return begun?.received ?? 0;
}

/** Returns how many records are stored now. A batch that came before is not stored again. */
export async function storeBatch(env: Env, batch: ImportBatch): Promise<number> {
  const { archive_id: archiveId, from, records } = batch;
  const received = await requireBegun(env, archiveId);
  if (from > received) {
    throw new ImportRefusal("conflict", `The next record must be number ${received + 1}.`);
  }
  const fresh = records.slice(received - from);
  const stray = fresh.find((it) => it.type === "rows" && !Object.hasOwn(MOVED_TABLES, it.table));
  if (stray?.type === "rows") {
    throw new ImportRefusal("bad_request", `An archive holds no table \`${stray.table}\`.`);
  }
  const storeInOrder = async (line: ArchiveRecord[]): Promise<void> => {
    for (const record of line) {
      await store(env, record);
    }
  };
  await pMap(Map.groupBy(fresh, lineOf).values(), storeInOrder, { concurrency: 6 });
  await recordImport(openDb(env), { archiveId, received: received + fresh.length });
  return received + fresh.length;
}

/** The jobs are paused first, since a run that ends wakes its job. */
export async function finishImport(
  env: Env,
  request: ImportEnding,
  actor: string,
): Promise<JobsPage> {
  const { archive_id, old_master_key, cursor } = request;
  if (!(await readImport(openDb(env)))) {
    // The answer to the last call was lost.
    return { count: 0, next: null };
  }
  await requireBegun(env, archive_id);
  if (!cursor.startsWith(RUNS)) {
    const { count, next } = await pauseImported(env, cursor);
    return { count, next: next ?? RUNS };
  }
  const [createdAt, id] = cursor.slice(RUNS.length).split(" ");
  const last = await abandonRuns(env, id ? { createdAt: Number(createdAt), id } : undefined);
  if (last) {
    return { count: 0, next: `${RUNS}${last.createdAt} ${last.id}` };
  }
  const { resealed, remaining } = await resealSecrets(withOldKey(env, old_master_key));
  if (resealed > 0 && remaining > 0) {
    return { count: 0, next: cursor };
  }
  await endImport(openDb(env), { actor, action: "import.finish", detail: { archive_id } });
  return { count: 0, next: null };
}

function tablesTo(action: OwnRows): string[] {
  return Object.keys(MOVED_TABLES).filter((table) => MOVED_TABLES[table]?.ownRows === action);
}

async function requireEmpty(env: Env): Promise<void> {
  const tables = await tablesWithRows(env.DB, tablesTo("refuse"));
  const hasFiles = (await workspaceOf(env).list("/", "", 1)).length > 0;
  const found = [...tables, ...(hasFiles ? ["workspace files"] : [])];
  if (found.length > 0) {
    const list = new Intl.ListFormat("en").format(found).replaceAll("_", " ");
    throw new ImportRefusal("not_empty", `This deployment is not empty: it has ${list}.`);
  }
}

async function requireOpenSecrets(env: Env, request: ImportBeginning): Promise<void> {
  const own = new Set((await listSecrets(openDb(env))).map(({ name }) => name));
  const keys = withOldKey(env, request.old_master_key);
  const closed: string[] = [];
  for (const { name, sealed_value } of request.secrets) {
    if (!own.has(name) && (await unseal(keys, "secrets", name, sealed_value)) === undefined) {
      closed.push(name);
    }
  }
  if (closed.length > 0) {
    const more = closed.length > MOST_SECRETS_NAMED ? " and more" : "";
    const names = closed.slice(0, MOST_SECRETS_NAMED).join(", ") + more;
    throw new ImportRefusal("secrets_sealed", `No master key here opens these secrets: ${names}.`);
  }
}

function withOldKey(env: Env, oldKey = ""): Env {
  const keys = [...readList(env, "previous_master_keys"), oldKey];
  return { ...env, CRONFOUNDRY_PREVIOUS_MASTER_KEYS: keys.join(" ") };
}

async function requireBegun(env: Env, archiveId: string): Promise<number> {
  const begun = await readImport(openDb(env));
  if (begun?.archiveId !== archiveId) {
    throw new ImportRefusal("conflict", "No import of this archive is under way.");
  }
  return begun.received;
}

/** Records of one line are stored in order: the parts of an object, and all rows. */
function lineOf(record: ArchiveRecord): string {
  if (record.type === "object") {
    return `${record.kind} ${record.name}`;
  }
  return record.type === "file" ? `file ${record.key}` : "rows";
}

async function store(env: Env, record: ArchiveRecord): Promise<void> {
  if (record.type === "rows") {
    await insertRows(env.DB, record);
  } else if (record.type === "file") {
    await env.FILES.put(record.key, Uint8Array.fromBase64(record.base64));
  } else {
    await objectOf(env, record.kind, record.name)
      .restorePart(record)
      .catch((error) => (messageOf(error).includes(RESTORED) ? undefined : Promise.reject(error)));
  }
}

/** Gives the page's last run, unless no page follows. */
async function abandonRuns(
  env: Env,
  olderThan: RunPosition | undefined,
): Promise<RunPosition | undefined> {
  const runs = await listRuns(openDb(env), { statuses: ACTIVE_STATUSES, olderThan }, RUNS_PER_PAGE);
  await pMap(runs, ({ id }) => env.RUN.getByName(id).abandon(UNFINISHED), { concurrency: 20 });
  return runs[RUNS_PER_PAGE - 1];
}
