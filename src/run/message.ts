// What a destination is told about a run.

import { Failure } from "../common/failure.ts";
import type { RunStatus } from "../common/run-status.ts";
import { sendsOutput } from "../destinations/index.ts";
import { offsetMsAt } from "../manifest/cron/timezone.ts";
import type { Destination, TemplateValues } from "../manifest/index.ts";
import { type Reply, selectOutput } from "./reply.ts";
import type { RunContext } from "./run-context.ts";
import type { Verdict } from "./run-spec.ts";

/** In front, so that no limit on a message's length can remove it. */
const CUT_SHORT_NOTICE = "[Truncated: the model's reply was cut short.]";

export function templateValues(
  context: RunContext,
  destination: Destination,
  verdict: Verdict,
  reply: Reply | null,
): TemplateValues {
  const { skill, config } = context.spec;
  const jobName = skill ? `${skill.name}/${config.name}` : config.name;
  return {
    ...runValues(context, verdict),
    output: outputFor(destination, verdict, reply, jobName),
  };
}

export function runValues(
  { spec, startedAt }: RunContext,
  { status, error }: { status: RunStatus; error: Verdict["error"] },
): Omit<TemplateValues, "output"> {
  // A slot that runs late, past midnight, keeps its own date.
  const dueAt = spec.trigger.fireTime ?? startedAt;
  return {
    "run.id": spec.id,
    "run.date": localDate(dueAt, spec.config.timezone),
    "run.started_at": new Date(startedAt).toISOString().replace(/\.\d+Z$/, "Z"),
    "run.status": status,
    "run.error": error?.message ?? "",
    "run.error_kind": error?.kind ?? "",
    "schedule.name": spec.config.name,
    "skill.name": spec.skill?.name ?? spec.config.name,
  };
}

function outputFor(
  destination: Destination,
  { status, error }: Verdict,
  reply: Reply | null,
  jobName: string,
): string {
  const selected = reply ? selectOutput(reply, destination.output) : "";
  if (error && (status === "failed" || destination.when === "on_failure")) {
    const ending = status === "failed" ? "failed" : "partly failed";
    // Output that failed its checks, or that a person rejected, goes nowhere.
    const output = status === "failed" || error.kind.startsWith("approval_") ? "" : selected;
    return `${jobName} ${ending} (${error.kind}): ${error.message}\n\n${output}`.trim();
  }
  if (selected === "" && sendsOutput(destination)) {
    throw nothingToSend(destination);
  }
  return error?.kind === "output_truncated" ? `${CUT_SHORT_NOTICE}\n\n${selected}` : selected;
}

/** Says so when a destination got the text outside all blocks in place of the one that it names. */
export function noteOnMissingBlock(
  { output }: Destination,
  { status }: Verdict,
  reply: Reply | null,
): string {
  const lacks = output && reply && status !== "failed" && !Object.hasOwn(reply.outputs, output);
  return lacks
    ? `The reply has no <output name="${output}"> block, so its other text was sent.`
    : "";
}

function nothingToSend({ output }: Destination): Failure {
  const cause = output
    ? `the reply has no text in an <output name="${output}"> block`
    : "the reply has no text outside its blocks. Name one with `output`";
  return new Failure("delivery_failed", `There is nothing to send: ${cause}.`);
}

function localDate(time: number, timeZone: string): string {
  return new Date(time + offsetMsAt(timeZone, time)).toISOString().slice(0, 10);
}
