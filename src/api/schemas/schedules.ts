import { z } from "zod";
import { time } from "./common.ts";

export const Schedule = z
  .object({
    id: z.uuid(),
    skill_id: z.uuid(),
    repo_id: z.uuid(),
    name: z.string(),
    cron: z.string(),
    timezone: z.string(),
    overlap_policy: z.string(),
    catch_up: z.string(),
    catch_up_window_sec: z.number(),
    jitter_sec: z.int(),
    skip_if_unchanged: z.array(z.string()),
    timeout_sec: z.int(),
    enabled: z.boolean(),
    provider: z.string(),
    model: z.string(),
    next_fire_at: time.nullable().describe("With its jitter."),
    paused_at: time.nullable(),
    removed_at: time.nullable().describe("When it left the manifest."),
    auto_pause_after: z.int(),
    auto_paused_at: time.nullable(),
    auto_pause_reason: z.string().nullable(),
    last_enabled_at: time,
    skill_path: z.string(),
    skill_name: z.string(),
    owner: z.string(),
    repo_name: z.string(),
    max_turns: z.int(),
    mcp_servers: z.array(z.looseObject({ name: z.string() })),
    destinations: z.array(z.object({ type: z.string(), when: z.string() })),
    has_ui_overrides: z.boolean(),
    overrides: z
      .object({
        cron: z.string(),
        timezone: z.string(),
        timeout_sec: z.int(),
        enabled: z.boolean(),
      })
      .partial()
      .nullable()
      .describe("They are already applied to the fields above."),
  })
  .meta({ id: "Schedule" });
export type Schedule = z.infer<typeof Schedule>;

export const Slot = z
  .object({
    fire_time: time,
    last_fire_time: time.describe("The end of a range of missed slots; else `fire_time`."),
    count: z.int().describe("How many due times this row stands for."),
    outcome: z.enum(["ran", "skipped", "missed"]),
    reason: z.string().nullable(),
    run_id: z.uuid().nullable(),
  })
  .meta({ id: "Slot" });
export type Slot = z.infer<typeof Slot>;
