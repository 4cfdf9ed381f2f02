import { z } from "zod";
import { hookSettingsOf } from "../hooks/hook-settings.ts";
import { isAtOrBelow, normalizeWorkspacePath } from "../manifest/index.ts";
import { openDb } from "../store/db.ts";
import { listSlots } from "../store/slots.ts";
import { findFile } from "../store/workspace.ts";
import { audit } from "./audit.ts";
import { badRequest } from "./errors.ts";
import { requireHook } from "./lookups.ts";
import { createRouter, IdParam, json } from "./router.ts";
import { pageOfRuns, RunQuery, SlotQuery } from "./run-query.ts";
import { Run } from "./schemas/runs.ts";
import { Slot } from "./schemas/schedules.ts";
import { slotView } from "./views/schedules.ts";

const MOST_PATHS = 100;

export const hookRunRoutes = createRouter();

hookRunRoutes.openapi(
  {
    method: "get",
    path: "/api/hooks/{id}/runs",
    summary: "List a hook's runs",
    request: {
      params: IdParam,
      query: RunQuery.pick({ limit: true, status: true, since: true, until: true, cursor: true }),
    },
    responses: { 200: json(z.array(Run), "Newest first. `Link` names the next page") },
  },
  async (c) => {
    const { id } = c.req.valid("param");
    const { runs, headers } = await pageOfRuns(c, { ...c.req.valid("query"), schedule_id: id });
    // The runs of a deleted hook stay readable.
    if (runs.length === 0) {
      await requireHook(c.env, id);
    }
    return c.json(runs, 200, headers);
  },
);

hookRunRoutes.openapi(
  {
    method: "get",
    path: "/api/hooks/{id}/slots",
    summary: "List what a hook ran for, and what it skipped",
    request: {
      params: IdParam,
      query: SlotQuery,
    },
    responses: { 200: json(z.array(Slot), "Newest first. `count` is the number of changes") },
  },
  async (c) => {
    const { id } = c.req.valid("param");
    const slots = await listSlots(openDb(c.env), id, c.req.valid("query"));
    if (slots.length === 0) {
      await requireHook(c.env, id);
    }
    return c.json(slots.map(slotView), 200);
  },
);

hookRunRoutes.openapi(
  {
    method: "post",
    path: "/api/hooks/{id}/run-now",
    summary: "Start a run, whatever the overlap policy and also while paused",
    request: {
      params: IdParam,
      query: z.object({
        dry_run: z.stringbool().default(false).describe("Call the model, and change nothing."),
        path: z
          .union([z.string().transform((path) => [path]), z.array(z.string()).max(MOST_PATHS)])
          .default([])
          .describe("A file or a source view's item to treat as new. It may be repeated."),
      }),
    },
    responses: { 200: json(z.object({ run_id: z.uuid() }), "The run has started") },
  },
  async (c) => {
    const hook = await requireHook(c.env, c.req.valid("param").id);
    const { dry_run, path: typed } = c.req.valid("query");
    const paths = [...new Set(typed.map(normalizeWorkspacePath))];
    for (const path of paths) {
      if (!isAtOrBelow(path, hook.path) || !(await findFile(c.env, path))) {
        throw badRequest(`path: there is no file ${path} below ${hook.path}`);
      }
    }
    const stub = c.env.HOOK.getByName(hook.id);
    const request = { dryRun: dry_run, paths };
    const run_id = await stub.runNow(hookSettingsOf(hook), c.var.caller.login, request);
    const detail = { path: hook.path, run_id, dry_run };
    await audit(c, "hook.run_now", { targetId: hook.id, detail });
    return c.json({ run_id }, 200);
  },
);
