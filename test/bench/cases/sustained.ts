// Complete runs for a minute: each client starts its job again once its message has arrived.
import assert from "node:assert/strict";
import { once } from "node:events";
import { startCounterpart } from "../support/counterpart.ts";
import { digits, type Figure, keepBusy, timeOf } from "../support/figures.ts";
import { onDiskAndInMemory, startProduct } from "../support/product.ts";
import { untilNoneRuns } from "./burst.ts";

const CLIENTS = 50;
const SECONDS = 60;

export const measure = () => onDiskAndInMemory(sustain);

async function sustain(parent?: string): Promise<Figure> {
  await using counterpart = await startCounterpart();
  await using product = await startProduct(counterpart, { parent });
  const schedules = await product.pushJobs(CLIENTS);
  const runOnce = (client: number) =>
    Promise.all([
      once(counterpart.delivered, schedules[client].name),
      product.api("POST", `/api/schedules/${schedules[client].id}/run-now`),
    ]);

  const tookMs = await timeOf(async () => {
    await keepBusy({ clients: CLIENTS, seconds: SECONDS }, runOnce);
    await untilNoneRuns(product);
  });
  const runs = await product.allRuns();
  assert.equal(runs.length, counterpart.deliveries.length);
  assert.ok(runs.every((run) => run.status === "succeeded"));
  const perMinute = (runs.length * 60_000) / tookMs;
  return {
    work: "Sustained complete runs",
    measured: `${digits(perMinute)} a minute`,
    target: "3,000 a minute",
    isMet: perMinute >= 3_000,
  };
}
