import type { Context } from "hono";
import { z } from "zod";
import { hookSettingsOf } from "../hooks/hook-settings.ts";
import { armHooks } from "../hooks/index.ts";
import { wakeSources } from "../hooks/sources/index.ts";
import { asDeleted } from "../job/settings.ts";
import { ORG_ID, openDb, runAtomically } from "../store/db.ts";
import {
  deleteHooks,
  type HookRow,
  insertHook,
  listHooks,
  newHookRow,
  updateHook,
} from "../store/hooks.ts";
import { audit } from "./audit.ts";
import { ApiError } from "./errors.ts";
import { adminOnly } from "./guards.ts";
import { hookOfBody } from "./hook-body.ts";
import { requireHook, undeclared } from "./lookups.ts";
import { type ApiEnv, acceptJson, createRouter, IdParam, json, jsonBody, KIB } from "./router.ts";
import { ErrorBody } from "./schemas/common.ts";
import { Hook, HookBody, HookDetail } from "./schemas/hooks.ts";
import { hookView } from "./views/hooks.ts";

const LARGEST_BODY_BYTES = 128 * KIB;
const DECLARED = { 409: json(ErrorBody, "A repo declares it") };

export const hookRoutes = createRouter();

hookRoutes.openapi(
  {
    method: "get",
    path: "/api/hooks",
    summary: "List hooks",
    responses: { 200: json(z.array(Hook), "By path") },
  },
  async (c) => {
    const hooks = (await listHooks(openDb(c.env))).map((hook) => hookView(c, hook));
    return c.json(await Promise.all(hooks), 200);
  },
);

hookRoutes.openapi(
  {
    method: "get",
    path: "/api/hooks/{id}",
    summary: "Show a hook",
    request: { params: IdParam },
    responses: { 200: json(HookDetail, "The hook") },
  },
  async (c) => {
    const hook = await requireHook(c.env, c.req.valid("param").id);
    const waiting = await c.env.HOOK.getByName(hook.id).waiting();
    return c.json({ ...(await hookView(c, hook)), waiting }, 200);
  },
);

hookRoutes.openapi(
  {
    method: "get",
    path: "/api/hooks/{id}/definition",
    summary: "Show a hook as it was written",
    middleware: adminOnly,
    request: { params: IdParam },
    responses: { 200: json(HookBody, "Without defaults, and with every value as text") },
  },
  async (c) => {
    const hook = await requireHook(c.env, c.req.valid("param").id);
    return c.json(hook.declared as Record<string, unknown>, 200);
  },
);

hookRoutes.openapi(
  {
    method: "post",
    path: "/api/hooks",
    summary: "Create a hook",
    middleware: acceptJson(LARGEST_BODY_BYTES),
    request: { body: jsonBody(HookBody) },
    responses: { 201: json(Hook, "Created"), 409: json(ErrorBody, "Its path or name is taken") },
  },
  async (c) => {
    const { active, ...body } = c.req.valid("json");
    const fresh = newHookRow({ orgId: ORG_ID, repoId: null }, await hookOfBody(c.env, body));
    const hook = await insertHook(openDb(c.env), fresh);
    if (!hook) {
      throw new ApiError(409, "conflict", `There is a hook on ${fresh.path} already.`);
    }
    await announce(c, "hook.create", hook);
    const switched = active === false ? await switchHook(c, hook, "pause") : hook;
    await wakeSources(c.env);
    return c.json(await hookView(c, switched), 201);
  },
);

hookRoutes.openapi(
  {
    method: "patch",
    path: "/api/hooks/{id}",
    summary: "Change a hook",
    middleware: acceptJson(LARGEST_BODY_BYTES),
    request: { params: IdParam, body: jsonBody(HookBody) },
    responses: { 200: json(Hook, "The hook"), ...DECLARED },
  },
  async (c) => {
    const { active, ...patch } = c.req.valid("json");
    let hook = await requireHook(c.env, c.req.valid("param").id);
    if (Object.keys(patch).length > 0) {
      hook = await changeHook(c, undeclared(hook), patch);
    }
    if (active !== undefined) {
      hook = await switchHook(c, hook, active ? "resume" : "pause");
    }
    return c.json(await hookView(c, hook), 200);
  },
);

hookRoutes.openapi(
  {
    method: "delete",
    path: "/api/hooks/{id}",
    summary: "Delete a hook",
    request: { params: IdParam },
    responses: { 204: { description: "Deleted. Its runs stay readable" }, ...DECLARED },
  },
  async (c) => {
    const hook = undeclared(await requireHook(c.env, c.req.valid("param").id));
    const db = openDb(c.env);
    await runAtomically(db, [deleteHooks(db, [hook.id])]);
    await armHooks(c.env, [asDeleted(hookSettingsOf(hook))]);
    await auditHook(c, "hook.delete", hook);
    return c.body(null, 204);
  },
);

for (const action of ["pause", "resume"] as const) {
  hookRoutes.openapi(
    {
      method: "post",
      path: `/api/hooks/{id}/${action}`,
      summary: action === "pause" ? "Pause a hook" : "Resume a hook",
      request: { params: IdParam },
      responses: { 200: json(Hook, "The hook") },
    },
    async (c) => {
      const hook = await requireHook(c.env, c.req.valid("param").id);
      return c.json(await hookView(c, await switchHook(c, hook, action)), 200);
    },
  );
}

async function changeHook(
  c: Context<ApiEnv>,
  before: HookRow,
  patch: Record<string, unknown>,
): Promise<HookRow> {
  const hook = await updateHook(openDb(c.env), before, await hookOfBody(c.env, patch, before));
  if (!hook) {
    throw new ApiError(409, "conflict", "Someone has just changed this hook. Try again.");
  }
  await announce(c, "hook.update", hook);
  return hook;
}

async function switchHook(
  c: Context<ApiEnv>,
  hook: HookRow,
  action: "pause" | "resume",
): Promise<HookRow> {
  const live = await c.env.HOOK.getByName(hook.id)[action](hookSettingsOf(hook));
  await auditHook(c, `hook.${action}`, hook);
  if (action === "resume") {
    await wakeSources(c.env);
  }
  return { ...hook, ...live };
}

async function announce(c: Context<ApiEnv>, action: string, hook: HookRow): Promise<void> {
  await auditHook(c, action, hook);
  await armHooks(c.env, [hookSettingsOf(hook)]);
}

function auditHook(c: Context<ApiEnv>, action: string, { id, path }: HookRow): Promise<void> {
  return audit(c, action, { targetId: id, detail: { path } });
}
