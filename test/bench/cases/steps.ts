// Durable steps, from the request to the result, against the three peers.
import assert from "node:assert/strict";
import { startPeers } from "../peers/index.ts";
import { chainDoing } from "../support/chains.ts";
import { startCounterpart } from "../support/counterpart.ts";
import { type Figure, ms, race } from "../support/figures.ts";
import { startProduct } from "../support/product.ts";

export async function measure(): Promise<Figure[]> {
  await using counterpart = await startCounterpart();
  await using product = await startProduct(counterpart);
  await using peers = await startPeers();

  async function compare(work, rounds) {
    const contenders = Object.entries({ ours: chainDoing(product, work), ...peers.doing(work) });
    const checked = contenders.map(([name, run]) => [
      name,
      async () => {
        counterpart.stepCalls = 0;
        assert.deepEqual(await run(), { ok: true }, name);
        assert.equal(counterpart.stepCalls, work.url ? work.steps : 0, name);
      },
    ]);
    const { ours, ...others } = await race(Object.fromEntries(checked), rounds);
    const theirs = Object.entries(others).map(([name, time]) => `${name} ${ms(time)}`);
    const measured = `${ms(ours)}; ${theirs.join(", ")}`;
    return { ours, others, fastest: Math.min(...Object.values(others)), measured };
  }

  const url = `${counterpart.url}/step`;
  const calls = await compare({ steps: 200, url }, { warmUps: 8, rounds: 21 });
  const pure = await compare({ steps: 200 }, { warmUps: 5, rounds: 15 });
  const one = await compare({ steps: 1, url }, { warmUps: 50, rounds: 200 });
  return [
    {
      work: "200 steps, each one HTTP call",
      measured: calls.measured,
      target: "No slower than the fastest peer",
      isMet: calls.ours <= calls.fastest,
    },
    {
      work: "200 steps without I/O",
      measured: pure.measured,
      target: "Twice as fast as the fastest peer",
      isMet: 2 * pure.ours <= pure.fastest,
    },
    {
      work: "A one-step run, p50",
      measured: one.measured,
      target: "Within 3 times Restate's",
      isMet: one.ours <= 3 * one.others.Restate,
    },
  ];
}
