import { ExportCursor, readPage } from "../archive/export.ts";
import { pauseForMove, takeOver } from "../archive/handover.ts";
import type { Env } from "../env.ts";
import { openDb } from "../store/db.ts";
import { isExportUnderWay, renewExportLease } from "../store/export-lease.ts";
import { readImport } from "../store/import-state.ts";
import { MIGRATIONS } from "../store/migrate.ts";
import { audit } from "./audit.ts";
import { ApiError, badRequest } from "./errors.ts";
import { acceptJson, createRouter, json, jsonBody, KIB } from "./router.ts";
import {
  ARCHIVE_FORMAT,
  ARCHIVE_VERSION,
  ArchiveHeader,
  ExportPage,
  JobsPage,
  PageRequest,
} from "./schemas/archive.ts";
import { ErrorBody } from "./schemas/common.ts";
import { time } from "./views/time.ts";

const acceptCursor = acceptJson(64 * KIB, { whenEmpty: "{}" });
const HALF_IMPORTED = { 409: json(ErrorBody, "An import has been begun and not finished") };

export const exportRoutes = createRouter();

exportRoutes.openapi(
  {
    method: "post",
    path: "/api/export",
    summary: "Begin an export",
    responses: { 200: json(ArchiveHeader, "The archive's first line"), ...HALF_IMPORTED },
  },
  async (c) => {
    await requireWhole(c.env);
    await renewExportLease(openDb(c.env));
    await audit(c, "export.begin", {});
    const format = { format: ARCHIVE_FORMAT, version: ARCHIVE_VERSION } as const;
    const migrations = Object.keys(MIGRATIONS);
    return c.json({ ...format, created_at: time(Date.now()), migrations }, 200);
  },
);

exportRoutes.openapi(
  {
    method: "post",
    path: "/api/export/records",
    summary: "Read a page of the export",
    middleware: acceptCursor,
    request: { body: jsonBody(PageRequest) },
    responses: {
      200: json(ExportPage, "The archive's next lines"),
      409: json(ErrorBody, "No export was begun, or it stood still for five minutes"),
    },
  },
  async (c) => {
    const cursor = readCursor(c.req.valid("json").cursor);
    const db = openDb(c.env);
    if (!(await isExportUnderWay(db))) {
      const message = "No export is under way, or it stood still for too long. Begin it again.";
      throw new ApiError(409, "conflict", message);
    }
    await renewExportLease(db);
    const { records, next } = await readPage(c.env, cursor);
    return c.json({ records, next: next && JSON.stringify(next) }, 200);
  },
);

const HANDOVERS = [
  {
    path: "/api/export/pause",
    summary: "Pause a page of the schedules and hooks, for another deployment to take over",
    action: "export.pause",
    act: pauseForMove,
  },
  {
    path: "/api/takeover",
    summary: "Resume a page of the schedules and hooks that a move or an import has paused",
    action: "import.takeover",
    act: takeOver,
  },
];

for (const { path, summary, action, act } of HANDOVERS) {
  exportRoutes.openapi(
    {
      method: "post",
      path,
      summary,
      middleware: acceptCursor,
      request: { body: jsonBody(PageRequest) },
      responses: { 200: json(JobsPage, "Call again until `next` is null"), ...HALF_IMPORTED },
    },
    async (c) => {
      const { cursor } = c.req.valid("json");
      await requireWhole(c.env);
      const page = await act(c.env, cursor);
      if (page.count > 0) {
        await audit(c, action, { detail: { count: page.count } });
      }
      return c.json(page, 200);
    },
  );
}

async function requireWhole(env: Env): Promise<void> {
  if (await readImport(openDb(env))) {
    const message = "An import was begun here and not finished. Repeat it first.";
    throw new ApiError(409, "conflict", message);
  }
}

function readCursor(text: string): ExportCursor {
  try {
    return text === "" ? { section: 0 } : ExportCursor.parse(JSON.parse(text));
  } catch {
    throw badRequest("cursor: must be the `next` of the page before");
  }
}
