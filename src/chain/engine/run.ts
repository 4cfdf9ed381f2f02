import { quote } from "../../manifest/wording.ts";
import type { Chain, Task } from "../definition/schema.ts";
import type {
  CapturedState,
  ChainEvent,
  ChainHost,
  Effect,
  EffectFailure,
  ToolSpec,
} from "../host.ts";
import type { RunLimits } from "../limits.ts";
import type { ChatRequest } from "../values/chat.ts";
import type { CutShort } from "../values/chat-response.ts";
import type { Vars } from "./caller.ts";
import type { Entry } from "./conversation.ts";
import { TaskError } from "./errors.ts";
import type { TaskTexts } from "./texts.ts";
import type { ToolLoops } from "./tool-loops.ts";
import type { Value } from "./value.ts";
import type { Variables } from "./variables.ts";

/** All that a run knows. A replay builds it again from the host's answers. */
export interface Run {
  readonly chain: Chain;
  readonly host: ChainHost;
  readonly limits: RunLimits;
  readonly timezone: string;
  readonly vars: Vars;
  readonly tasks: ReadonlyMap<string, { task: Task; texts: TaskTexts }>;
  readonly variables: Variables;
  /** What `input_var` reads in place of a task that failed: that task's input. */
  readonly standIns: Map<string, Value>;
  readonly toolLoops: ToolLoops;
  readonly edgeCounts: Map<string, number>;
  readonly state: CapturedState[];
  readonly spent: { tokens: number; templateSteps: number; capturedCharacters: number };
  readonly clientTools: NonNullable<ChatRequest["tools"]>;
  readonly listings: Map<string, { tools: ToolSpec[] | undefined; tries: number }>;
  toolProviders: string[] | undefined;
  /** Asked for only if a macro needs it. */
  startedAtMs: number;
  /** In a row, under a `compact_policy`. */
  failedSummaries: number;
  /** Of the last reply that became a task's output. */
  cutShort: CutShort;
}

/** One visit to a task. */
export interface Step {
  run: Run;
  number: number;
  task: Task;
  texts: TaskTexts;
  /** The calls that an earlier attempt has finished, by position, so that none runs twice. */
  toolAnswers: Entry[];
}

/** One attempt at a step, or with number 0 what the step does around them. It hands out the keys. */
export class Attempt {
  readonly run: Run;
  readonly step: Step;
  readonly task: Task;
  readonly #number: number;
  #effectCount = 0;
  #startedAtMs: number | undefined;
  deadline: number | undefined;

  constructor(step: Step, number: number) {
    this.run = step.run;
    this.step = step;
    this.task = step.task;
    this.#number = number;
  }

  effect(kind: string): Effect {
    const { number: step, task } = this.step;
    this.#effectCount += 1;
    const key = `${step}.${this.#number}.${this.#effectCount}:${kind}`;
    return { key, step, attempt: this.#number, taskId: task.id, deadline: this.deadline };
  }

  emit(event: ChainEvent): void {
    this.run.host.emit(this.effect(event.type), event);
  }

  async startedAtMs(): Promise<number> {
    this.#startedAtMs ??= await this.run.host.now(this.effect("now"));
    return this.#startedAtMs;
  }

  async timestamp(): Promise<string> {
    return new Date(await this.startedAtMs()).toISOString();
  }

  /** No other model, provider or call is tried once the task's own time is up. */
  throwIfTimedOut({ kind }: EffectFailure): void {
    if (kind === "timeout" && this.deadline !== undefined) {
      const timeout = quote(this.task.timeout ?? "");
      throw new TaskError(`it did not finish within its timeout of ${timeout}`, kind);
    }
  }
}

export interface Handled {
  output: Value;
  /** What the branches test. */
  transition: string;
  /** The chain ends here, so that the client can run its tools, unless a branch expects this. */
  awaitsClient?: boolean;
}

/** Throws a `TaskError` to fail the attempt. */
export type Handler = (input: Value, attempt: Attempt) => Handled | Promise<Handled>;
