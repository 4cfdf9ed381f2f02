import assert from "node:assert/strict";
import type { Work } from "../peers/steps.ts";
import type { Product } from "./product.ts";

/** The peers' work as a chain with a task for each step. Gives a function that runs it. */
export function chainDoing(product: Product, { steps, url }: Work) {
  const hook = { name: "webhook", args: { url } };
  const tasks = Array.from({ length: steps }, (_, number) => ({
    id: `step-${number}`,
    ...(url ? { handler: "hook", hook } : { handler: "noop" }),
    transition: {
      branches: [{ operator: "default", goto: number + 1 < steps ? `step-${number + 1}` : "end" }],
    },
  }));
  const request = { chain: { id: "steps", tasks }, input: { ok: true }, inputType: "json" };
  return async () => {
    const { output, state } = await product.api("POST", "/api/tasks", request);
    assert.equal(state.length, steps);
    return output;
  };
}
