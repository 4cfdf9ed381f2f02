import type { Env } from "../env.ts";
import { DAY_MS } from "../manifest/cron/wall-clock.ts";
import { startOfDay } from "../manifest/index.ts";
import type { BackfillState } from "../schedule/backfill.ts";
import { settingsOf } from "../schedule/schedule-settings.ts";
import { openDb } from "../store/db.ts";
import { slotsKeptFrom } from "../store/expiry.ts";
import { effectiveConfig } from "../store/schedules.ts";
import { audit } from "./audit.ts";
import { ApiError, badRequest, orNotFound } from "./errors.ts";
import { requireJob } from "./lookups.ts";
import { acceptJson, createRouter, IdParam, json, jsonBody, KIB } from "./router.ts";
import { Backfill, BackfillRequest } from "./schemas/backfill.ts";
import { ErrorBody } from "./schemas/common.ts";
import { time } from "./views/time.ts";

const FURTHEST_BACK_DAYS = 3660;

export const backfillRoutes = createRouter();

function readRange(
  given: { from: string; to: string },
  zone: string,
): { from: number; to: number } {
  const isDate = (text: string): boolean => !text.includes("T");
  const [start, end] = [Date.parse(given.from), Date.parse(given.to)];
  const from = isDate(given.from) ? startOfDay(start, zone) : start;
  const to = isDate(given.to) ? startOfDay(end + DAY_MS, zone) - 1 : end;
  if (from > to) {
    throw badRequest("from: must not be later than `to`");
  }
  if (from > Date.now() || from < Date.now() - FURTHEST_BACK_DAYS * DAY_MS) {
    throw badRequest("from: must be in the past, by at most ten years");
  }
  return { from, to };
}

/** Without the record, a slot that has run would run again. */
async function requireRecord(env: Env, from: number): Promise<void> {
  const keptFrom = await slotsKeptFrom(openDb(env));
  if (from < keptFrom) {
    throw badRequest(
      `from: must not be before ${time(keptFrom)}. Retention has deleted the record of which ` +
        "earlier slots ran.",
    );
  }
}

export function backfillView(state: BackfillState): Backfill {
  return {
    status: state.status,
    reason: state.reason,
    from: time(state.from),
    to: time(state.to),
    concurrency: state.concurrency,
    actor: state.actor,
    already_ran: state.alreadyRan,
    waiting: state.waiting.length,
    running: state.runIds.length,
    succeeded: state.succeeded,
    failed: state.failed,
  };
}

backfillRoutes.openapi(
  {
    method: "post",
    path: "/api/schedules/{id}/backfill",
    summary: "Run the slots of a past range that have not run",
    middleware: acceptJson(4 * KIB),
    request: { params: IdParam, body: jsonBody(BackfillRequest) },
    responses: {
      200: json(Backfill, "It has begun, or was under way for this range"),
      400: json(ErrorBody, "The range is not in the past, or has too many slots"),
      409: json(ErrorBody, "Another range is under way, or the schedule has left the manifest"),
    },
  },
  async (c) => {
    const { schedule } = await requireJob(c.env, c.req.valid("param").id);
    if (schedule.removedAt !== null) {
      throw new ApiError(409, "conflict", "This schedule has left the manifest.");
    }
    const { concurrency, preview, ...given } = c.req.valid("json");
    const range = readRange(given, effectiveConfig(schedule).timezone);
    await requireRecord(c.env, range.from);
    const request = { ...range, concurrency, actor: c.var.caller.login };
    const stub = c.env.SCHEDULE.getByName(schedule.id);
    const answer = await stub.backfill(settingsOf(schedule), request, { preview });
    if ("refusal" in answer) {
      const { refusal, message } = answer;
      throw refusal === "busy" ? new ApiError(409, "conflict", message) : badRequest(message);
    }
    const view = backfillView(answer.backfill);
    if (preview) {
      return c.json({ ...view, status: "preview" as const }, 200);
    }
    const slots = view.waiting + view.running;
    const detail = { name: schedule.name, from: view.from, to: view.to, slots };
    await audit(c, "schedule.backfill", { targetId: schedule.id, detail });
    return c.json(view, 200);
  },
);

backfillRoutes.openapi(
  {
    method: "get",
    path: "/api/schedules/{id}/backfill",
    summary: "Show how far a schedule's latest backfill has come",
    request: { params: IdParam },
    responses: { 200: json(Backfill, "Also once it has ended") },
  },
  async (c) => {
    const { id } = (await requireJob(c.env, c.req.valid("param").id)).schedule;
    const state = await c.env.SCHEDULE.getByName(id).readBackfill();
    return c.json(backfillView(orNotFound(state, "backfill")), 200);
  },
);

backfillRoutes.openapi(
  {
    method: "post",
    path: "/api/schedules/{id}/backfill/cancel",
    summary: "Start no more slots of a backfill",
    request: { params: IdParam },
    responses: {
      200: json(Backfill, "Runs that have started go on"),
      409: json(ErrorBody, "None is under way"),
    },
  },
  async (c) => {
    const { id, name } = (await requireJob(c.env, c.req.valid("param").id)).schedule;
    const state = await c.env.SCHEDULE.getByName(id).cancelBackfill(c.var.caller.login);
    if (!state) {
      throw new ApiError(409, "conflict", "This schedule has no backfill under way.");
    }
    const detail = { name, slots_left: state.waiting.length };
    await audit(c, "schedule.backfill_cancel", { targetId: id, detail });
    return c.json(backfillView(state), 200);
  },
);
