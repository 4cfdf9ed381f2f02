import { afterEach, expect, test, vi } from "vitest";
import { Turns } from "../../../src/common/turns.ts";

afterEach(() => vi.useRealTimers());

/** Turns that double their items, and end only when they are told to. */
function doubling() {
  const begun = [];
  const turns = new Turns<number, number>(() => {});
  const take = (item: number, key = "key") =>
    turns.take(key, item, (items) => {
      const { promise, resolve, reject } = Promise.withResolvers<number[]>();
      begun.push({ items: [...items], end: () => resolve(items.map((it) => 2 * it)), reject });
      return promise;
    });
  const turn = (number: number) => vi.waitUntil(() => begun[number], { interval: 1 });
  return { take, turn, begun };
}

test("items that come during a turn share the next, and each gets its own result", async () => {
  const { take, turn, begun } = doubling();
  const first = take(1);
  await turn(0);
  const later = [take(2), take(3), take(4, "other")];
  await turn(1);
  expect(begun.map(({ items }) => items)).toEqual([[1], [4]]);

  begun[0].end();
  begun[1].end();
  (await turn(2)).end();
  expect(await Promise.all([first, ...later])).toEqual([2, 4, 6, 8]);
  expect(begun[2].items).toEqual([2, 3]);
});

test("a turn takes at most 100, and its failure is that of its own items alone", async () => {
  const { take, turn } = doubling();
  const results = Promise.allSettled(Array.from({ length: 101 }, (_, item) => take(item)));
  (await turn(0)).reject(new Error("D1 is down"));
  (await turn(1)).end();
  const statuses = (await results).map(({ status }) => status);
  expect(statuses).toEqual([...Array(100).fill("rejected"), "fulfilled"]);
});

test("a turn that never ends fails its own items, and holds up the next only briefly", async () => {
  vi.useFakeTimers();
  const { take, begun } = doubling();
  const lost = expect(take(1)).rejects.toThrow("no answer within 30 s");
  await vi.advanceTimersByTimeAsync(0);
  const next = take(2);
  await vi.advanceTimersByTimeAsync(2_000);
  begun[1].end();
  expect(await next).toBe(4);
  await vi.advanceTimersByTimeAsync(30_000);
  await lost;
});
