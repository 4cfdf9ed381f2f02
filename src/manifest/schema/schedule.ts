import { z } from "zod";
import { parseCron, zoneOfCron } from "../cron/expression.ts";
import { checkTimezone } from "../cron/timezone.ts";
import {
  checkedBy,
  choice,
  integer,
  line,
  list,
  MAX_INT32,
  mapping,
  readBoolean,
} from "../yaml/fields.ts";
import { type Destination, destinationSchema } from "./destination.ts";
import { type Env, envSchema, mcpEnvSchema } from "./env.ts";
import { approvalSchema, budgetSchema, durationSec, expectSchema } from "./safeguards.ts";
import { secretName } from "./secret.ts";
import { writebackSchema } from "./writeback.ts";

export const PROVIDER_NAMES = [
  "openai",
  "anthropic",
  "azure-foundry",
  "openrouter",
  "copilot-enterprise",
  "ollama",
  "google",
  "workers-ai",
  "echo",
] as const;

export type ProviderName = (typeof PROVIDER_NAMES)[number];

const DEFAULT_TIMEOUT_SEC = 600;
export const DEFAULT_MAX_TURNS = 20;

/** A number for which 0 means unset, as it does in CronFoundry. */
export const optionalCount = integer(0, MAX_INT32)
  .transform((count) => count || undefined)
  .optional();

function checkCronText(cron: string): string | undefined {
  const recurrence = parseCron(cron);
  return recurrence.ok ? undefined : recurrence.problem;
}

export const autoPause = mapping({
  after: integer(1, MAX_INT32, "write how many failures in a row pause it, 1 or more").default(5),
});

/** `true` is short for every skill, which the list spells `*`. */
const useSkills = z.preprocess(
  (value) => {
    const all = value === "*" || readBoolean(value);
    if (all === undefined) {
      return value;
    }
    return all ? ["*"] : [];
  },
  z.array(line("write a skill's name"), "write a list of skills' names, or `true` for all"),
);

/** The fields of whatever makes runs. */
export const runShape = {
  timeout_sec: integer(0, 86_400, "write whole seconds, at most 86400 (a day)")
    .transform((seconds) => seconds || DEFAULT_TIMEOUT_SEC)
    .default(DEFAULT_TIMEOUT_SEC),
  provider: choice(PROVIDER_NAMES),
  // `checks/rules.ts` asks every other provider than `echo` for a model.
  model: line("write the model's name").default("echo"),
  api_key_secret: secretName.optional(),
  copilot_prefix: secretName.max(100, "use at most 100 characters").optional(),
  max_turns: optionalCount,
  env: envSchema.prefault({}),
  mcp_env: mcpEnvSchema.prefault({}),
  use_skills: useSkills.default([]),
  writeback: writebackSchema.default(null),
  destinations: list(destinationSchema).default([]),
  budget: budgetSchema.prefault({}),
  expect: expectSchema.prefault({}),
  approval: approvalSchema.prefault({}),
};

export const scheduleSchema = mapping(
  {
    name: line("give the schedule a name").max(200, "use at most 200 characters"),
    cron: z
      .string('write when it fires, such as `"0 9 * * MON"`')
      .trim()
      .check(checkedBy(checkCronText)),
    timezone: line("name a zone").check(checkedBy(checkTimezone)).default("UTC"),
    overlap_policy: choice(["skip", "queue", "concurrent"]).default("skip"),
    queue_limit: integer(1, 100).default(10),
    catch_up: choice(["none", "last", "all"]).default("last"),
    catch_up_window: durationSec().prefault("1h"),
    jitter: durationSec(86_400).optional(),
    skip_if_unchanged: list(line("write the path of a file, a folder or a source")).default([]),
    chain: line("write the name of a chain file in the skill's folder").optional(),
    auto_pause: autoPause.prefault({}),
    ...runShape,
  },
  {
    cure: "write a schedule's keys: `name`, `cron`, `provider` and `model`",
    hints: {
      id: "did you mean `name`?",
      schedule: "did you mean `cron`?",
      tz: "did you mean `timezone`?",
      timeout: "did you mean `timeout_sec`?",
      overlap: "did you mean `overlap_policy`?",
      inputs: "did you mean `env`?",
      api_key: "store the key as a secret, and write its name in `api_key_secret`",
      description: "remove it, or make it a `# comment`",
      enabled: "remove it; a schedule is switched off by pausing it",
      skill: "remove it; a schedule runs the skill whose `schedules` list it is in",
      max_tokens: "it belongs in the frontmatter of SKILL.md",
      prompt: "the prompt is the body of SKILL.md",
    },
  },
);

type ScheduleFields = z.output<typeof scheduleSchema>;

/** A schedule as plain JSON, with every default resolved. */
export interface ScheduleConfig
  extends Omit<ScheduleFields, "auto_pause" | "catch_up_window" | "jitter" | "max_turns"> {
  jitter_sec: number;
  auto_pause_after: number;
  catch_up_window_sec: number;
  max_turns: number;
}

/** What a run needs of its schedule, hook or task. */
export type RunConfig = Pick<ScheduleConfig, "name" | "timezone" | "chain" | keyof typeof runShape>;

/** For a run that no manifest describes. */
export function defaultRunConfig(given: Pick<RunConfig, "name" | "provider" | "model">): RunConfig {
  const defaults = z.object(runShape).parse({ provider: given.provider });
  return { ...defaults, ...given, timezone: "UTC", max_turns: DEFAULT_MAX_TURNS };
}

export function resolveSchedule(
  { auto_pause, catch_up_window, jitter, ...fields }: ScheduleFields,
  skillMaxTurns: number | undefined,
): ScheduleConfig {
  return {
    ...fields,
    timezone: zoneOfCron(fields.cron) ?? fields.timezone,
    auto_pause_after: auto_pause.after,
    catch_up_window_sec: catch_up_window,
    jitter_sec: jitter ?? 0,
    max_turns: fields.max_turns ?? skillMaxTurns ?? DEFAULT_MAX_TURNS,
  };
}

function secretsOfEnv(env: Env): string[] {
  return Object.values(env).flatMap((value) => (typeof value === "string" ? [] : [value.secret]));
}

export function secretNamesOfDestination(destination: Destination): string[] {
  if (destination.type === "email") {
    return [destination.username_secret, destination.password_secret];
  }
  return "secret" in destination && destination.secret ? [destination.secret] : [];
}

/** Every secret that a schedule names, sorted. */
export function secretNamesOf(
  schedule: Pick<RunConfig, "api_key_secret" | "env" | "mcp_env" | "destinations">,
): string[] {
  const names = [
    schedule.api_key_secret,
    ...[schedule.env, ...Object.values(schedule.mcp_env)].flatMap(secretsOfEnv),
    ...schedule.destinations.flatMap(secretNamesOfDestination),
  ];
  return [...new Set(names.filter((name) => name !== undefined))].sort();
}
