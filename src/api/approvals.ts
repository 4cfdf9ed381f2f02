import type { Context } from "hono";
import pMap from "p-map";
import { z } from "zod";
import type { Env } from "../env.ts";
import { openDb } from "../store/db.ts";
import { type RunSummary, runsWaitingFor } from "../store/runs.ts";
import { audit } from "./audit.ts";
import { ApiError, badRequest, orNotFound } from "./errors.ts";
import { requireRun } from "./lookups.ts";
import { type ApiEnv, acceptJson, createRouter, IdParam, json, KIB, pageSize } from "./router.ts";
import { Approval, DecisionRequest } from "./schemas/safeguards.ts";
import { optionalTime, time } from "./views/time.ts";

const CHOICES = { approve: "approved", reject: "rejected" } as const;

export const approvalRoutes = createRouter();

async function approvalsOf(env: Env, run: RunSummary): Promise<Approval[]> {
  const gates = await env.RUN.getByName(run.id).readGates();
  return gates
    .filter((gate) => gate.kind === "approval")
    .map(({ key, subject, detail, openedAt, expiresAt, decision }) => ({
      run_id: run.id,
      job_name: run.jobName,
      key,
      subject,
      detail: JSON.parse(detail),
      status: Approval.shape.status.parse(decision?.choice ?? "waiting"),
      requested_at: time(openedAt),
      expires_at: time(expiresAt),
      decided_at: optionalTime(decision?.at ?? null),
      decided_by: decision?.actor ?? null,
      note: decision?.note ?? null,
    }));
}

function isWaiting({ status }: Approval): boolean {
  return status === "waiting";
}

/** Without a key there must be only one, so that nobody approves what they have not seen. */
function chosenOf(approvals: Approval[], key: string | undefined): Approval {
  if (key !== undefined) {
    const named = approvals.find((approval) => approval.key === key);
    return orNotFound(named, "approval in this run");
  }
  const [only, ...others] = approvals.filter(isWaiting);
  if (!only) {
    throw new ApiError(409, "conflict", "The run waits for no approval.");
  }
  if (others.length > 0) {
    const keys = [only, ...others].map((approval) => approval.key).join(", ");
    throw badRequest(`Several things wait. Name one by its key: ${keys}.`);
  }
  return only;
}

async function decide(
  c: Context<ApiEnv>,
  runId: string,
  verb: keyof typeof CHOICES,
  request: z.infer<typeof DecisionRequest>,
): Promise<Approval> {
  const run = await requireRun(c.env, runId);
  const { key, subject } = chosenOf(await approvalsOf(c.env, run), request.key);
  const decision = { choice: CHOICES[verb], actor: c.var.caller.login, note: request.note || null };
  const isTaken = await c.env.RUN.getByName(run.id).decide(key, "approval", decision);
  if (isTaken) {
    await audit(c, `run.${verb}`, {
      targetId: run.id,
      detail: { key, subject, note: decision.note },
    });
  }
  const approval = chosenOf(await approvalsOf(c.env, run), key);
  if (!isTaken) {
    const status = isWaiting(approval) ? "expired" : approval.status;
    throw new ApiError(409, "conflict", `That no longer waits: its status is ${status}.`);
  }
  return approval;
}

approvalRoutes.openapi(
  {
    method: "get",
    path: "/api/approvals",
    summary: "List what waits for approval",
    request: { query: z.object({ limit: pageSize(50, 200).describe("How many runs.") }) },
    responses: { 200: json(z.array(Approval), "Those of the oldest runs first") },
  },
  async (c) => {
    const runs = await runsWaitingFor(openDb(c.env), "approval", c.req.valid("query").limit);
    const approvals = await pMap(runs, (run) => approvalsOf(c.env, run), { concurrency: 10 });
    return c.json(approvals.flat().filter(isWaiting), 200);
  },
);

approvalRoutes.openapi(
  {
    method: "get",
    path: "/api/runs/{id}/approvals",
    summary: "List a run's approvals",
    request: { params: IdParam },
    responses: { 200: json(z.array(Approval), "Waiting and decided, oldest first") },
  },
  async (c) => {
    const run = await requireRun(c.env, c.req.valid("param").id);
    return c.json(await approvalsOf(c.env, run), 200);
  },
);

for (const verb of ["approve", "reject"] as const) {
  approvalRoutes.openapi(
    {
      method: "post",
      path: `/api/runs/{id}/${verb}`,
      summary: `${verb === "approve" ? "Approve" : "Reject"} what a run waits with`,
      middleware: acceptJson(16 * KIB, { whenEmpty: "{}" }),
      request: { params: IdParam, body: json(DecisionRequest, "JSON, or nothing") },
      responses: { 200: json(Approval, "The approval, decided") },
    },
    async (c) => c.json(await decide(c, c.req.valid("param").id, verb, c.req.valid("json")), 200),
  );
}
