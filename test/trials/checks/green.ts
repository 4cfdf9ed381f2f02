import { type Evidence, markOf, type Run } from "../evidence.ts";
import { callsTo, eachRun, jobOf, lastReply, timesRemembered } from "./common.ts";

export function checkGreen(evidence: Evidence) {
  return eachRun(evidence.runs, function* (run) {
    const alarm = run.notifications.at(-1);
    const sent = run.notifications.filter(({ status }) => status === "sent");
    for (const step of jobOf(run).destinations) {
      const isClaimed = sent.some(({ kind, id }) => kind === step && id !== alarm.id);
      if (isClaimed && arrivals(run, step, evidence).length === 0) {
        yield `${step} is recorded as sent, and nothing arrived`;
      }
    }
    if (run.status === "succeeded" && jobOf(run).stages.length > 0) {
      yield* checkSuccess(run, evidence);
    }
  });
}

function* checkSuccess(run: Run, evidence: Evidence) {
  const reply = lastReply(run);
  if (reply?.manner !== "whole" || !run.output?.includes(markOf(reply))) {
    yield "it succeeded without the model's whole reply";
    return;
  }
  const { destinations, hasMemory } = jobOf(run);
  for (const step of destinations) {
    if (!arrivals(run, step, evidence).some((message) => message.includes(markOf(reply)))) {
      yield `it succeeded, and ${step} does not have its reply`;
    }
  }
  if (hasMemory && timesRemembered(run, evidence.memory) === 0) {
    yield "it succeeded, and its memory is not in the file";
  }
}

function arrivals(run: Run, step: string, { issues }: Evidence) {
  return step === "github-issue"
    ? issues.filter((body) => body.includes(run.id))
    : callsTo(run, step).flatMap((call) => (call.tookEffect ? call.body : []));
}
