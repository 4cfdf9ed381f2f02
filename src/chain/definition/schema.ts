/** A chain file in any of its spellings goes in, and the one that the engine knows comes out. */
import { z } from "zod";
import { alternatives } from "../../manifest/wording.ts";
import {
  boolean,
  checkedBy,
  choice,
  dictionary,
  integer,
  line,
  list,
  MAX_INT32,
  mapping,
  text,
} from "../../manifest/yaml/index.ts";
import { FIXED_LIMITS } from "../limits.ts";
import { parseDurationMs } from "../values/duration.ts";
import { readFloat } from "../values/numbers.ts";
import {
  canonical,
  END,
  HANDLER_ALIASES,
  HANDLERS,
  OPERATOR_ALIASES,
  OPERATORS,
  STRATEGIES,
  THINK_LEVELS,
} from "./names.ts";

const ANY_NAME = { pattern: /./s, cure: "give it a name" };
/** Unknown fields pass, as they do in Contenox. `typos.ts` warns of those that look like slips. */
const OPEN = { ignore: /^/ };

function spelled<const Name extends string>(
  names: readonly Name[],
  aliases: Readonly<Record<string, Name>>,
): z.ZodType<Name> {
  return choice([...names, ...Object.keys(aliases)], names).transform(
    (word) => canonical(word, names, aliases) ?? z.NEVER,
  );
}

function decimal(min: number, max: number): z.ZodType<number> {
  const cure = `write a number from ${min} to ${max}`;
  return z.preprocess(readFloat, z.number(cure).min(min, cure).max(max, cure));
}

/** Both readers hand over scalars as text. The other kinds are for editors, by the JSON Schema. */
const scalar = z.union([z.string(), z.number(), z.boolean()], "write text").transform(String);

function durationFrom(leastMs: number): z.ZodString {
  const cure = "write numbers with the units ms, s, m or h, such as `30s` or `1m30s`";
  const isValid = (duration: string): boolean => (parseDurationMs(duration) ?? -1) >= leastMs;
  return line(cure).refine(isValid, cure);
}

/** A value that is checked here unless a macro supplies it. */
function unlessMacro(isValid: (value: string) => boolean, cure: string): z.ZodType<string> {
  const findProblem = (value: string): string | undefined =>
    value.includes("{{") || isValid(value.trim().toLowerCase()) ? undefined : cure;
  return scalar.check(checkedBy(findProblem));
}

/** Less than 0 counts as 0, which is none. */
const count = integer(-MAX_INT32, MAX_INT32, "write a whole number, or 0 for none");

const candidates = list(line()).max(
  FIXED_LIMITS.candidates,
  `list at most ${FIXED_LIMITS.candidates}`,
);
const policies = dictionary(ANY_NAME, dictionary(ANY_NAME, scalar));

const retryPolicyFields = {
  max_attempts: integer(0, 100).optional(),
  initial_backoff: durationFrom(0).optional(),
  max_backoff: durationFrom(0).optional(),
  jitter: decimal(0, 1).optional(),
  rate_limit_min_wait: durationFrom(0).optional(),
};

const compactPolicyFields = {
  trigger_fraction: decimal(0, 1).default(0.85),
  keep_recent: integer(1, 1_000).default(8),
  min_replaced_messages: integer(1, 1_000).default(4),
  max_failures: integer(1, 100).default(3),
  model: line().optional(),
  provider: line().optional(),
};
const compactPolicy = mapping(compactPolicyFields, OPEN);

const configFields = {
  model: line().optional(),
  models: candidates.optional(),
  provider: line().optional(),
  providers: candidates.optional(),
  temperature: decimal(0, 2).optional(),
  max_tokens: unlessMacro((it) => /^\d+$/.test(it), "write a whole number").optional(),
  think: unlessMacro(
    (it) => THINK_LEVELS.has(it),
    `use ${alternatives([...THINK_LEVELS.keys()])}`,
  ).optional(),
  shift: boolean().optional(),
  hooks: list(line()).optional(),
  tools: list(line()).optional(),
  hide_tools: list(line()).optional(),
  hook_policies: policies.optional(),
  tools_policies: policies.optional(),
  pass_clients_tools: boolean().optional(),
  retry_policy: mapping(retryPolicyFields, OPEN).optional(),
  compact_policy: compactPolicy.optional(),
};

/** Leaves out what is undefined, so that a chain is the same after a trip through JSON. */
function present<Fields extends object>(fields: Fields): Partial<Fields> {
  const entries = Object.entries(fields).filter(([, value]) => value !== undefined);
  return Object.fromEntries(entries) as Partial<Fields>;
}

const config = mapping(configFields, OPEN).transform(({ tools, tools_policies, ...rest }) => ({
  ...present({ hooks: tools, hook_policies: tools_policies }),
  ...rest,
}));

function missing(context: z.RefinementCtx, key: string, cure: string): never {
  context.addIssue({ code: "custom", path: [key], message: cure });
  return z.NEVER;
}

const hookFields = {
  name: line().optional(),
  type: line().optional(),
  tool_name: line().optional(),
  args: dictionary(
    ANY_NAME,
    z.preprocess((value) => value ?? "", scalar),
  ).optional(),
};

const hook = mapping(hookFields, OPEN).transform(({ type, name = type, ...rest }, context) => ({
  name: name ?? missing(context, "name", "name the tool provider, such as `webhook`"),
  ...rest,
}));

const composeFields = {
  with_var: line("name the variable to compose with"),
  strategy: choice(STRATEGIES).optional(),
};
const compose = mapping(composeFields, OPEN);

const branchFields = {
  operator: spelled(OPERATORS, OPERATOR_ALIASES).default("equals"),
  when: scalar.default(""),
  edge: line().optional(),
  goto: line().default(END),
  compose: compose.optional(),
};
const branch = mapping(branchFields, OPEN);

const transitionFields = { on_failure: line().optional(), branches: list(branch).default([]) };
const handler = spelled(HANDLERS, HANDLER_ALIASES);

const taskFields = {
  id: line("give the task a name")
    .max(200, "use at most 200 characters")
    .refine((id) => id !== END, "`end` ends a chain, so give the task another name"),
  description: text().optional(),
  handler: handler.optional(),
  type: handler.optional(),
  input_var: line().optional(),
  input_max_bytes: count.optional(),
  prompt_template: text().optional(),
  system_instruction: text().optional(),
  valid_conditions: dictionary(ANY_NAME, boolean()).optional(),
  execute_config: config.optional(),
  hook: hook.optional(),
  tools: hook.optional(),
  output_template: text().optional(),
  print: text().optional(),
  timeout: durationFrom(Number.MIN_VALUE).optional(),
  retry_on_failure: count.optional(),
  compose: compose.optional(),
  transition: mapping(transitionFields, OPEN).default({ branches: [] }),
};

function respellToolCall(written: Branch): Branch {
  return written.when === "tool_call" ? { ...written, when: "tool-call" } : written;
}

const task = mapping(taskFields, OPEN).transform(
  ({ type, handler = type, tools, transition, ...rest }, context) => ({
    ...present({ hook: tools }),
    ...rest,
    handler: handler ?? missing(context, "handler", `use ${alternatives(HANDLERS)}`),
    transition:
      handler === "chat_completion"
        ? { ...transition, branches: transition.branches.map(respellToolCall) }
        : transition,
  }),
);

const chainFields = {
  $schema: text().optional(),
  id: line().default(""),
  description: text().optional(),
  debug: boolean().optional(),
  token_limit: count.optional(),
  tasks: list(task)
    .min(1, "add a task")
    .max(FIXED_LIMITS.tasks, `use at most ${FIXED_LIMITS.tasks} tasks`),
};

export const chainSchema = mapping(chainFields, {
  ...OPEN,
  cure: "write an object with `id` and `tasks`",
});

export const KNOWN_FIELDS = {
  chain: Object.keys(chainFields),
  task: Object.keys(taskFields),
  config: Object.keys(configFields),
  retryPolicy: Object.keys(retryPolicyFields),
  compactPolicy: Object.keys(compactPolicyFields),
  hook: Object.keys(hookFields),
  transition: Object.keys(transitionFields),
  branch: Object.keys(branchFields),
  compose: Object.keys(composeFields),
};

export type Chain = z.output<typeof chainSchema>;
export type Task = z.output<typeof task>;
export type ExecuteConfig = z.output<typeof config>;
export type CompactPolicy = z.output<typeof compactPolicy>;
export type Branch = z.output<typeof branch>;
export type Compose = z.output<typeof compose>;
