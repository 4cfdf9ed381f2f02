// The guarantee of each destination and of the writeback, as docs/reliability.md states it.
import type { Evidence, Run } from "../evidence.ts";
import { callsTo, eachRun, eventsOf, jobOf, timesRemembered } from "./common.ts";

const HAS_KEY = ["http", "alarm", "email"];
const MAY_DOUBLE = ["slack", "discord", "teams", "email"];
/** A Worker's clock moves only at I/O, and in whole milliseconds. */
const CLOCK_SLACK_MS = 5;

export function checkDeliveries({ runs, issues, memory }: Evidence) {
  return eachRun(runs, function* (run) {
    const { destinations, hasMemory } = jobOf(run);
    for (const [position, step] of [...destinations, "alarm"].entries()) {
      yield* checkDestination(run, step, position);
    }
    const opened = issues.filter((body) => body.includes(run.id)).length;
    if (opened > 1) {
      yield `it opened ${opened} issues`;
    }
    if (hasMemory && timesRemembered(run, memory) > 1) {
      yield "its memory was written more than once";
    }
  });
}

function* checkDestination(run: Run, step: string, position: number) {
  const calls = callsTo(run, step);
  const ends = eventsOf(run, /^publish\./).filter((it) => it.payload_json.index === position);
  if (ends.length > 1) {
    yield `${step} has ${ends.length} endings`;
  }
  const [end] = ends;
  const isSent = end?.event_type.endsWith(".ok");
  if (isSent && calls.some((call) => call.at > Date.parse(end.ts) + CLOCK_SLACK_MS)) {
    yield `${step} was called after it had been sent`;
  }
  const keys = new Set(calls.map((call) => call.key));
  if (HAS_KEY.includes(step) && (keys.size > 1 || keys.has(undefined))) {
    yield `the tries of ${step} do not have one key`;
  }
  if (new Set(calls.map((call) => call.body)).size > 1) {
    yield `the tries of ${step} do not have one message`;
  }
  const copies = calls.filter((call) => call.tookEffect).length;
  const hasFailed = end?.event_type.endsWith(".fail");
  if (hasFailed && copies > 0 && !/may have arrived/.test(end.payload_json.error)) {
    yield `${step} arrived, and is recorded as failed without a doubt`;
  }
  const { reason } = run.notifications.find((it) => it.kind === step) ?? {};
  if (MAY_DOUBLE.includes(step) && isSent && copies > 1 && !/may be doubled/.test(reason)) {
    yield `${step} got ${copies} copies, and its record does not warn of that`;
  }
}
