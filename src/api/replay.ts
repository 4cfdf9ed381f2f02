import { z } from "zod";
import type { Env } from "../env.ts";
import { hookSpecMaker } from "../hooks/hook-spec.ts";
import { startReplay } from "../run/replay.ts";
import type { RunSpec } from "../run/run-spec.ts";
import { openDb } from "../store/db.ts";
import { findHook } from "../store/hooks.ts";
import { audit } from "./audit.ts";
import { ApiError } from "./errors.ts";
import { requireRun } from "./lookups.ts";
import { acceptJson, createRouter, IdParam, json, KIB } from "./router.ts";
import { ReplayRequest, ReplayStep } from "./schemas/safeguards.ts";

export const replayRoutes = createRouter();

async function remakeHookRun(env: Env, past: RunSpec): Promise<RunSpec | undefined> {
  const { job, work } = past;
  const hook = job && (await findHook(openDb(env), job.id));
  return hook && work.kind === "hook"
    ? (await hookSpecMaker(env, hook, () => work.items))(past)
    : undefined;
}

replayRoutes.openapi(
  {
    method: "get",
    path: "/api/runs/{id}/steps",
    summary: "List the steps that a replay of a run can start from",
    request: { params: IdParam },
    responses: { 200: json(z.array(ReplayStep), "In the order in which they began") },
  },
  async (c) => {
    const { id } = await requireRun(c.env, c.req.valid("param").id);
    const { points } = await c.env.RUN.getByName(id).readForReplay();
    const steps = points.map(({ name, about }) => ({ name, about }));
    return c.json(steps, 200);
  },
);

replayRoutes.openapi(
  {
    method: "post",
    path: "/api/runs/{id}/replay",
    summary: "Repeat a run that has ended, as a new run",
    middleware: acceptJson(16 * KIB, { whenEmpty: "{}" }),
    request: { params: IdParam, body: json(ReplayRequest, "JSON, or nothing") },
    responses: { 200: json(z.object({ run_id: z.uuid() }), "The replay has started") },
  },
  async (c) => {
    const { id, finishedAt } = await requireRun(c.env, c.req.valid("param").id);
    if (finishedAt === null) {
      throw new ApiError(409, "conflict", "The run has not finished.");
    }
    const { revision, from_step = null, dry_run } = c.req.valid("json");
    const started = await startReplay(c.env, id, {
      revision,
      fromStep: from_step,
      dryRun: dry_run,
      actor: c.var.caller.login,
      remakeHookRun: (past): Promise<RunSpec | undefined> => remakeHookRun(c.env, past),
    });
    if (!started.ok) {
      throw new ApiError(409, "conflict", started.problem);
    }
    const run_id = started.value;
    await audit(c, "run.replay", { targetId: id, detail: { run_id, revision, from_step } });
    return c.json({ run_id }, 200);
  },
);
