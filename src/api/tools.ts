import type { Context } from "hono";
import { z } from "zod";
import { openDb } from "../store/db.ts";
import {
  findService,
  listServices,
  type ServiceRow,
  secretNamesOfService,
} from "../store/tools.ts";
import { builtinChainTools, knownToolNames } from "../tools/chain/index.ts";
import { inspectService } from "../tools/services/inspect.ts";
import { type GivenValue, keyOf, removeService, saveService } from "../tools/services/registry.ts";
import { audit } from "./audit.ts";
import { ApiError, badRequest, orNotFound } from "./errors.ts";
import { adminOnly } from "./guards.ts";
import { type ApiEnv, acceptJson, createRouter, IdParam, json, jsonBody, KIB } from "./router.ts";
import { OfferedTool, Service, ServiceInput, ServiceName } from "./schemas/tools.ts";
import { serviceView } from "./views/tools.ts";

const LARGEST_BODY_BYTES = 128 * KIB;

async function serviceAt(
  c: Context<ApiEnv>,
  key: { id: string } | { name: string },
): Promise<ServiceRow> {
  return orNotFound(await findService(openDb(c.env), key), "service");
}

function valuesOf({ headers, properties = [] }: ServiceInput): GivenValue[] {
  const values = [
    ...Object.entries(headers ?? {}).map(([name, source]) => ({
      name,
      in: "header",
      ...(typeof source === "string" ? { value: source } : source),
    })),
    ...properties,
  ] as GivenValue[];
  const keys = values.map(keyOf);
  const repeated = keys.find((key, index) => keys.indexOf(key) !== index);
  if (repeated !== undefined) {
    throw badRequest(`${repeated}: is given twice`);
  }
  return values;
}

async function save(
  c: Context<ApiEnv>,
  input: ServiceInput,
  before?: ServiceRow,
): Promise<Service> {
  const { name, kind, endpointUrl, documentUrl = null, timeoutMs } = input;
  const fields = { name, kind, endpointUrl, documentUrl, timeoutMs, values: valuesOf(input) };
  const saved = await saveService(c.env, fields, before);
  if (!saved.ok && saved.problem === "taken") {
    throw new ApiError(409, "conflict", `A service is already called \`${name}\`.`);
  }
  const row = orNotFound(saved.ok ? saved.value : undefined, "service");
  await auditService(c, before ? "tool.update" : "tool.create", row);
  return serviceView(row);
}

function auditService(c: Context<ApiEnv>, action: string, row: ServiceRow): Promise<void> {
  const { host } = new URL(row.endpointUrl);
  const detail = { name: row.name, kind: row.kind, host, secrets: secretNamesOfService(row) };
  return audit(c, action, { targetId: row.id, detail });
}

export const toolRoutes = createRouter();

toolRoutes.openapi(
  {
    method: "get",
    path: "/api/tools",
    summary: "List remote services",
    responses: { 200: json(z.array(Service), "By name, and never with a credential") },
  },
  async (c) => c.json((await listServices(openDb(c.env))).map(serviceView), 200),
);

toolRoutes.openapi(
  {
    method: "post",
    path: "/api/tools",
    summary: "Register an OpenAPI service or an MCP server",
    middleware: acceptJson(LARGEST_BODY_BYTES),
    request: { body: jsonBody(ServiceInput) },
    responses: { 201: json(Service, "Registered. It has not been contacted") },
  },
  async (c) => c.json(await save(c, c.req.valid("json")), 201),
);

toolRoutes.openapi(
  {
    method: "get",
    path: "/api/tools/supported",
    summary: "List the tool providers that any chain can name",
    responses: { 200: json(z.array(z.string()), "The built-ins, then the services") },
  },
  async (c) => c.json(await knownToolNames(c.env), 200),
);

toolRoutes.openapi(
  {
    method: "get",
    path: "/api/tools/local",
    summary: "List the built-in tools of chains, with their schemas",
    responses: { 200: json(z.record(z.string(), z.array(OfferedTool)), "By provider") },
  },
  async (c) => {
    const tools: Record<string, OfferedTool[]> = await builtinChainTools(c.req.raw.signal);
    return c.json(tools, 200);
  },
);

toolRoutes.openapi(
  {
    method: "get",
    path: "/api/tools/by-name/{name}",
    summary: "Find a remote service by its name",
    request: { params: z.object({ name: ServiceName }) },
    responses: { 200: json(Service, "The service") },
  },
  async (c) => c.json(serviceView(await serviceAt(c, c.req.valid("param"))), 200),
);

toolRoutes.openapi(
  {
    method: "get",
    path: "/api/tools/{id}",
    summary: "Get a remote service",
    request: { params: IdParam },
    responses: { 200: json(Service, "The service") },
  },
  async (c) => c.json(serviceView(await serviceAt(c, c.req.valid("param"))), 200),
);

toolRoutes.openapi(
  {
    method: "get",
    path: "/api/tools/{id}/tools",
    summary: "Ask a remote service for its tools",
    // It sends the service's credentials.
    middleware: adminOnly,
    request: { params: IdParam },
    responses: { 200: json(z.array(OfferedTool), "As a model is offered them") },
  },
  async (c) => {
    const tools = await inspectService(c.env, await serviceAt(c, c.req.valid("param")));
    if (!tools.ok) {
      throw new ApiError(502, "service_unusable", tools.problem);
    }
    const offered: OfferedTool[] = tools.value;
    return c.json(offered, 200);
  },
);

toolRoutes.openapi(
  {
    method: "put",
    path: "/api/tools/{id}",
    summary: "Replace a remote service",
    middleware: acceptJson(LARGEST_BODY_BYTES),
    request: { params: IdParam, body: jsonBody(ServiceInput) },
    responses: { 200: json(Service, "Replaced. Its document will be fetched afresh") },
  },
  async (c) => {
    const before = await serviceAt(c, c.req.valid("param"));
    return c.json(await save(c, c.req.valid("json"), before), 200);
  },
);

toolRoutes.openapi(
  {
    method: "delete",
    path: "/api/tools/{id}",
    summary: "Remove a remote service",
    request: { params: IdParam },
    responses: { 204: { description: "Removed, with the secrets that were made for it" } },
  },
  async (c) => {
    const row = orNotFound(await removeService(c.env, c.req.valid("param").id), "service");
    await auditService(c, "tool.delete", row);
    return c.body(null, 204);
  },
);
