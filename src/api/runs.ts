import { z } from "zod";
import { openDb } from "../store/db.ts";
import { findRun, findRunWithResult, listNotifications } from "../store/runs.ts";
import { audit } from "./audit.ts";
import { ApiError, orNotFound } from "./errors.ts";
import { requireRun } from "./lookups.ts";
import { capStreams } from "./rate-limits.ts";
import { createRouter, IdParam, json, pageSize } from "./router.ts";
import { pageOfRuns, RunQuery } from "./run-query.ts";
import { Notification, Run, RunDetail, RunEvent } from "./schemas/runs.ts";
import { notificationView, runDetailView, runView } from "./views/runs.ts";

const CANCEL_WAIT_MS = 5_000;

const EventId = z.coerce.number("must be the id of an event").int().min(0).optional();

export const runRoutes = createRouter();

runRoutes.openapi(
  {
    method: "get",
    path: "/api/runs",
    summary: "List runs",
    request: { query: RunQuery },
    responses: {
      200: {
        ...json(z.array(Run), "Runs, newest first"),
        headers: z.object({
          Link: z.string().optional().describe('The next page, as `rel="next"`, if there is one.'),
          "X-Next-Cursor": z.string().optional().describe("The `cursor` of that page."),
        }),
      },
    },
  },
  async (c) => {
    const { runs, headers } = await pageOfRuns(c, c.req.valid("query"));
    return c.json(runs, 200, headers);
  },
);

runRoutes.openapi(
  {
    method: "get",
    path: "/api/runs/{id}",
    summary: "Show a run",
    request: { params: IdParam },
    responses: { 200: json(RunDetail, "The run, with its output") },
  },
  async (c) => {
    const run = await findRunWithResult(c.env, c.req.valid("param").id);
    return c.json(runDetailView(orNotFound(run, "run")), 200);
  },
);

runRoutes.openapi(
  {
    method: "post",
    path: "/api/runs/{id}/cancel",
    summary: "Cancel a run",
    request: { params: IdParam },
    responses: { 200: json(Run, "The run, once it has stopped or after 5 s") },
  },
  async (c) => {
    const { id, jobId } = await requireRun(c.env, c.req.valid("param").id);
    const stub = c.env.RUN.getByName(id);
    if (!(await stub.cancel(`Cancelled by ${c.var.caller.login}.`))) {
      throw new ApiError(409, "conflict", "The run has already finished.");
    }
    await audit(c, "run.cancel", { targetId: id, detail: { schedule_id: jobId } });
    await stub.waitUntilOver(CANCEL_WAIT_MS);
    return c.json(runView(await requireRun(c.env, id)), 200);
  },
);

runRoutes.openapi(
  {
    method: "get",
    path: "/api/runs/{id}/events",
    summary: "List a run's events",
    request: {
      params: IdParam,
      query: z.object({ after: EventId, limit: pageSize(10_000, 10_000) }),
    },
    responses: { 200: json(z.array(RunEvent), "Events, oldest first; none for an unknown run") },
  },
  async (c) => {
    const { after = 0, limit } = c.req.valid("query");
    const run = await findRun(openDb(c.env), c.req.valid("param").id);
    const events = run ? await c.env.RUN.getByName(run.id).readEvents(after, limit) : [];
    return c.json(events, 200);
  },
);

runRoutes.openapi(
  {
    method: "get",
    path: "/api/runs/{id}/events/stream",
    summary: "Follow a run's events",
    middleware: capStreams,
    request: {
      params: IdParam,
      query: z.object({ after: EventId }),
      headers: z.object({ "last-event-id": EventId }),
    },
    responses: {
      200: {
        description: "Each event as it happens, then `event: done`",
        content: { "text/event-stream": { schema: z.string() } },
      },
    },
  },
  async (c) => {
    const run = await requireRun(c.env, c.req.valid("param").id);
    const after = c.req.valid("header")["last-event-id"] ?? c.req.valid("query").after ?? 0;
    const headers = { "Last-Event-ID": String(after) };
    const stream = await c.env.RUN.getByName(run.id).fetch(c.req.url, { headers });
    return new Response(stream.body, stream);
  },
);

runRoutes.openapi(
  {
    method: "get",
    path: "/api/runs/{id}/notifications",
    summary: "List a run's deliveries",
    request: { params: IdParam },
    responses: { 200: json(z.array(Notification), "What became of each destination") },
  },
  async (c) => {
    const notifications = await listNotifications(openDb(c.env), c.req.valid("param").id);
    return c.json(notifications.map(notificationView), 200);
  },
);
