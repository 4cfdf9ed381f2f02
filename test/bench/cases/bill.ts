// What a scheduled run, its deletion and the sweep use of all that Cloudflare bills.
import assert from "node:assert/strict";
import { startCounterpart } from "../support/counterpart.ts";
import { digits, type Figure, until } from "../support/figures.ts";
import { billFor } from "../support/prices.ts";
import { startProduct } from "../support/product.ts";
import { untilNoneRuns } from "./burst.ts";

const KEPT_DAYS = 30;
const SWEEPS_A_MONTH = 30 * 24 * 60;
const RUNS_A_MONTH = { daily: 30, hourly: 30 * 24 };
/** The run's object is billed while it waits for the model, which here answers at once. */
const MODEL_MS = 20_000;
/** The revision's index and the skill, where no earlier run has left them in memory. */
const COLD_R2_READS = 2;
const SCHEDULES = 10;
const RUNS = 300;

type Counts = Record<string, number>;

export async function measure(): Promise<Figure[]> {
  const { run, deletion } = await measureRuns();
  const [few, many] = [await measureSweep(10), await measureSweep(1_000)];
  const assumed = { objectMs: MODEL_MS, r2ClassB: COLD_R2_READS };

  function billOf(schedules: number, runsEach: number) {
    const amountOf = (name: string): number => {
      if (name === "logEvents") {
        // One for each request, and the line that a run writes as it ends.
        return amountOf("objectRequests") + schedules * runsEach + SWEEPS_A_MONTH;
      }
      const of = (counts: Counts) => counts[name] ?? 0;
      const isStorage = name.endsWith("Bytes");
      const perSweep = of(few) + (Math.max(0, of(many) - of(few)) * (schedules - 10)) / 990;
      const perRun = of(run) + of(assumed) + (isStorage ? 0 : of(deletion));
      return schedules * runsEach * perRun + (isStorage ? 0 : SWEEPS_A_MONTH * perSweep);
    };
    const { total, lines } = billFor(amountOf);
    const parts = lines.map(({ name, dollars }) => `${name} $${digits(dollars)}`);
    return `$${digits(total)} (${parts.join(", ") || "the plan alone"})`;
  }

  const bills = [10, 1_000, 100_000].flatMap((schedules) =>
    Object.entries(RUNS_A_MONTH).map(([rhythm, runsEach]) => ({
      work: `A month of ${digits(schedules)} ${rhythm} schedules`,
      measured: billOf(schedules, runsEach),
    })),
  );
  return [
    { work: "One scheduled run uses", measured: describe(run) },
    { work: "Deleting it uses", measured: describe(deletion) },
    { work: "An idle sweep of 10 schedules uses", measured: describe(few) },
    { work: "An idle sweep of 1,000 schedules uses", measured: describe(many) },
    ...bills,
  ];
}

async function measureRuns() {
  await using counterpart = await startCounterpart();
  const variables = { CRONFOUNDRY_RETENTION_DAYS: String(KEPT_DAYS) };
  await using product = await startProduct(counterpart, { entry: "meter.js", variables });
  const schedules = await product.pushJobs(SCHEDULES, { cron: "* * * * * *" });
  await until("the first runs", () => counterpart.deliveries.length >= SCHEDULES);
  await untilNoneRuns(product);

  // Both readings fall between two slots, and no request of ours lies between them.
  const readBetweenSlots = async () => {
    await until("a lull", () => Date.now() % 1000 > 900, { everyMs: 10 });
    return { runs: counterpart.deliveries.length, counts: await product.readMeter() };
  };
  const before = await readBetweenSlots();
  await until("the runs", () => counterpart.deliveries.length >= before.runs + RUNS);
  const after = await readBetweenSlots();
  for (const { id } of schedules) {
    await product.api("POST", `/api/schedules/${id}/pause`);
  }
  await untilNoneRuns(product);
  const run = divide(after.counts, after.runs - before.runs);
  return { run, deletion: await measureDeletion(product) };
}

async function measureDeletion(product) {
  const ageMs = 2 * KEPT_DAYS * 86_400_000;
  const db = await product.miniflare.getD1Database("DB");
  await db.exec(
    `update runs set created_at = created_at - ${ageMs}, finished_at = finished_at - ${ageMs}`,
  );
  await db.exec(
    `update slots set fire_time = fire_time - ${ageMs}, last_fire_time = last_fire_time - ${ageMs}`,
  );
  const stored = (await product.allRuns()).length;
  await product.readMeter();
  await product.sweep();
  const counts = await product.readMeter();
  const deleted = stored - (await product.allRuns()).length;
  assert.ok(deleted >= RUNS, `the sweep deleted ${deleted} runs`);
  return divide(counts, deleted);
}

/** Not the first sweep, which also makes the hourly and daily rounds. */
async function measureSweep(schedules: number) {
  await using counterpart = await startCounterpart();
  await using product = await startProduct(counterpart, { entry: "meter.js" });
  await product.pushJobs(schedules);
  await product.sweep();
  await product.readMeter();
  await product.sweep();
  return await product.readMeter();
}

function divide(counts: Counts, divisor: number) {
  return Object.fromEntries(Object.entries(counts).map(([name, sum]) => [name, sum / divisor]));
}

function describe(counts: Counts) {
  const used = Object.entries(counts).filter(([, amount]) => Math.abs(amount) >= 0.05);
  return used
    .sort()
    .map(([name, amount]) => `${name} ${digits(amount)}`)
    .join(", ");
}
