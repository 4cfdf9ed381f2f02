// Many schedules due in the same second, whose objects have all left memory by then.
import assert from "node:assert/strict";
import { startCounterpart } from "../support/counterpart.ts";
import { digits, type Figure, until } from "../support/figures.ts";
import { onDiskAndInMemory, startProduct } from "../support/product.ts";

const SCHEDULES = 1_000;
const LEAD_MS = 35_000;

export const measure = () => onDiskAndInMemory(burst);

async function burst(parent?: string): Promise<Figure> {
  await using counterpart = await startCounterpart();
  await using product = await startProduct(counterpart, { parent });
  const due = new Date(Math.ceil((Date.now() + LEAD_MS) / 1000) * 1000);
  const cron = `${due.getUTCSeconds()} ${due.getUTCMinutes()} ${due.getUTCHours()} * * *`;
  await product.pushJobs(SCHEDULES, { cron });
  assert.ok(Date.now() < due.getTime(), "the push ended before the slot");

  await until("the deliveries", () => counterpart.deliveries.length >= SCHEDULES);
  await untilNoneRuns(product);
  const seconds = (Date.now() - due.getTime()) / 1000;

  const runs = await product.allRuns();
  const succeeded = runs.filter((run) => run.status === "succeeded");
  const counts = [
    runs.length,
    new Set(succeeded.map((run) => run.schedule_id)).size,
    counterpart.modelCalls.length,
    counterpart.deliveries.length,
    new Set(counterpart.deliveries).size,
  ];
  const isOnceEach = counts.every((count) => count === SCHEDULES);
  return {
    work: "1,000 schedules due in the same second",
    measured: `${digits(seconds)} s, ${isOnceEach ? "each once" : `counts ${counts.join(", ")}`}`,
    target: "Each once, in 30 s",
    isMet: isOnceEach && seconds <= 30,
  };
}

export function untilNoneRuns(product) {
  const path = "/api/runs?status=pending,running&limit=1";
  return until("the runs to end", async () => (await product.api("GET", path)).length === 0);
}
