// The work that every peer does. `step` is the peer's way to make a result durable.

export interface Work {
  steps: number;
  /** Each step posts to this, if it is given. */
  url?: string;
}

type Step = (name: string, act: () => Promise<unknown>) => PromiseLike<unknown>;

export async function takeSteps({ steps, url }: Work, step: Step) {
  let value: unknown = { ok: true };
  for (let number = 0; number < steps; number += 1) {
    const body = JSON.stringify(value);
    value = await step(`step-${number}`, async () =>
      url ? (await fetch(url, { method: "POST", body })).json() : JSON.parse(body),
    );
  }
  return value;
}
