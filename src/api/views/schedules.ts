import { effectiveConfig, isEnabled, type Job } from "../../store/schedules.ts";
import type { SlotRow } from "../../store/slots.ts";
import type { Schedule, Slot } from "../schemas/schedules.ts";
import { optionalTime, time } from "./time.ts";

export function scheduleView({ schedule, skill, repo }: Job): Schedule {
  const config = effectiveConfig(schedule);
  const enabled = isEnabled(schedule);
  return {
    id: schedule.id,
    skill_id: schedule.skillId,
    repo_id: repo.id,
    name: schedule.name,
    cron: config.cron,
    timezone: config.timezone,
    overlap_policy: config.overlap_policy,
    catch_up: config.catch_up,
    catch_up_window_sec: config.catch_up_window_sec,
    jitter_sec: config.jitter_sec,
    skip_if_unchanged: config.skip_if_unchanged,
    timeout_sec: config.timeout_sec,
    enabled,
    provider: config.provider,
    model: config.model,
    next_fire_at: enabled ? optionalTime(schedule.nextFireAt) : null,
    paused_at: optionalTime(schedule.pausedAt),
    removed_at: optionalTime(schedule.removedAt),
    auto_pause_after: config.auto_pause_after,
    auto_paused_at: schedule.autoPauseReason === null ? null : optionalTime(schedule.pausedAt),
    auto_pause_reason: schedule.autoPauseReason,
    last_enabled_at: time(schedule.lastEnabledAt),
    skill_path: skill.path,
    skill_name: skill.name,
    owner: repo.owner,
    repo_name: repo.name,
    max_turns: config.max_turns,
    mcp_servers: skill.mcpServers.map((server) => ({ ...server })),
    destinations: config.destinations.map(({ type, when }) => ({ type, when })),
    has_ui_overrides: schedule.overrides !== null,
    overrides: schedule.overrides,
  };
}

export function slotView(slot: SlotRow): Slot {
  return {
    fire_time: time(slot.fireTime),
    last_fire_time: time(slot.lastFireTime),
    count: slot.count,
    outcome: slot.outcome,
    reason: slot.reason,
    run_id: slot.runId,
  };
}
