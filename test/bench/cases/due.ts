// How late the model hears of a slot: one schedule that fires every second.
import assert from "node:assert/strict";
import { startCounterpart } from "../support/counterpart.ts";
import { type Figure, median, ms, percentile, until } from "../support/figures.ts";
import { startProduct } from "../support/product.ts";

const SLOTS = 120;
/** The first run loads the provider's code and the price list. */
const WARM_UPS = 1;

export async function measure(): Promise<Figure[]> {
  await using counterpart = await startCounterpart();
  await using product = await startProduct(counterpart);
  const [{ id }] = await product.pushJobs(1, { cron: "* * * * * *" });
  await until("the slots", () => counterpart.deliveries.length >= WARM_UPS + SLOTS);
  await product.api("POST", `/api/schedules/${id}/pause`);

  const dueTimes = (await product.allRuns()).map((run) => Date.parse(run.fire_time)).sort();
  const delays = dueTimes.map((dueAt, index) => counterpart.modelCalls[index] - dueAt);
  const warm = delays.slice(WARM_UPS, WARM_UPS + SLOTS);
  assert.ok(warm.every((delay) => delay >= 0));
  const p99 = percentile(warm, 0.99);
  return [
    {
      work: "Due time to the model's request, p99",
      measured: `${ms(p99)} (p50 ${ms(median(warm))}; an isolate's first run ${ms(delays[0])})`,
      target: "100 ms",
      isMet: p99 <= 100,
    },
  ];
}
