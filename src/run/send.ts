// Sending one message to one destination, as a journalled step.
import { Failure } from "../common/failure.ts";
import { deliver, mayDouble, type Receipt } from "../destinations/index.ts";
import type { GitHubClient } from "../github/rest.ts";
import { runClient } from "../github/run-client.ts";
import type { Destination, TemplateValues } from "../manifest/index.ts";
import { runValues } from "./message.ts";
import type { RunContext } from "./run-context.ts";
import type { Attempt } from "./steps.ts";

export const MAY_HAVE_ARRIVED = "The message may have arrived.";

const DELIVERY_POLICY = {
  errorKind: "delivery_failed",
  attemptDeadlineMs: 120_000,
  retryWaitsMs: [1_000, 4_000],
  doubt: MAY_HAVE_ARRIVED,
} as const;
/** A run keeps its schedule's overlap lock while it waits. */
const LONGEST_RETRY_WAIT_MS = 10 * 60_000;

export interface Sending {
  step: string;
  destination: Destination;
  values: TemplateValues;
  idempotencyKey: string;
  /** Whether a person asked for it again, after tries that may have arrived. */
  isResend: boolean;
}

export type Sent = (Receipt & { mayBeDoubled: boolean }) | { error: string };

export async function send(context: RunContext, sending: Sending): Promise<Sent> {
  const { env, secrets, spec, steps } = context;
  const { step, destination, values, idempotencyKey, isResend } = sending;
  const policy = {
    ...DELIVERY_POLICY,
    retryBefore: Date.now() + LONGEST_RETRY_WAIT_MS,
    signal: context.cancellation,
  };
  const act = async ({ mayRepeat, signal }: Attempt): Promise<Sent> => {
    const receipt = await deliver(destination, {
      values,
      idempotencyKey,
      signal,
      mayRepeat: mayRepeat || isResend,
      secret: (name: string): string => secrets.require(name),
      github: (): Promise<GitHubClient> => runClient(env, spec.repo?.id),
    });
    const mayBeDoubled = mayRepeat && mayDouble(destination);
    return { ...secrets.redactor.redactJson(receipt), mayBeDoubled };
  };

  try {
    return await steps.run(step, policy, act);
  } catch (error) {
    if (error instanceof Failure) {
      return { error: error.message };
    }
    throw error;
  }
}

/** A word from the run while it goes on. If it fails, that is only an event. */
export async function sendNotice(
  context: RunContext,
  step: string,
  destination: Destination,
  text: string,
): Promise<void> {
  const values = { ...runValues(context, { status: "running", error: null }), output: text };
  const idempotencyKey = `${context.spec.id}-${step.replace(/\W/g, "-")}`;
  const sent = await send(context, { step, destination, values, idempotencyKey, isResend: false });
  const error = "error" in sent ? sent.error : null;
  context.events.appendOnce(error ? "error" : "info", error ? "notice.fail" : "notice.ok", {
    step,
    kind: destination.type,
    error,
  });
}
