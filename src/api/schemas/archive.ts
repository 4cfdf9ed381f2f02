// The records of an archive, and what export and import say to each other about them.
import { z } from "zod";
import { time } from "./common.ts";

export const ARCHIVE_FORMAT = "cronfoundry-archive";
export const ARCHIVE_VERSION = 1;
/** Of a request that carries records. One holds a file of 16 MiB, the most that a push takes. */
export const MOST_IMPORT_MIB = 32;
export const MOST_IMPORT_RECORDS = 100;

export const OBJECT_KINDS = [
  "workspace",
  "budget",
  "source",
  "hook",
  "schedule",
  "repo",
  "run",
] as const;
export type ObjectKind = (typeof OBJECT_KINDS)[number];

/** These kinds have an object for each `id` of a table. The others have one in all. */
export const OWNER_TABLES: Partial<Record<ObjectKind, string>> = {
  source: "sources",
  hook: "hooks",
  schedule: "schedules",
  repo: "repos",
  run: "runs",
};

const Cell = z.union([z.string(), z.number(), z.null(), z.object({ base64: z.string() })]);
export type Cell = z.infer<typeof Cell>;

const Rows = z.object({
  table: z.string(),
  columns: z.array(z.string()),
  rows: z.array(z.array(Cell)),
});
export type Rows = z.infer<typeof Rows>;

const ObjectPart = z.object({
  version: z.int().min(1).describe("Of the object's storage."),
  is_first: z.boolean(),
  is_last: z.boolean(),
  keys: z
    .array(z.object({ key: z.string(), value: z.string() }))
    .describe("Each value in devalue's format."),
  tables: z.array(Rows),
});
export type ObjectPart = z.infer<typeof ObjectPart>;

export const ArchiveRecord = z
  .discriminatedUnion("type", [
    Rows.extend({ type: z.literal("rows") }),
    ObjectPart.extend({ type: z.literal("object"), kind: z.enum(OBJECT_KINDS), name: z.string() }),
    z.object({ type: z.literal("file"), key: z.string(), base64: z.string() }),
  ])
  .meta({ id: "ArchiveRecord" });
export type ArchiveRecord = z.infer<typeof ArchiveRecord>;

export const ArchiveHeader = z
  .object({
    format: z.literal(ARCHIVE_FORMAT),
    version: z.int(),
    created_at: time,
    migrations: z.array(z.string()).describe("Those that the database had had."),
  })
  .meta({ id: "ArchiveHeader" });
export type ArchiveHeader = z.infer<typeof ArchiveHeader>;

const next = z.string().nullable().describe("The `cursor` of the next call. Null after the last.");

export const PageRequest = z.strictObject({ cursor: z.string().default("") });

export const ExportPage = z.object({ records: z.array(ArchiveRecord), next });
export type ExportPage = z.infer<typeof ExportPage>;

export const JobsPage = z
  .object({ count: z.int().describe("The schedules and hooks that this call concerned."), next })
  .meta({ id: "JobsPage" });
export type JobsPage = z.infer<typeof JobsPage>;

export const ImportTarget = z.object({
  migrations: z.array(z.string()),
  object_versions: z.record(z.enum(OBJECT_KINDS), z.int()),
  tables: z.array(z.string()).describe("In the order in which their rows must come."),
  users: z.array(z.object({ id: z.string(), login: z.string() })),
});
export type ImportTarget = z.infer<typeof ImportTarget>;

const archive_id = z.hash("sha256").describe("The archive's checksum.");
const old_master_key = z
  .string()
  .regex(/^[A-Za-z0-9+/]{43}=?$/, "must be 32 bytes in base64")
  .optional()
  .describe("That of the exported deployment. It is used, and not stored.");

export const ImportBeginning = z.strictObject({
  archive_id,
  old_master_key,
  last_audit_id: z.int().min(0),
  secrets: z
    .array(z.object({ name: z.string(), sealed_value: z.string() }))
    .describe("Those that must open here."),
});
export type ImportBeginning = z.infer<typeof ImportBeginning>;

export const ImportProgress = z
  .object({ received: z.int().describe("How many of the archive's records are stored.") })
  .meta({ id: "ImportProgress" });
export type ImportProgress = z.infer<typeof ImportProgress>;

export const ImportBatch = z.strictObject({
  archive_id,
  from: z.int().min(0).describe("How many records come before these."),
  records: z.array(ArchiveRecord).max(MOST_IMPORT_RECORDS),
});
export type ImportBatch = z.infer<typeof ImportBatch>;

export const ImportEnding = PageRequest.extend({ archive_id, old_master_key });
export type ImportEnding = z.infer<typeof ImportEnding>;
