import type { Evidence, Run, Span, Timeline } from "../evidence.ts";
import { JOBS } from "../jobs.ts";

export function* checkSlots({ timelines, runs }: Evidence) {
  for (const timeline of timelines) {
    const own = runs.filter(
      (run) => run.schedule_name === timeline.name && run.fire_reason === "schedule",
    );
    for (const breach of [...checkDueTimes(timeline), ...checkRecords(timeline, own)]) {
      yield `${timeline.name}: ${breach}`;
    }
  }
}

/** Each due time has one record, and none while paused. During a switch, either is right. */
function* checkDueTimes({ name, switches, slots }: Timeline) {
  const periodMs = JOBS[name].everySec * 1000;
  const recorded = slots.flatMap(({ fire_time, count }) =>
    Array.from({ length: count }, (_, index) => Date.parse(fire_time) + index * periodMs),
  );
  const records = Map.groupBy(recorded, (time) => time);
  const due = [];
  const first = Math.ceil(switches[0].from / periodMs) * periodMs;
  for (let time = first; time <= switches.at(-1).to; time += periodMs) {
    due.push(time);
  }
  for (const time of new Set([...due, ...recorded])) {
    const count = records.get(time)?.length ?? 0;
    const allowed = time % periodMs === 0 ? recordsAllowed(time, switches) : [0];
    if (!allowed.includes(count)) {
      yield `${new Date(time).toISOString()} is recorded ${count} times, not ${allowed.at(-1)}`;
    }
  }
}

function recordsAllowed(time: number, switches: Span[]) {
  if (switches.some(({ from, to }) => from <= time && time <= to)) {
    return [0, 1];
  }
  return [switches.filter(({ to }) => to < time).length % 2];
}

function* checkRecords({ slots }: Timeline, runs: Run[]) {
  for (const { fire_time, outcome, reason, run_id } of slots) {
    if (outcome !== "ran" && !reason) {
      yield `${fire_time} is ${outcome} without a reason`;
    }
    if (outcome === "ran" && !runs.some((run) => run.id === run_id)) {
      yield `${fire_time} ran, but its run is not listed`;
    }
  }
  for (const { id, fire_time } of runs) {
    if (!slots.some((slot) => slot.run_id === id && slot.fire_time === fire_time)) {
      yield `the run ${id} is not that of the slot ${fire_time}`;
    }
  }
}
