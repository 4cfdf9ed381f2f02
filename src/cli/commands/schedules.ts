import type { Schedule, Slot } from "../../api/schemas/schedules.ts";
import { withQuery } from "../../common/addresses.ts";
import { connect, type ServerOptions } from "../connect.ts";
import { formatTime, scheduleLabel, shortId } from "../format.ts";
import { COMMAND } from "../invocation.ts";
import { printList, printResult } from "../output.ts";
import { fetchRepo } from "../repos/find-repo.ts";
import {
  describeNextRun,
  describeSchedule,
  SCHEDULE_HEADINGS,
  scheduleRow,
} from "../schedules/describe-schedule.ts";
import { fetchSchedule, fetchSchedules, isInManifest } from "../schedules/find-schedule.ts";
import type { Row } from "../terminal.ts";
import { UserError } from "../user-error.ts";

interface OverrideOptions extends ServerOptions {
  cron?: string;
  timezone?: string;
  /** In seconds. */
  timeout?: number;
  clear?: boolean;
}

export async function listSchedules(
  options: ServerOptions & { repo?: string; all?: boolean },
): Promise<void> {
  const api = connect(options);
  const repo = options.repo === undefined ? undefined : await fetchRepo(api, options.repo);
  const schedules = await fetchSchedules(api, repo);
  printList(options, options.all ? schedules : schedules.filter(isInManifest), {
    headings: SCHEDULE_HEADINGS,
    rowOf: scheduleRow,
    whenEmpty: `No schedules. \`${COMMAND} repos list\` shows whether the repos have synced.`,
  });
}

export async function showSchedule(wanted: string, options: ServerOptions): Promise<void> {
  const schedule = await fetchSchedule(connect(options), wanted);
  printResult(options, schedule, describeSchedule(schedule));
}

export async function listSlots(
  wanted: string,
  options: ServerOptions & { limit: number; before?: string },
): Promise<void> {
  const api = connect(options);
  const { id, timezone } = await fetchSchedule(api, wanted);
  const { limit, before } = options;
  const slots = await api.get<Slot[]>(withQuery(`/api/schedules/${id}/slots`, { limit, before }));
  printList(options, slots, {
    headings: [`DUE (${timezone})`, "OUTCOME", "RUN", "REASON"],
    rowOf: (slot: Slot): Row => slotRow(slot, timezone),
    whenEmpty: before ? "It was not due before that." : "It has not been due yet.",
  });
}

function slotRow(slot: Slot, timezone: string): Row {
  const { fire_time, last_fire_time, count, outcome, reason, run_id } = slot;
  const range = count > 1 ? ` to ${formatTime(last_fire_time, timezone)}` : "";
  return {
    cells: [
      formatTime(fire_time, timezone) + range,
      count > 1 ? `${outcome} ${count} times` : outcome,
      run_id ? shortId(run_id) : "-",
      reason ?? "",
    ],
    tone: outcome === "ran" ? undefined : "warning",
  };
}

export async function switchSchedule(
  wanted: string,
  action: "pause" | "resume",
  options: ServerOptions,
): Promise<void> {
  const api = connect(options);
  const { id } = await fetchSchedule(api, wanted);
  const schedule = await api.send<Schedule>("POST", `/api/schedules/${id}/${action}`);
  const label = scheduleLabel(schedule.skill_path, schedule.name);
  const text =
    action === "pause"
      ? `Paused ${label}. A run that has begun goes on.`
      : `Resumed ${label}. Next run: ${describeNextRun(schedule)}.`;
  printResult(options, schedule, text);
}

export async function overrideSchedule(wanted: string, options: OverrideOptions): Promise<void> {
  const { cron, timezone, timeout, clear } = options;
  const setsAny = (cron ?? timezone ?? timeout) !== undefined;
  if (!setsAny && !clear) {
    throw new UserError("say what to override: --cron, --timezone or --timeout. Or pass --clear.");
  }
  const api = connect(options);
  const { id, overrides } = await fetchSchedule(api, wanted);
  const path = `/api/schedules/${id}`;
  if (setsAny) {
    // The server replaces the whole set, and takes `enabled: true` as an order to resume.
    const kept = clear ? undefined : overrides;
    await api.send("PATCH", `${path}/overrides`, {
      cron: cron ?? kept?.cron,
      timezone: timezone ?? kept?.timezone,
      timeout_sec: timeout ?? kept?.timeout_sec,
      enabled: kept?.enabled === false ? false : undefined,
    });
  } else {
    await api.send("DELETE", `${path}/overrides`);
  }
  const schedule = await api.get<Schedule>(path);
  printResult(options, schedule, describeSchedule(schedule));
}
