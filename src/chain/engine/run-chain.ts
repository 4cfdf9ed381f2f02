import { truncate } from "../../common/text.ts";
import { checkTimezone } from "../../manifest/index.ts";
import { quote } from "../../manifest/wording.ts";
import { END } from "../definition/names.ts";
import type { Chain } from "../definition/schema.ts";
import type { CapturedState, ChainError, ChainHost, Effect } from "../host.ts";
import { DEFAULT_LIMITS, type RunLimits } from "../limits.ts";
import type { CutShort } from "../values/chat-response.ts";
import { convertInput } from "../values/convert.ts";
import type { DataType, TypedValue } from "../values/types.ts";
import { type CallerSettings, unsetVars, varsFor } from "./caller.ts";
import { FatalError } from "./errors.ts";
import type { Run } from "./run.ts";
import { type Move, takeStep } from "./step.ts";
import { textsOf } from "./texts.ts";
import { ToolLoops } from "./tool-loops.ts";
import { fromPlain, toPlain, type Value } from "./value.ts";
import { Variables } from "./variables.ts";

const LONGEST_ERROR_CHARACTERS = 4_000;

interface RunOptions extends CallerSettings {
  input: unknown;
  inputType: DataType;
  /** The IANA zone of `{{now}}` and `{{date}}`. UTC unless set. */
  timezone?: string;
  limits?: Partial<RunLimits>;
}

type ChainResult = { state: CapturedState[] } & (
  | {
      ok: true;
      output: unknown;
      outputType: DataType;
      /** Set if the last reply that became a task's output was cut short. That is no success. */
      cutShort: CutShort;
    }
  | { ok: false; error: ChainError }
);

function runEffect(kind: string): Effect {
  return { key: `0.0.0:${kind}`, step: 0, attempt: 0, taskId: "", deadline: undefined };
}

function createRun(
  chain: Chain,
  options: RunOptions,
  input: TypedValue,
  start: Pick<Run, "host" | "state">,
): Run {
  const { steps, tokens, valueCharacters } = options.limits ?? {};
  const limits = {
    steps: steps ?? DEFAULT_LIMITS.steps,
    tokens: tokens ?? DEFAULT_LIMITS.tokens,
    valueCharacters: valueCharacters ?? DEFAULT_LIMITS.valueCharacters,
  };
  return {
    ...start,
    chain,
    limits,
    timezone: options.timezone ?? "UTC",
    vars: varsFor(chain, options),
    tasks: new Map(chain.tasks.map((task) => [task.id, { task, texts: textsOf(task) }])),
    variables: new Variables(limits.valueCharacters),
    standIns: new Map(),
    toolLoops: new ToolLoops(),
    edgeCounts: new Map(),
    spent: { tokens: 0, templateSteps: 0, capturedCharacters: 0 },
    clientTools: (input.type === "openai_chat" && input.value.tools) || [],
    listings: new Map(),
    toolProviders: undefined,
    startedAtMs: 0,
    failedSummaries: 0,
    cutShort: null,
  };
}

/** A missing var fails the run before it has cost anything, even if its task is never reached. */
async function prepareMacros(run: Run): Promise<void> {
  const macros = [...run.tasks.values()].flatMap(({ texts }) => texts.macros);
  const missing = unsetVars(macros, run.vars);
  if (missing.length > 0) {
    const names = missing.map((name) => quote(`{{var:${name}}}`)).join(", ");
    throw new FatalError(
      `no value was given for ${names}: set it, or write \`{{var:name|fallback}}\``,
    );
  }
  if (macros.some(({ kind }) => kind === "now")) {
    run.startedAtMs = await run.host.now(runEffect("now"));
  }
}

async function walk(run: Run, input: Value): Promise<Value> {
  run.variables.set("input", input);
  let move: Move = { to: run.chain.tasks[0]?.id ?? END, value: input };
  for (let number = 1; move.to !== END; number += 1) {
    const next = run.tasks.get(move.to);
    if (next === undefined) {
      throw new FatalError(`there is no task ${quote(move.to)}`);
    }
    move = await takeStep({ ...next, run, number, toolAnswers: [] }, move.value);
  }
  return move.value;
}

async function perform(
  chain: Chain,
  options: RunOptions,
  start: Pick<Run, "host" | "state">,
): Promise<ChainResult> {
  const input = convertInput(options.input, options.inputType);
  if (!input.ok) {
    throw new FatalError(`the input cannot be used: ${input.problem}`);
  }
  const zoneProblem = options.timezone && checkTimezone(options.timezone);
  if (zoneProblem) {
    throw new FatalError(zoneProblem);
  }
  const run = createRun(chain, options, input.value, start);
  await prepareMacros(run);
  const { type, value } = toPlain(await walk(run, fromPlain(input.value)));
  return { ok: true, output: value, outputType: type, cutShort: run.cutShort, state: run.state };
}

/** Runs a checked chain. Given the same answers from its host, it does the same every time. */
export async function runChain(
  chain: Chain,
  options: RunOptions,
  host: ChainHost,
): Promise<ChainResult> {
  const state: CapturedState[] = [];
  const result = await perform(chain, options, { host, state }).catch((error): ChainResult => {
    if (!(error instanceof FatalError)) {
      throw error;
    }
    const message = truncate(error.message, LONGEST_ERROR_CHARACTERS);
    return { ok: false, error: { kind: error.kind, message }, state };
  });
  host.emit(runEffect("end"), { type: "end", error: result.ok ? null : result.error });
  return result;
}
