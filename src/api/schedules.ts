import type { Context } from "hono";
import { z } from "zod";
import { settingsOf } from "../schedule/schedule-settings.ts";
import { openDb } from "../store/db.ts";
import { findJob, type Job, listJobs } from "../store/schedules.ts";
import { listSlots } from "../store/slots.ts";
import { audit } from "./audit.ts";
import { ApiError } from "./errors.ts";
import { requireJob } from "./lookups.ts";
import { setOverrides } from "./overrides.ts";
import { type ApiEnv, createRouter, IdParam, json } from "./router.ts";
import { SlotQuery } from "./run-query.ts";
import { Schedule, Slot } from "./schemas/schedules.ts";
import { scheduleView, slotView } from "./views/schedules.ts";

export const scheduleRoutes = createRouter();

async function switchSchedule(
  c: Context<ApiEnv>,
  job: Job,
  action: "pause" | "resume",
): Promise<Schedule> {
  const { schedule } = job;
  const live = await c.env.SCHEDULE.getByName(schedule.id)[action](settingsOf(schedule));
  await audit(c, `schedule.${action}`, { targetId: schedule.id, detail: { name: schedule.name } });
  return scheduleView({ ...job, schedule: { ...schedule, ...live } });
}

scheduleRoutes.openapi(
  {
    method: "get",
    path: "/api/schedules",
    summary: "List schedules",
    responses: { 200: json(z.array(Schedule), "Every schedule, by repo, skill and name") },
  },
  async (c) => c.json((await listJobs(openDb(c.env))).map(scheduleView), 200),
);

scheduleRoutes.openapi(
  {
    method: "get",
    path: "/api/schedules/{id}",
    summary: "Show a schedule",
    request: { params: IdParam },
    responses: { 200: json(Schedule, "The schedule") },
  },
  async (c) => c.json(scheduleView(await requireJob(c.env, c.req.valid("param").id)), 200),
);

scheduleRoutes.openapi(
  {
    method: "get",
    path: "/api/schedules/{id}/slots",
    summary: "List a schedule's slots",
    request: {
      params: IdParam,
      query: SlotQuery,
    },
    responses: { 200: json(z.array(Slot), "What became of each due time, newest first") },
  },
  async (c) => {
    const { id } = c.req.valid("param");
    const slots = await listSlots(openDb(c.env), id, c.req.valid("query"));
    // The slots of a deleted schedule stay readable.
    if (slots.length === 0) {
      await requireJob(c.env, id);
    }
    return c.json(slots.map(slotView), 200);
  },
);

scheduleRoutes.openapi(
  {
    method: "post",
    path: "/api/schedules/{id}/pause",
    summary: "Pause a schedule",
    request: { params: IdParam },
    responses: { 200: json(Schedule, "The schedule") },
  },
  async (c) => {
    const job = await requireJob(c.env, c.req.valid("param").id);
    return c.json(await switchSchedule(c, job, "pause"), 200);
  },
);

scheduleRoutes.openapi(
  {
    method: "post",
    path: "/api/schedules/{id}/resume",
    summary: "Resume a schedule, also one that an override disabled",
    request: { params: IdParam },
    responses: { 200: json(Schedule, "The schedule") },
  },
  async (c) => {
    const job = await requireJob(c.env, c.req.valid("param").id);
    const { id, overrides } = job.schedule;
    const schedule =
      overrides?.enabled === false
        ? await setOverrides(c, id, { ...overrides, enabled: null })
        : job.schedule;
    return c.json(await switchSchedule(c, { ...job, schedule }, "resume"), 200);
  },
);

scheduleRoutes.openapi(
  {
    method: "post",
    path: "/api/schedules/{id}/run-now",
    summary: "Start a run, whatever the overlap policy and also while paused",
    request: {
      params: IdParam,
      query: z.object({
        dry_run: z.stringbool().default(false).describe("Send nothing and change nothing."),
      }),
    },
    responses: { 200: json(z.object({ run_id: z.uuid() }), "The run has started") },
  },
  async (c) => {
    const { id } = c.req.valid("param");
    const schedule = (await findJob(openDb(c.env), id))?.schedule;
    if (!schedule || schedule.removedAt !== null) {
      const message = schedule
        ? "This schedule has left the manifest."
        : "There is no such schedule.";
      throw new ApiError(404, "trigger_error", message);
    }
    const stub = c.env.SCHEDULE.getByName(id);
    const dryRun = c.req.valid("query").dry_run;
    const run_id = await stub.runNow(settingsOf(schedule), c.var.caller.login, { dryRun });
    const detail = { name: schedule.name, run_id };
    await audit(c, dryRun ? "schedule.dry_run" : "schedule.run_now", { targetId: id, detail });
    return c.json({ run_id }, 200);
  },
);
