// The reasons of the two pauses that keep a job from running in two deployments at once.

/** Its deployment stopped it for an export, so nobody has run the slots since. */
export const MOVED = "a move to another deployment";
/** It was exported while active, so the other deployment may have run the slots since. */
export const IMPORTED = "an import";

export function isHandover(pauseReason: string | null): boolean {
  return pauseReason === MOVED || pauseReason === IMPORTED;
}
