// How schedules are doing, for the dashboard. No route here reads the history of runs.
import { z } from "zod";
import { formatDiagnostic, loadSkill } from "../manifest/index.ts";
import { openDb } from "../store/db.ts";
import { RevisionStore } from "../store/revisions.ts";
import { findRuns } from "../store/runs.ts";
import { findJob } from "../store/schedules.ts";
import { listSlots } from "../store/slots.ts";
import {
  countSchedules,
  findStanding,
  listStandings,
  nextToFire,
  troubledStandings,
} from "../store/standings.ts";
import { hasAnyRunSucceeded, readLastHours } from "../store/tallies.ts";
import { autoPausedJobs } from "../store/troubles.ts";
import { backfillView } from "./backfill.ts";
import { ApiError, orNotFound } from "./errors.ts";
import { createRouter, IdParam, json } from "./router.ts";
import { Overview, SchedulePrompt, Standing, StandingDetail } from "./schemas/standings.ts";
import { slotView } from "./views/schedules.ts";
import { explainedEndingView, hourView, standingView } from "./views/standings.ts";

const MOST_TROUBLED = 20;
const NEXT_FIRES = 6;
const HOURS = 24;
const RECENT_SLOTS = 40;

export const standingRoutes = createRouter();

standingRoutes.openapi(
  {
    method: "get",
    path: "/api/overview",
    summary: "Show which jobs are in trouble, what fires next, and the last day's runs",
    responses: { 200: json(Overview, "Of the same size however many jobs there are") },
  },
  async (c) => {
    const db = openDb(c.env);
    const [counts, troubled, paused, next, has_succeeded, hours] = await Promise.all([
      countSchedules(db),
      troubledStandings(db, MOST_TROUBLED),
      autoPausedJobs(db, MOST_TROUBLED),
      nextToFire(db, NEXT_FIRES),
      hasAnyRunSucceeded(db),
      readLastHours(db, Date.now(), HOURS),
    ]);
    const overview: Overview = {
      schedule_count: counts.all,
      active_count: counts.active,
      troubled_count: counts.troubled,
      troubled: troubled.map(standingView),
      paused_hooks: paused
        .filter(({ kind }) => kind === "hook")
        .map(({ id, label, autoPauseReason }) => ({ id, path: label, reason: autoPauseReason })),
      next: next.map(standingView),
      has_succeeded,
      hours: hours.map(hourView),
    };
    return c.json(overview, 200);
  },
);

standingRoutes.openapi(
  {
    method: "get",
    path: "/api/standings",
    summary: "List schedules with their last run and failing streak",
    responses: { 200: json(z.array(Standing), "Every schedule, by skill and name") },
  },
  async (c) => c.json((await listStandings(openDb(c.env))).map(standingView), 200),
);

standingRoutes.openapi(
  {
    method: "get",
    path: "/api/schedules/{id}/standing",
    summary: "Show how a schedule is doing, with its recent slots and its backfill",
    request: { params: IdParam },
    responses: { 200: json(StandingDetail, "The schedule's standing") },
  },
  async (c) => {
    const db = openDb(c.env);
    const { id } = c.req.valid("param");
    const standing = orNotFound(await findStanding(db, id), "schedule");
    const [slots, backfill] = await Promise.all([
      listSlots(db, id, { limit: RECENT_SLOTS }),
      c.env.SCHEDULE.getByName(id).readBackfill(),
    ]);
    const runIds = slots.flatMap(({ runId }) => runId ?? []);
    const runs = await findRuns(db, runIds);
    const { cron, timezone, timeout_sec } = standing.config;
    const detail: StandingDetail = {
      ...standingView(standing),
      declared: { cron, timezone, timeout_sec },
      slots: slots.map((slot) => ({
        ...slotView(slot),
        run: explainedEndingView(runs.find((run) => run.id === slot.runId) ?? null),
      })),
      backfill: backfill ? backfillView(backfill) : null,
    };
    return c.json(detail, 200);
  },
);

standingRoutes.openapi(
  {
    method: "get",
    path: "/api/schedules/{id}/prompt",
    summary: "Show a schedule's prompt",
    request: { params: IdParam },
    responses: { 200: json(SchedulePrompt, "As the next run will read it") },
  },
  async (c) => {
    const job = await findJob(openDb(c.env), c.req.valid("param").id);
    const { schedule, skill: source, repo } = orNotFound(job, "schedule");
    const files = await new RevisionStore(c.env.FILES, repo.id).open(repo.revision);
    const { skill, diagnostics } = await loadSkill(files, source.path);
    if (!skill) {
      throw new ApiError(409, "conflict", diagnostics.map(formatDiagnostic).join("\n"));
    }
    const chain = schedule.config.chain ?? null;
    return c.json({ prompt: skill.prompt, chain, revision: repo.revision }, 200);
  },
);
