import { setTimeout as sleep } from "node:timers/promises";

/** One line of the report. A line without a target only explains another. */
export interface Figure {
  work: string;
  measured: string;
  target?: string;
  isMet?: boolean;
}

export function percentile(samples: number[], share: number) {
  return samples.toSorted((a, b) => a - b)[Math.ceil(share * samples.length) - 1];
}

export const median = (samples: number[]) => percentile(samples, 0.5);

export function digits(value: number) {
  return value.toLocaleString("en-US", { maximumFractionDigits: value < 100 ? 1 : 0 });
}

export const ms = (value: number) => `${digits(value)} ms`;

export async function timeOf(work: () => Promise<unknown>) {
  const startedAt = performance.now();
  await work();
  return performance.now() - startedAt;
}

/** Median times. The contenders take turns, so that a slow moment of the machine hits them alike. */
export async function race(
  contenders: Record<string, () => Promise<unknown>>,
  { warmUps, rounds }: { warmUps: number; rounds: number },
) {
  const samples = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = -warmUps; round < rounds; round += 1) {
    for (const [name, work] of Object.entries(contenders)) {
      const time = await timeOf(work);
      samples[name].push(...(round < 0 ? [] : [time]));
    }
  }
  return Object.fromEntries(Object.entries(samples).map(([name, times]) => [name, median(times)]));
}

/** Has each client repeat `work` for so long. Gives how often it ended in all, and in what time. */
export async function keepBusy(
  { clients, seconds }: { clients: number; seconds: number },
  work: (client: number) => Promise<unknown>,
) {
  const endsAt = performance.now() + seconds * 1000;
  let count = 0;
  const repeat = async (_: unknown, client: number) => {
    for (; performance.now() < endsAt; count += 1) {
      await work(client);
    }
  };
  const tookMs = await timeOf(() => Promise.all(Array.from({ length: clients }, repeat)));
  return { count, perSecond: (count * 1000) / tookMs };
}

/** Gives the first truthy answer. */
export async function until(
  what: string,
  ask: () => unknown,
  { everyMs = 100, seconds = 180 } = {},
) {
  const giveUpAt = Date.now() + seconds * 1000;
  while (Date.now() < giveUpAt) {
    const answer = await ask();
    if (answer) {
      return answer;
    }
    await sleep(everyMs);
  }
  throw new Error(`Waited ${seconds} s for ${what}.`);
}

export function table(figures: Figure[]) {
  const verdicts = new Map([
    [true, "yes"],
    [false, "**no**"],
  ]);
  const rows = figures.map(({ work, measured, target = "", isMet }) =>
    ["", work, measured, target, verdicts.get(isMet) ?? "", ""].join(" | ").trim(),
  );
  return ["| Work | Measured | Target | Met |", "|---|---|---|---|", ...rows].join("\n");
}
