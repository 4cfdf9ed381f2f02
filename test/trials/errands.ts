import { setTimeout as sleep } from "node:timers/promises";
import type { Client } from "./client.ts";
import { FLAWS } from "./jobs.ts";
import type { Operator } from "./operator.ts";
import { createRandom } from "./random.ts";

const LATEST_START_MS = 400;

/** Gives each life of workerd a few requests. One that a kill cuts off may go on in the next. */
export function createErrands(operator: Operator, api: Client, seed: number) {
  const random = createRandom(seed, "errands");
  const flaw = () => (random.chance(0.4) ? random.pick(FLAWS) : undefined);
  const errands = [
    { share: 0.8, act: () => Promise.all([operator.putFile(), operator.putFile()]) },
    { share: 0.8, act: () => operator.deliverWebhook(1 + random.below(2)) },
    { share: 0.4, act: () => operator.addOrder() },
    { share: 0.4, act: () => operator.startRun("report") },
    { share: 0.4, act: () => operator.startRun(random.pick(["agent", "chain", "task"])) },
    { share: 0.3, act: () => operator.pauseOrResume("tick") },
    { share: 0.3, act: () => operator.push(flaw()) },
    { share: 0.3, act: () => operator.commit(flaw()) },
    { share: 0.2, act: () => api.sweep() },
  ];
  const underWay = new Map<object, Promise<unknown>>();
  const failure = Promise.withResolvers<never>();
  failure.promise.catch(() => {});

  return {
    begin() {
      for (const errand of errands) {
        if (random.chance(errand.share) && !underWay.has(errand)) {
          const done = sleep(random.below(LATEST_START_MS)).then(errand.act);
          done.then(() => underWay.delete(errand), failure.reject);
          underWay.set(errand, done);
        }
      }
    },
    areDone: () => underWay.size === 0,
    /** Rejects when an errand fails, and never resolves. */
    failure: failure.promise,
    finish: () => Promise.all(underWay.values()),
  };
}
