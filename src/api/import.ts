import pMap from "p-map";
import { MOVED_TABLES, objectOf } from "../archive/contents.ts";
import { beginImport, finishImport, ImportRefusal, storeBatch } from "../archive/import.ts";
import { openDb } from "../store/db.ts";
import { MIGRATIONS } from "../store/migrate.ts";
import { listUsers } from "../store/users.ts";
import { ApiError } from "./errors.ts";
import { adminOnly } from "./guards.ts";
import { acceptJson, createRouter, json, jsonBody, KIB, MIB } from "./router.ts";
import {
  ImportBatch,
  ImportBeginning,
  ImportEnding,
  ImportProgress,
  ImportTarget,
  JobsPage,
  MOST_IMPORT_MIB,
  OBJECT_KINDS,
} from "./schemas/archive.ts";
import { ErrorBody } from "./schemas/common.ts";

const NOT_BEGUN = { 409: json(ErrorBody, "No import of this archive is under way") };

export const importRoutes = createRouter();

importRoutes.openapi(
  {
    method: "get",
    path: "/api/import",
    summary: "Say what an archive must fit",
    middleware: adminOnly,
    responses: { 200: json(ImportTarget, "The stored formats of this release") },
  },
  async (c) => {
    const versions = await pMap(OBJECT_KINDS, async (kind) => [
      kind,
      await objectOf(c.env, kind, "version-probe").knownVersion(),
    ]);
    const target: ImportTarget = {
      migrations: Object.keys(MIGRATIONS),
      object_versions: Object.fromEntries(versions),
      tables: Object.keys(MOVED_TABLES),
      users: (await listUsers(openDb(c.env))).map(({ id, login }) => ({ id, login })),
    };
    return c.json(target, 200);
  },
);

importRoutes.openapi(
  {
    method: "post",
    path: "/api/import",
    summary: "Begin an import, or go on with one that was cut off",
    middleware: acceptJson(MOST_IMPORT_MIB * MIB),
    request: { body: jsonBody(ImportBeginning) },
    responses: {
      200: json(ImportProgress, "Send the records from here on"),
      409: json(ErrorBody, "`not_empty`, `secrets_sealed`, or `conflict` with another archive"),
    },
  },
  async (c) => {
    const received = await beginImport(c.env, c.req.valid("json"), c.var.caller.login).catch(
      refuse,
    );
    return c.json({ received }, 200);
  },
);

importRoutes.openapi(
  {
    method: "post",
    path: "/api/import/records",
    summary: "Store the next records of an import",
    middleware: acceptJson(MOST_IMPORT_MIB * MIB),
    request: { body: jsonBody(ImportBatch) },
    responses: { 200: json(ImportProgress, "Stored"), ...NOT_BEGUN },
  },
  async (c) =>
    c.json({ received: await storeBatch(c.env, c.req.valid("json")).catch(refuse) }, 200),
);

importRoutes.openapi(
  {
    method: "post",
    path: "/api/import/finish",
    summary: "Pause the imported jobs, end the unfinished runs and reseal the secrets",
    middleware: acceptJson(KIB),
    request: { body: jsonBody(ImportEnding) },
    responses: { 200: json(JobsPage, "Call again until `next` is null"), ...NOT_BEGUN },
  },
  async (c) => {
    const page = await finishImport(c.env, c.req.valid("json"), c.var.caller.login).catch(refuse);
    return c.json(page, 200);
  },
);

function refuse(error: unknown): never {
  if (error instanceof ImportRefusal) {
    throw new ApiError(error.code === "bad_request" ? 400 : 409, error.code, error.message);
  }
  throw error;
}
