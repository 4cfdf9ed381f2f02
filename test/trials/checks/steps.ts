// Every run ends, for a reason that the trial gave it, and repeats nothing that it had finished.
import { type Evidence, markOf, type Run } from "../evidence.ts";
import { callsTo, eachRun, eventsOf, jobOf, lastReply, wasAnswered } from "./common.ts";

const MOST_INTERRUPTIONS = 8;
/** How many tries must fail before a run may end in this way. */
const TRIES = {
  llm_error: 4,
  context_fetch: 4,
  mcp_server_start_failed: 3,
  mcp_server_crashed: 3,
  delivery_failed: 3,
  writeback_failed: 5,
  task_failed: 4,
  mcp_tool_timeout: 1,
  tools_failed: 1,
};

export function* checkSteps({ runs, calls }: Evidence) {
  const listed = new Set(runs.map((run) => run.id));
  for (const id of new Set(calls.flatMap((call) => call.run ?? []))) {
    if (!listed.has(id)) {
      yield `the run ${id} made calls, and is not listed`;
    }
  }
  for (const check of [checkEnding, checkOrder, checkRepeats, checkEvents, checkChangingTool]) {
    yield* eachRun(runs, check);
  }
}

function* checkEnding(run: Run) {
  if (run.finished_at === null) {
    yield `it is still ${run.status}`;
  } else if (run.status !== "succeeded" && !hasCause(run)) {
    yield `it ended in ${run.error_kind}, with too little cause: ${run.error_msg}`;
  }
}

function hasCause(run: Run) {
  const { error_kind: kind, calls, platformFaults } = run;
  const cuts = Map.groupBy(eventsOf(run, "step.interrupted"), (it) => it.payload_json.step);
  if (cuts.values().some(({ length }) => length >= MOST_INTERRUPTIONS)) {
    return true;
  }
  const gave = (manner: string) => calls.some((call) => call.manner === manner);
  switch (kind) {
    case "cancelled":
      // The last pause cancels what is queued.
      return run.started_at === null;
    case "output_truncated":
      return gave("cut short");
    case "empty_output":
      return lastReply(run)?.manner === "empty";
    case "task_failed":
      if (lastReply(run)?.manner === "empty") {
        return true;
      }
  }
  const mishaps = calls.filter((call) => !wasAnswered(call) && call.fault !== "killed").length;
  // A tool that changes something has one try, which a kill uses up.
  const killed = kind === "tools_failed" ? cuts.size : 0;
  return mishaps + platformFaults + killed >= TRIES[kind];
}

/** A call of a later stage shows that every earlier stage had finished. */
function* checkOrder(run: Run) {
  const { stages, destinations } = jobOf(run);
  const order = [...stages, destinations, ["writeback"], ["alarm"]];
  let furthest = { stage: 0, step: "" };
  for (const { step } of run.calls.filter((call) => call.step)) {
    const stage = order.findIndex((steps) => steps.includes(step));
    if (stage < furthest.stage) {
      yield `it went back to ${step} after ${furthest.step}`;
    } else {
      furthest = { stage, step };
    }
  }
}

/** Only a kill can lose an answer. A writeback is left out: GitHub's answer may be a conflict. */
function* checkRepeats(run: Run) {
  const steps = run.calls.filter(({ step }) => step && step !== "writeback");
  for (const [step, calls] of Map.groupBy(steps, (call) => call.step)) {
    if (calls.some((call, index) => wasAnswered(call) && calls[index + 1]?.life === call.life)) {
      yield `${step} was answered, and called again without a kill in between`;
    }
  }
}

/** What the run's own events show as finished stays so. */
function* checkEvents(run: Run) {
  const finished = new Set<unknown>();
  for (const { event_type, payload_json } of eventsOf(run, /^(llm\.(start|finish)|mcp\.tool\.)/)) {
    if (finished.has(payload_json.step)) {
      yield `${event_type} of ${payload_json.step} came after that step's end`;
    }
    if (/\.(finish|ok|fail)$/.test(event_type)) {
      finished.add(payload_json.step);
    }
  }
  const modelCalls = run.calls.filter((call) => call.party === "model").length;
  if (modelCalls > eventsOf(run, "llm.start").length) {
    yield "the model saw more calls than the events show";
  }
  const endings = eventsOf(run, /^runner\.(finish|error)$/).map((it) => it.payload_json.status);
  if (run.finished_at !== null && endings.join() !== run.status) {
    yield `it has ${run.status}, and its events end it as [${endings}]`;
  }
}

/** It takes effect at most once, and the model then hears the result, or that it is unknown. */
function* checkChangingTool(run: Run) {
  const effects = callsTo(run, "tool:charge").filter((call) => call.tookEffect);
  if (effects.length > 1) {
    yield `a tool that changes something took effect ${effects.length} times`;
  }
  const told = callsTo(run, "model:2").at(-1)?.body;
  const isTrue = (effect) =>
    told.includes(markOf(effect)) || /unknown|may have been carried out/.test(told);
  if (told !== undefined && !effects.every(isTrue)) {
    yield "a tool took effect, and the model heard neither its result nor of any doubt";
  }
}
