// The Workers Paid plan in December 2026, in dollars a month.

const PLAN = 5;
const MILLION = 1e6;
const GB = 1e9;
/** An object is billed for 128 MB, whatever it uses. */
const MS_PER_GB_SECOND = 1_000 / 0.128;

/** For each count of the meter: how much is included, and the price of each further one. */
const PRICES = {
  objectRequests: [MILLION, 0.15 / MILLION],
  objectMs: [400_000 * MS_PER_GB_SECOND, 12.5 / MILLION / MS_PER_GB_SECOND],
  objectRowsRead: [25_000 * MILLION, 0.001 / MILLION],
  objectRowsWritten: [50 * MILLION, 1 / MILLION],
  objectBytes: [5 * GB, 0.2 / GB],
  d1RowsRead: [25_000 * MILLION, 0.001 / MILLION],
  d1RowsWritten: [50 * MILLION, 1 / MILLION],
  d1Bytes: [5 * GB, 0.75 / GB],
  r2ClassA: [MILLION, 4.5 / MILLION],
  r2ClassB: [10 * MILLION, 0.36 / MILLION],
  logEvents: [20 * MILLION, 0.6 / MILLION],
};

/** The total, and each line that goes past what the plan includes, dearest first. */
export function billFor(amountOf: (name: string) => number) {
  const lines = Object.entries(PRICES)
    .map(([name, [included, price]]) => ({ name, dollars: (amountOf(name) - included) * price }))
    .filter(({ dollars }) => dollars > 0)
    .sort((a, b) => b.dollars - a.dollars);
  return { total: lines.reduce((sum, { dollars }) => sum + dollars, PLAN), lines };
}
