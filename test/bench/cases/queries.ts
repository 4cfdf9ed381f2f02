// Each query of the dashboard, on two deployments that differ only in the length of their history.
import assert from "node:assert/strict";
import { startCounterpart } from "../support/counterpart.ts";
import { furnish } from "../support/dashboard.ts";
import { digits, type Figure, ms, race } from "../support/figures.ts";
import { type Product, startProduct } from "../support/product.ts";

const SHORT = 10_000;
const LONG = 1_000_000;
const MOST_TIMES = 2;

interface Cost {
  name: string;
  short: number;
  long: number;
}

const ratioOf = ({ short, long }: Cost) => (short === long ? 1 : long / short);

async function rowsRead(product: Product, work: () => Promise<unknown>) {
  await product.readMeter();
  await work();
  return (await product.readMeter()).d1RowsRead ?? 0;
}

function worstOf(what: string, costs: Cost[], show: (value: number) => string): Figure {
  const describe = (cost: Cost) =>
    `${ratioOf(cost).toFixed(2)} times (${show(cost.long)} against ${show(cost.short)})`;
  const sorted = costs.toSorted((a, b) => ratioOf(b) - ratioOf(a));
  console.error(sorted.map((cost) => `${what}: ${describe(cost)} ${cost.name}`).join("\n"));
  const [worst] = sorted;
  return {
    work: `${costs.length} queries, ${digits(LONG)} runs against ${digits(SHORT)}: ${what}`,
    measured: `At worst ${describe(worst)}, for \`${worst.name}\``,
    target: "At most twice",
    isMet: ratioOf(worst) <= MOST_TIMES,
  };
}

export async function measure(): Promise<Figure[]> {
  await using counterpart = await startCounterpart();
  await using short = await startProduct(counterpart, { entry: "meter.js" });
  await using long = await startProduct(counterpart, { entry: "meter.js" });
  const longPaths = await furnish(long, counterpart, LONG);
  const shortPaths = await furnish(short, counterpart, SHORT);
  const queries = [...shortPaths].map(([name, path]) => ({
    name,
    short: () => short.api("GET", path),
    long: () => long.api("GET", longPaths.get(name)),
  }));
  queries.push({ name: "the sweep", short: short.sweep, long: long.sweep });

  const times = [];
  const rows = [];
  for (const { name, ...ask } of queries) {
    const [few, many] = [await ask.short(), await ask.long()];
    if (Array.isArray(few)) {
      assert.equal(many.length, few.length, `the length of the answers to ${name}`);
    }
    times.push({ name, ...(await race(ask, { warmUps: 3, rounds: 31 })) });
    rows.push({
      name,
      short: await rowsRead(short, ask.short),
      long: await rowsRead(long, ask.long),
    });
  }
  return [worstOf("time", times, ms), worstOf("rows read", rows, digits)];
}
