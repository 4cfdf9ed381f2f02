import { type Call, markOf, type Run } from "../evidence.ts";
import { JOBS } from "../jobs.ts";

export function jobOf(run: Run) {
  return JOBS[run.schedule_name];
}

/** Puts the run's name and id before each breach that `check` finds in it. */
export function* eachRun(runs: Run[], check: (run: Run) => Iterable<string>) {
  for (const run of runs) {
    for (const breach of check(run)) {
      yield `${run.schedule_name} ${run.id}: ${breach}`;
    }
  }
}

export function callsTo(run: Run, step: string) {
  return run.calls.filter((call) => call.step === step);
}

export function eventsOf(run: Run, type: string | RegExp) {
  return run.events.filter(({ event_type }) =>
    typeof type === "string" ? event_type === type : type.test(event_type),
  );
}

/** The model's last reply to the run. */
export function lastReply(run: Run) {
  return run.calls.findLast((call) => call.party === "model");
}

/** Whether the caller got an answer that leaves nothing to try again. */
export function wasAnswered({ fault, manner }: Call) {
  return fault === undefined && manner !== "unfinished";
}

export function timesRemembered(run: Run, memory: Record<string, string>) {
  const reply = lastReply(run);
  return reply ? memory[jobOf(run).repo].split(markOf(reply)).length - 1 : 0;
}
