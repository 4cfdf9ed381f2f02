/** The exit code of a command that Ctrl-C stopped. */
export const EXIT_INTERRUPTED = 130;

/** Ctrl-C, a supervisor's stop, and the closing of the terminal. */
export const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];

/** A failure that the user can mend. Its message names the cause and the cure. */
export class UserError extends Error {}

/** Whether `error` is a system error with one of these codes, such as `ENOENT`. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && "code" in error && codes.includes(String(error.code));
}
