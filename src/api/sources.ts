import type { Context } from "hono";
import { z } from "zod";
import { forgetSources, wakeSources } from "../hooks/sources/index.ts";
import { type SourceConfig, sourcePath, sourceSchema } from "../manifest/schema/source.ts";
import { isAtOrBelow } from "../manifest/workspace-path.ts";
import { ORG_ID, openDb, runAtomically } from "../store/db.ts";
import { findHook } from "../store/hooks.ts";
import {
  deleteSources,
  findSource,
  insertSource,
  listSources,
  newSourceRow,
  type SourceRow,
  upsertSources,
} from "../store/sources.ts";
import { audit } from "./audit.ts";
import { ApiError, badRequest, invalidInput, orNotFound } from "./errors.ts";
import { undeclared } from "./lookups.ts";
import { type ApiEnv, acceptJson, createRouter, IdParam, json, jsonBody, KIB } from "./router.ts";
import { ErrorBody } from "./schemas/common.ts";
import { Source, SourceDefinition } from "./schemas/sources.ts";
import { sourceView } from "./views/sources.ts";

const DECLARED = { 409: json(ErrorBody, "A repo declares it") };

export const sourceRoutes = createRouter();

sourceRoutes.openapi(
  {
    method: "get",
    path: "/api/sources",
    summary: "List source views",
    responses: { 200: json(z.array(Source), "By path") },
  },
  async (c) => c.json((await listSources(openDb(c.env))).map(sourceView), 200),
);

sourceRoutes.openapi(
  {
    method: "get",
    path: "/api/sources/{id}",
    summary: "Show a source view",
    request: { params: IdParam },
    responses: { 200: json(Source, "With how its latest poll went") },
  },
  async (c) => c.json(sourceView(await requireSource(c, c.req.valid("param").id)), 200),
);

sourceRoutes.openapi(
  {
    method: "post",
    path: "/api/sources",
    summary: "Create a source view",
    middleware: acceptJson(32 * KIB),
    request: { body: jsonBody(SourceDefinition) },
    responses: { 201: json(Source, "Created"), 409: json(ErrorBody, "Its path is taken") },
  },
  async (c) => {
    const fresh = newSourceRow({ orgId: ORG_ID, repoId: null }, configOf(c.req.valid("json")));
    const row = await insertSource(openDb(c.env), fresh);
    if (!row) {
      throw new ApiError(409, "conflict", `There is a source at ${fresh.path} already.`);
    }
    await auditSource(c, "source.create", row);
    await wakeSources(c.env);
    return c.json(sourceView(row), 201);
  },
);

sourceRoutes.openapi(
  {
    method: "put",
    path: "/api/sources/{id}",
    summary: "Replace a source view's settings",
    middleware: acceptJson(32 * KIB),
    request: { params: IdParam, body: jsonBody(SourceDefinition) },
    responses: { 200: json(Source, "A changed query also resets it"), ...DECLARED },
  },
  async (c) => {
    const before = undeclared(await requireSource(c, c.req.valid("param").id));
    const row = { ...before, config: configOf(c.req.valid("json")), changedAt: Date.now() };
    if (sourcePath(row.config) !== row.path) {
      throw badRequest("A source keeps its `kind` and `name`. Create another for a new path.");
    }
    const db = openDb(c.env);
    await runAtomically(db, upsertSources(db, [row]));
    await auditSource(c, "source.update", row);
    await wakeSources(c.env);
    return c.json(sourceView(row), 200);
  },
);

sourceRoutes.openapi(
  {
    method: "delete",
    path: "/api/sources/{id}",
    summary: "Delete a source view",
    request: { params: IdParam },
    responses: { 204: { description: "Deleted. Hooks on its path stay" }, ...DECLARED },
  },
  async (c) => {
    const row = undeclared(await requireSource(c, c.req.valid("param").id));
    const db = openDb(c.env);
    await runAtomically(db, [deleteSources(db, [row.id])]);
    await auditSource(c, "source.delete", row);
    await forgetSources(c.env, [row.id]);
    return c.body(null, 204);
  },
);

sourceRoutes.openapi(
  {
    method: "post",
    path: "/api/sources/{id}/poll",
    summary: "Poll a source view now",
    request: { params: IdParam },
    responses: { 200: json(Source, "After the poll. If that failed, `last_error` says why") },
  },
  async (c) => {
    const row = await requireSource(c, c.req.valid("param").id);
    await auditSource(c, "source.poll", row);
    await c.env.SOURCE.getByName(row.id).poll(row.id);
    return c.json(sourceView(await requireSource(c, row.id)), 200);
  },
);

sourceRoutes.openapi(
  {
    method: "post",
    path: "/api/sources/{id}/reset",
    summary: "Make hooks forget what they have seen of a source view",
    request: {
      params: IdParam,
      query: z.object({ hook_id: IdParam.shape.id.optional().describe("Only this hook.") }),
    },
    responses: { 200: json(Source, "After a new first poll, which follows `first_poll`") },
  },
  async (c) => {
    const row = await requireSource(c, c.req.valid("param").id);
    const { hook_id: hookId } = c.req.valid("query");
    const hook = hookId && orNotFound(await findHook(openDb(c.env), hookId), "hook");
    if (hook && !isAtOrBelow(row.path, hook.path)) {
      throw badRequest(`That hook does not watch ${row.path}.`);
    }
    await auditSource(c, "source.reset", row, { hook_id: hookId ?? null });
    await c.env.SOURCE.getByName(row.id).reset(row.id, hookId);
    return c.json(sourceView(await requireSource(c, row.id)), 200);
  },
);

async function requireSource(c: Context<ApiEnv>, id: string): Promise<SourceRow> {
  return orNotFound(await findSource(openDb(c.env), id), "source");
}

function configOf(definition: SourceDefinition): SourceConfig {
  const result = sourceSchema.safeParse(definition);
  if (!result.success) {
    throw invalidInput(result.error);
  }
  return result.data;
}

function auditSource(
  c: Context<ApiEnv>,
  action: string,
  { id, path }: SourceRow,
  more: Record<string, string | null> = {},
): Promise<void> {
  return audit(c, action, { targetKind: "source", targetId: id, detail: { path, ...more } });
}
