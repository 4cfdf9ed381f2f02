import { quote } from "../../manifest/wording.ts";
import { composedNames, END, errorNames } from "../definition/names.ts";
import type { Branch } from "../definition/schema.ts";
import { edgeName } from "../template/index.ts";
import { attemptTask, checkSteps, retriesOf } from "./attempts.ts";
import { chooseBranch } from "./branches.ts";
import { excerpt } from "./capture.ts";
import { compose } from "./compose.ts";
import { FatalError, TaskError } from "./errors.ts";
import { withinCap } from "./input-cap.ts";
import { render } from "./rendering.ts";
import { Attempt, type Handled, type Step } from "./run.ts";
import { textValue, type Value } from "./value.ts";

/** Where the chain goes, and with what. */
export interface Move {
  to: string;
  value: Value;
}

const TO_THE_CLIENT: Branch = { operator: "default", when: "", goto: END };

function variableNamed(name: string, { run, task }: Step): Value {
  const value = run.standIns.get(name) ?? run.variables.get(name);
  if (value === undefined) {
    const cure = "on this path, no task has set it yet";
    throw new FatalError(`task ${task.id}: the variable ${quote(name)} has no value: ${cure}`);
  }
  return value;
}

async function inputFor(around: Attempt, previous: Value): Promise<Value> {
  const { run, step, task } = around;
  const chosen = task.input_var === undefined ? previous : variableNamed(task.input_var, step);
  const rendered = await render("prompt_template", run.variables.templateData, around);
  if (rendered !== undefined) {
    return textValue(rendered);
  }
  return task.handler === "chat_completion" ? run.toolLoops.enter(task.id, chosen) : chosen;
}

function move(around: Attempt, next: Move, transition: string, failed: boolean): Move {
  const { run, task } = around;
  const edge = edgeName(task.id, next.to);
  run.edgeCounts.set(edge, (run.edgeCounts.get(edge) ?? 0) + 1);
  around.emit({ type: "transition", to: next.to, value: excerpt(transition, run), failed });
  return next;
}

function afterFailure(around: Attempt, input: Value, error: TaskError): Move {
  const { run, step, task } = around;
  const cause = `task ${task.id}: ${error.message}`;
  const to = task.transition.on_failure;
  if (to === undefined) {
    throw new FatalError(
      `task ${task.id} failed after ${retriesOf(step)} retries: ${cause}`,
      error.kind,
    );
  }
  const text = textValue(cause);
  for (const name of errorNames(task.id)) {
    run.variables.set(name, text);
  }
  // In a tool loop the input has the results that the task's last output only asked for.
  if (run.variables.get(task.id) === undefined || input.type === "chat_history") {
    run.standIns.set(task.id, input);
  }
  return move(around, { to, value: input }, "", true);
}

function composed(step: Step, branch: Branch | undefined, output: Value): Value {
  const { run, task } = step;
  const rule = branch?.compose ?? task.compose;
  if (branch === undefined || rule === undefined) {
    return output;
  }
  const variable = variableNamed(rule.with_var, step);
  const olderTaskId = branch.compose ? undefined : task.id;
  const result = compose(rule.strategy, { output, variable, olderTaskId });
  if (!result.ok) {
    throw new FatalError(`task ${task.id}: ${result.problem}`);
  }
  for (const name of composedNames(task.id, branch.when)) {
    run.variables.set(name, result.value);
  }
  return result.value;
}

function branchFor({ run, task }: Step, { transition, awaitsClient }: Handled): Branch | undefined {
  const branch = chooseBranch(task.transition.branches, transition, run.edgeCounts);
  const isExpected = branch?.operator === "equals" && transition === "no_calls_found";
  return awaitsClient && !isExpected ? TO_THE_CLIENT : branch;
}

async function afterSuccess(around: Attempt, handled: Handled): Promise<Move> {
  const { run, step, task } = around;
  const branch = branchFor(step, handled);
  const value = composed(step, branch, handled.output);
  run.variables.set(task.id, value);
  run.variables.set("previous_output", value);
  run.standIns.delete(task.id);

  const text = await render("print", run.variables.templateData, around);
  if (text !== undefined) {
    around.emit({ type: "print", text: excerpt(text, run) });
  }
  if (branch === undefined) {
    const cause = `no branch matches ${quote(handled.transition)}`;
    throw new FatalError(`task ${task.id}: ${cause}: add one with \`operator: default\``);
  }
  return move(around, { to: branch.goto, value }, handled.transition, false);
}

/** One visit to a task, from choosing its input to choosing the next task. */
export async function takeStep(step: Step, previous: Value): Promise<Move> {
  const { host, variables } = step.run;
  const around = new Attempt(step, 0);
  checkSteps(step);
  await host.beforeTask({ ...around.effect("before"), variables: () => variables.snapshot() });
  const input = withinCap(await inputFor(around, previous), around);
  const ending = await attemptTask(around, input);
  return ending instanceof TaskError
    ? afterFailure(around, input, ending)
    : afterSuccess(around, ending);
}
