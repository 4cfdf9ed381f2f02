import type { Schedule } from "../../api/schemas/schedules.ts";
import { listDestinations } from "../../common/format.ts";
import { count, formatSeconds, formatTime, scheduleLabel } from "../format.ts";
import { labelled } from "../output.ts";
import type { Line, Row } from "../terminal.ts";

export const SCHEDULE_HEADINGS = ["SCHEDULE", "REPO", "CRON", "MODEL", "NEXT RUN"];

export function modelLabel({ provider, model }: Pick<Schedule, "provider" | "model">): string {
  return provider === model ? model : `${provider} ${model}`;
}

/** When it fires next, in its own zone, or why it does not. */
export function describeNextRun(schedule: Schedule): string {
  const { removed_at, auto_paused_at, auto_pause_reason, next_fire_at, timezone } = schedule;
  if (removed_at) {
    return "none: it has left the manifest";
  }
  if (!schedule.enabled) {
    return auto_paused_at ? `paused itself: ${auto_pause_reason}` : "paused";
  }
  return next_fire_at ? `${formatTime(next_fire_at, timezone)} ${timezone}` : "not armed yet";
}

export function scheduleRow(schedule: Schedule): Row {
  const { skill_path, name, owner, repo_name, cron, overrides } = schedule;
  return {
    cells: [
      scheduleLabel(skill_path, name),
      `${owner}/${repo_name}`,
      marked(cron, overrides?.cron),
      modelLabel(schedule),
      describeNextRun(schedule),
    ],
    tone: schedule.enabled ? undefined : "warning",
  };
}

export function describeSchedule(schedule: Schedule): Line[] {
  const { overrides, paused_at, auto_paused_at } = schedule;
  const pausedAt = auto_paused_at ?? paused_at;
  return labelled({
    Schedule: schedule.name,
    Id: schedule.id,
    Skill: `${schedule.skill_path} in ${schedule.owner}/${schedule.repo_name}`,
    Cron: marked(schedule.cron, overrides?.cron),
    Timezone: marked(schedule.timezone, overrides?.timezone),
    "Next run": marked(describeNextRun(schedule), overrides?.enabled === false || undefined),
    "Paused at": pausedAt ? formatTime(pausedAt) : undefined,
    Model: modelLabel(schedule),
    Destinations: listDestinations(schedule.destinations),
    Timeout: marked(formatSeconds(schedule.timeout_sec), overrides?.timeout_sec),
    "Max turns": String(schedule.max_turns),
    Overlap: schedule.overlap_policy,
    "Catch-up": `${schedule.catch_up}, within ${formatSeconds(schedule.catch_up_window_sec)}`,
    Jitter: schedule.jitter_sec > 0 ? `up to ${formatSeconds(schedule.jitter_sec)}` : undefined,
    "Skips if unchanged": schedule.skip_if_unchanged.join(", "),
    "Auto-pause": `after ${count(schedule.auto_pause_after, "failed run")} in a row`,
    "MCP servers": schedule.mcp_servers.map((server) => server.name).join(", "),
  });
}

function marked(text: string, override: unknown): string {
  return override === undefined ? text : `${text} (override)`;
}
