// The time from the model's writing of a token until each reader of the run has it.
import assert from "node:assert/strict";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { modelReply, startCounterpart } from "../support/counterpart.ts";
import { type Figure, median, ms, percentile } from "../support/figures.ts";
import { startProduct } from "../support/product.ts";

const READERS = 100;
const TOKENS = 500;
/** Until the code of every hop has been compiled. */
const WARM_UPS = 50;
const TOKEN_EVERY_MS = 20;

export async function measure(): Promise<Figure[]> {
  await using counterpart = await startCounterpart();
  await using product = await startProduct(counterpart);
  const asked = Promise.withResolvers();
  counterpart.answerModel = asked.resolve;
  const [{ id }] = await product.pushJobs(1);
  const { run_id } = await product.api("POST", `/api/schedules/${id}/run-now`);
  const reply = modelReply(await asked.promise);

  const sentAt = [];
  const delays = [];
  async function follow(stream) {
    let unread = "";
    stream.setEncoding("utf8").on("data", (chunk) => {
      const now = performance.now();
      const text = unread + chunk;
      const end = text.lastIndexOf("\n") + 1;
      unread = text.slice(end);
      for (const [, number] of text.slice(0, end).matchAll(/<(\d+)>/g)) {
        delays.push(...(Number(number) < WARM_UPS ? [] : [now - sentAt[number]]));
      }
    });
    await once(stream, "end");
  }
  const opening = Array.from({ length: READERS }, () => product.openStream(run_id));
  const readers = (await Promise.all(opening)).map(follow);

  for (let number = 0; number < WARM_UPS + TOKENS; number += 1) {
    await sleep(TOKEN_EVERY_MS);
    sentAt.push(performance.now());
    reply.say(`<${number}> `);
  }
  reply.end("Done.");
  await Promise.all(readers);

  assert.equal(delays.length, READERS * TOKENS);
  const p99 = percentile(delays, 0.99);
  return [
    {
      work: "Token from the model to 100 readers, p99",
      measured: `${ms(p99)} (p50 ${ms(median(delays))})`,
      target: "25 ms",
      isMet: p99 <= 25,
    },
  ];
}
