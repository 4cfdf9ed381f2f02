// The promises, each as a function from evidence to its breaches.
import type { Evidence, Place } from "../evidence.ts";
import { checkAcknowledged } from "./acknowledged.ts";
import { checkCommits } from "./commits.ts";
import { checkDeliveries } from "./deliveries.ts";
import { checkGreen } from "./green.ts";
import { checkSlots } from "./slots.ts";
import { checkSteps } from "./steps.ts";

export interface Verdict {
  promise: string;
  breaches: string[];
}

const CHECKS = {
  "No slot vanishes": [checkSlots],
  "A run outlives its process": [checkSteps, checkDeliveries],
  "Acknowledged means stored": [checkAcknowledged],
  "Green means done": [checkGreen],
  "A bad commit breaks nothing": [checkCommits],
};

export function checkBehaviour(evidence: Evidence): Verdict[] {
  return Object.entries(CHECKS).map(([promise, checks]) => ({
    promise,
    breaches: checks.flatMap((check) => [...check(evidence)]),
  }));
}

export function checkSecrets(places: Place[]): Verdict {
  const breaches = places.flatMap(({ name, bytes, leaks }) =>
    bytes === 0 ? `${name}: nothing was searched` : leaks.map((leak) => `${name}: ${leak}`),
  );
  return { promise: "Secrets stay in", breaches };
}
