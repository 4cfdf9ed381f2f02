// One destination of one run: whether it is due, and what became of it.
import { sha256 } from "hono/utils/crypto";
import { Failure } from "../common/failure.ts";
import { truncate } from "../common/text.ts";
import { describeTarget, mayDouble } from "../destinations/index.ts";
import { previewOf } from "../destinations/preview.ts";
import type { Destination, TemplateValues } from "../manifest/index.ts";
import { openDb } from "../store/db.ts";
import { recordSent, type SentOutput, wasSentLast } from "../store/last-sent.ts";
import type { Delivery } from "../store/runs.ts";
import type { Journal } from "./journal.ts";
import { noteOnMissingBlock, templateValues } from "./message.ts";
import type { Outcome } from "./outcome.ts";
import type { RunContext } from "./run-context.ts";
import { type Rounds, type RunError, scopeOf, type Verdict } from "./run-spec.ts";
import { isRefusal, requireApproval } from "./safeguards/approval.ts";
import { MAY_HAVE_ARRIVED, send } from "./send.ts";
import { inRound } from "./steps.ts";

const LONGEST_TARGET_CHARACTERS = 200;
/** An event is one row. */
const LONGEST_PREVIEW_CHARACTERS = 200_000;
const MAY_BE_DOUBLED = "An earlier try may have arrived, so this message may be doubled.";

export interface Settled extends Delivery {
  /** Set if it needed an approval that it did not get. */
  refusal?: RunError;
}

interface Due {
  position: number;
  destination: Destination;
  target: string;
}

type Result = Pick<Settled, "status" | "reason" | "refusal"> & { detail?: string };

function keyOf(position: number, rounds: Rounds): string {
  return inRound(`delivery:${position}`, rounds[position] ?? 0);
}

export function recordedDelivery(journal: Journal, position: number): Settled | undefined {
  return journal.valueOf(keyOf(position, {}));
}

/** Brings one destination to its end, and reports that once. */
export function deliveryOf(
  context: RunContext,
  position: number,
  destination: Destination,
  outcome: Outcome,
): Promise<Settled> {
  const { events, journal, secrets } = context;
  const address = secrets.redactor.redact(describeTarget(destination, secrets.values));
  const target = truncate(address, LONGEST_TARGET_CHARACTERS);

  return journal.remember(keyOf(position, context.rounds), async () => {
    const due = { position, destination, target };
    const { detail = null, ...result } = await resultOf(context, due, outcome).catch(asResult);
    const { status, reason } = result;
    const type = `publish.${destination.type}`;
    if (status === "sent") {
      events.append(reason ? "warn" : "info", `${type}.ok`, {
        index: position,
        detail: [detail, reason].filter(Boolean).join(" "),
      });
    } else if (status === "failed") {
      events.append("error", `${type}.fail`, { index: position, error: reason });
    } else {
      events.append("info", `${type}.skip`, { index: position, reason });
    }
    return { position, kind: destination.type, target, ...result, createdAt: Date.now() };
  });
}

async function resultOf(
  context: RunContext,
  due: Due,
  { verdict, reply }: Outcome,
): Promise<Result> {
  const { destination, position } = due;
  const unmet = reasonToSkip(destination, verdict);
  if (unmet) {
    return { status: "skipped", reason: unmet };
  }
  const render = async (): Promise<TemplateValues> =>
    templateValues(context, destination, verdict, reply);
  // A resend may find another verdict, and must still send the words that were approved.
  const values = await (destination.approval
    ? context.journal.remember(`send:${position}:values`, render)
    : render());
  const held = await reasonToHold(context, due, values);
  if (held) {
    return { status: "skipped", reason: held };
  }

  const round = context.rounds[position] ?? 0;
  const sent = await send(context, {
    step: inRound(`send:${position}`, round),
    destination,
    values,
    idempotencyKey: `${context.spec.id}-${position}`,
    isResend: round > 0,
  });
  const earlier = context.journal.valueOf<Settled>(keyOf(position, { [position]: round - 1 }));
  const wasInDoubt = earlier?.reason?.endsWith(MAY_HAVE_ARRIVED) ?? false;
  if ("error" in sent) {
    const isSaid = !wasInDoubt || sent.error.endsWith(MAY_HAVE_ARRIVED);
    return { status: "failed", reason: isSaid ? sent.error : `${sent.error} ${MAY_HAVE_ARRIVED}` };
  }
  if (destination.when === "on_change") {
    await recordSent(openDb(context.env), await fingerprintOf(context, destination, values));
  }
  const notes = [
    (sent.mayBeDoubled || (wasInDoubt && mayDouble(destination))) && MAY_BE_DOUBLED,
    sent.caveat,
    noteOnMissingBlock(destination, verdict, reply),
  ];
  return { status: "sent", reason: notes.filter(Boolean).join(" ") || null, detail: sent.detail };
}

function asResult(error: unknown): Result {
  if (!(error instanceof Failure)) {
    throw error;
  }
  const { kind, message } = error;
  return isRefusal(error)
    ? { status: "skipped", reason: message, refusal: { kind, message } }
    : { status: "failed", reason: message };
}

function reasonToSkip(
  { when, approval }: Destination,
  { status, error }: Verdict,
): string | undefined {
  if (error?.kind === "cancelled") {
    return "the run was cancelled";
  }
  const isUnmet =
    when === "on_failure" ? status === "succeeded" : when !== "always" && status === "failed";
  if (isUnmet) {
    return `condition:${when} not met`;
  }
  // Whoever must approve what goes there does not want to be asked about a notice of failure.
  return approval && when === "always" && status === "failed" ? "the run failed" : undefined;
}

/** Why a message that is due is not sent after all. This waits for its approval. */
async function reasonToHold(
  context: RunContext,
  { position, destination, target }: Due,
  values: TemplateValues,
): Promise<string | undefined> {
  const { env, events, journal, spec } = context;
  const key = `send:${position}`;
  const hasBegun = journal.read(key) !== undefined;
  if (destination.when === "on_change" && !hasBegun) {
    if (await wasSentLast(openDb(env), await fingerprintOf(context, destination, values))) {
      return "condition:on_change not met";
    }
  }
  if (spec.dryRun) {
    const preview = previewOf(destination, values);
    const text = truncate(preview.text, LONGEST_PREVIEW_CHARACTERS);
    events.append("info", "dry_run.delivery", {
      index: position,
      kind: destination.type,
      target,
      ...preview,
      text,
    });
    return "dry run";
  }
  if (destination.approval && !hasBegun) {
    const detail = { kind: destination.type, target, ...previewOf(destination, values) };
    const subject = `the ${destination.type} delivery to ${target}`;
    await requireApproval(context, context.cancellation, { key, subject, detail });
  }
  return undefined;
}

/** Of the output alone: a date in the template would make every message differ. */
async function fingerprintOf(
  { spec }: RunContext,
  destination: Destination,
  { output }: TemplateValues,
): Promise<SentOutput> {
  return {
    jobId: scopeOf(spec),
    destinationHash: (await sha256(JSON.stringify(destination))) ?? "",
    outputHash: (await sha256(output)) ?? "",
    runId: spec.id,
  };
}
