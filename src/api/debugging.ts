// A chain's run: its graph and its breakpoints.

import type { Context } from "hono";
import { z } from "zod";
import type { Env } from "../env.ts";
import type { BreakpointDetail } from "../run/chain/index.ts";
import type { Gate } from "../run/gates.ts";
import type { RunSpec } from "../run/run-spec.ts";
import { audit } from "./audit.ts";
import { ApiError, orNotFound } from "./errors.ts";
import { adminOnly } from "./guards.ts";
import { requireRun } from "./lookups.ts";
import { type ApiEnv, acceptJson, createRouter, IdParam, json, KIB } from "./router.ts";
import { Breakpoint, ChainGraph } from "./schemas/chains.ts";
import { checkBreakpoints } from "./tasks/start.ts";
import { time } from "./views/time.ts";

const Resumption = z.object({
  step: z.int().optional().describe("Only if the run still waits at this step."),
  breakpoints: z.array(z.string()).max(5_000).optional().describe("Replaces them from here on."),
});

const SUMMARIES = {
  continue: "Let a run go on to its next breakpoint",
  step: "Let a run take one task, and stop again",
};

function notWaiting(): ApiError {
  return new ApiError(409, "conflict", "The run does not wait at that breakpoint.");
}

async function stopOf(env: Env, runId: string): Promise<Gate & { detail: BreakpointDetail }> {
  await requireRun(env, runId);
  const gate = await env.RUN.getByName(runId).readBreakpoint();
  if (!gate) {
    throw notWaiting();
  }
  return { ...gate, detail: JSON.parse(gate.detail) };
}

async function resume(
  c: Context<ApiEnv>,
  runId: string,
  choice: string,
  { step, breakpoints }: z.infer<typeof Resumption>,
): Promise<void> {
  const { key, detail } = await stopOf(c.env, runId);
  const stub = c.env.RUN.getByName(runId);
  if (breakpoints) {
    const { work }: RunSpec = JSON.parse((await stub.readForReplay()).spec);
    checkBreakpoints(breakpoints, work.kind === "chain" ? work.chain.tasks : []);
  }
  const note = breakpoints ? JSON.stringify(breakpoints) : null;
  const decision = { choice, actor: c.var.caller.login, note };
  if ((step ?? detail.step) !== detail.step || !(await stub.decide(key, "breakpoint", decision))) {
    throw notWaiting();
  }
  await audit(c, `run.${choice}`, { targetId: runId, detail: { task: detail.task } });
}

export const debuggingRoutes = createRouter();

debuggingRoutes.openapi(
  {
    method: "get",
    path: "/api/runs/{id}/graph",
    summary: "Show the graph of the chain that a run follows",
    request: { params: IdParam },
    responses: { 200: json(ChainGraph, "Of the chain that it began with") },
  },
  async (c) => {
    const { id } = await requireRun(c.env, c.req.valid("param").id);
    const graph = await c.env.RUN.getByName(id).readGraph();
    return c.json(orNotFound(graph, "run of a chain"), 200);
  },
);

debuggingRoutes.openapi(
  {
    method: "get",
    path: "/api/runs/{id}/breakpoint",
    summary: "Show the variables of a run that waits at a breakpoint",
    middleware: adminOnly,
    request: { params: IdParam },
    responses: { 200: json(Breakpoint, "Where it waits") },
  },
  async (c) => {
    const { detail, expiresAt } = await stopOf(c.env, c.req.valid("param").id);
    const breakpoint: Breakpoint = { ...detail, expires_at: time(expiresAt) };
    return c.json(breakpoint, 200);
  },
);

for (const [choice, summary] of Object.entries(SUMMARIES)) {
  debuggingRoutes.openapi(
    {
      method: "post",
      path: `/api/runs/{id}/${choice}`,
      summary,
      middleware: acceptJson(256 * KIB, { whenEmpty: "{}" }),
      request: { params: IdParam, body: json(Resumption, "JSON, or nothing") },
      responses: { 204: { description: "It goes on" } },
    },
    async (c) => {
      await resume(c, c.req.valid("param").id, choice, c.req.valid("json"));
      return c.body(null, 204);
    },
  );
}
