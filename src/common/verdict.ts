// What a check of a deployment finds. There is no problem without a cure.
import type { Finding } from "../api/schemas/checkup.ts";

export type Verdict = Omit<Finding, "check">;

/** The cure for a setting. */
export const SET_IT =
  "Set it with `cronfoundry deploy --var NAME=VALUE` or `cronfoundry deploy --secret NAME`.";

export function fine(message: string): Verdict {
  return { status: "ok", message, cure: null };
}

/** Works, or may be meant. */
export function doubtful(message: string, cure: string): Verdict {
  return { status: "warning", message, cure };
}

export function broken(message: string, cure: string): Verdict {
  return { status: "error", message, cure };
}

export function orFine(problems: Verdict[], message: string): Verdict[] {
  return problems.length > 0 ? problems : [fine(message)];
}

export function findingsOf(check: string, verdicts: Verdict[]): Finding[] {
  return verdicts.map((verdict) => ({ check, ...verdict }));
}
