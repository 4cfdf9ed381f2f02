import { startCounterpart } from "../support/counterpart.ts";
import { until } from "../support/figures.ts";
import { startProduct } from "../support/product.ts";
export async function measure() {
  await using counterpart = await startCounterpart();
  await using product = await startProduct(counterpart, { metered: true });
  await product.pushJobs(1, { cron: "* * * * * *" });
  for (let n = 1; n < 5; n++) {
    await until("x", () => counterpart.deliveries.length >= n);
    await new Promise((r) => setTimeout(r, 400));
    console.log(JSON.stringify(await product.readMeter()));
  }
  return [];
}
