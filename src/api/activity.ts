// Contenox's activity queries. A request is a run, and its operation is how and what it started.

import pMap from "p-map";
import { z } from "zod";
import { openDb } from "../store/db.ts";
import { listRuns } from "../store/runs.ts";
import { requireRun } from "./lookups.ts";
import { createRouter, IdParam, json, pageSize } from "./router.ts";
import { Operation, TrackedEvent, TrackedRequest } from "./schemas/activity.ts";
import { CapturedState } from "./schemas/chains.ts";
import { readProgress } from "./tasks/result.ts";
import { trackedRunView, trackedStepsView } from "./views/activity.ts";

/** What "recent" means, so that no query grows with the history. */
const RECENT_RUNS = 1_000;
const MOST_EVENTS = 100_000;

const Page = z.object({ limit: pageSize(100, RECENT_RUNS) });

export const activityRoutes = createRouter();

activityRoutes.openapi(
  {
    method: "get",
    path: "/api/activity/logs",
    summary: "List recent activity",
    request: { query: Page },
    responses: { 200: json(z.array(TrackedEvent), "One entry for each run, newest first") },
  },
  async (c) => {
    const runs = await listRuns(openDb(c.env), {}, c.req.valid("query").limit);
    return c.json(runs.map(trackedRunView), 200);
  },
);

activityRoutes.openapi(
  {
    method: "get",
    path: "/api/activity/operations",
    summary: "List known operations",
    responses: { 200: json(z.array(Operation), "Those of the latest 1,000 runs") },
  },
  async (c) => {
    const runs = await listRuns(openDb(c.env), {}, RECENT_RUNS);
    const operations = runs.map((run) => ({ operation: run.fireReason, subject: run.jobName }));
    return c.json([...new Map(operations.map((it) => [JSON.stringify(it), it])).values()], 200);
  },
);

activityRoutes.openapi(
  {
    method: "get",
    path: "/api/activity/requests",
    summary: "List recent requests",
    request: { query: Page.extend(Operation.partial().shape) },
    responses: { 200: json(z.array(TrackedRequest), "Among the latest 1,000 runs, newest first") },
  },
  async (c) => {
    const { limit, operation, subject } = c.req.valid("query");
    const filter = { fireReasons: operation ? [operation] : undefined };
    const runs = await listRuns(openDb(c.env), filter, subject ? RECENT_RUNS : limit);
    const matching = runs.filter((run) => !subject || run.jobName === subject).slice(0, limit);
    return c.json(
      matching.map(({ id }) => ({ id })),
      200,
    );
  },
);

activityRoutes.openapi(
  {
    method: "get",
    path: "/api/activity/stateful-requests",
    summary: "List recent requests that have a chain's state",
    request: {
      query: z.object({ limit: pageSize(50, 200).describe("How many runs to look at.") }),
    },
    responses: { 200: json(z.array(z.uuid()), "Their ids, newest first") },
  },
  async (c) => {
    const runs = await listRuns(openDb(c.env), {}, c.req.valid("query").limit);
    const ids = await pMap(
      runs,
      async ({ id }) => ((await c.env.RUN.getByName(id).hasChainState()) ? [id] : []),
      { concurrency: 10 },
    );
    return c.json(ids.flat(), 200);
  },
);

activityRoutes.openapi(
  {
    method: "get",
    path: "/api/activity/requests/{id}",
    summary: "List a request's activity",
    request: { params: IdParam },
    responses: { 200: json(z.array(TrackedEvent), "The run, then its tasks and calls") },
  },
  async (c) => {
    const run = await requireRun(c.env, c.req.valid("param").id);
    const events = await c.env.RUN.getByName(run.id).readEvents(0, MOST_EVENTS);
    return c.json([trackedRunView(run), ...trackedStepsView(events)], 200);
  },
);

activityRoutes.openapi(
  {
    method: "get",
    path: "/api/activity/requests/{id}/state",
    summary: "Show a request's captured state",
    request: { params: IdParam },
    responses: { 200: json(z.array(CapturedState), "Each attempt that has ended so far") },
  },
  async (c) => {
    const run = await requireRun(c.env, c.req.valid("param").id);
    return c.json((await readProgress(c.env, run.id)).state, 200);
  },
);
