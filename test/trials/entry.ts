// The Worker's entry during a trial: the product as it is, on a platform whose calls may fail.

import { env } from "cloudflare:workers";
import { AsyncLocalStorage } from "node:async_hooks";
import { RunObject } from "../../src/index.ts";
import { createRandom } from "./random.ts";
import { LIFE_HEADER, type LifeSettings, PLATFORM_FAULT, RUN_HEADER } from "./terms.ts";

export * from "../../src/index.ts";
export { default } from "../../src/index.ts";

const { seed, life, faultRate, killAtCall, killUrl }: LifeSettings = env.TRIAL;
const random = createRandom(seed, `platform ${life}`);
const currentRun = new AsyncLocalStorage<string>();
const plainFetch = globalThis.fetch;
let calls = 0;

/** Makes a call, unless this is the one that fails or is killed, before or after its effect. */
async function unreliably(service: string, act: () => Promise<unknown>) {
  calls += 1;
  const isFatal = calls === killAtCall;
  if (!isFatal && !random.chance(faultRate)) {
    return act();
  }
  if (random.chance(0.5)) {
    await act();
  }
  if (isFatal) {
    await plainFetch(killUrl);
  }
  const message = `${PLATFORM_FAULT}: ${service}`;
  console.log(JSON.stringify({ message, run: currentRun.getStore() }));
  throw new Error(message);
}

function wrapMethods(prototype: object, names: string[], around) {
  for (const name of names) {
    const method = prototype[name];
    prototype[name] = function (...args) {
      return around(() => method.apply(this, args), this);
    };
  }
}

function breakCalls(service: string, binding: object, names: string[]) {
  wrapMethods(Object.getPrototypeOf(binding), names, (act) => unreliably(service, act));
}

function unreliableStub(stub: object) {
  const isCall = (name: string | symbol) =>
    typeof name === "string" && !["then", "id", "name", "fetch"].includes(name);
  return new Proxy(stub, {
    get(_, name) {
      if (isCall(name)) {
        return (...args) => unreliably("objects", async () => stub[name](...args));
      }
      return name === "fetch" ? (...args) => stub.fetch(...args) : stub[name];
    },
  });
}

breakCalls("D1", env.DB, ["batch", "exec"]);
breakCalls("D1", env.DB.prepare("SELECT 1"), ["all", "first", "raw", "run"]);
breakCalls("R2", env.FILES, ["delete", "get", "head", "list", "put"]);
breakCalls("KV", env.CACHE, ["delete", "get", "put"]);
wrapMethods(Object.getPrototypeOf(env.RUN), ["get", "getByName"], (act) => unreliableStub(act()));

// A prompt does not say which run sent it, so each request is labelled on its way out.
const runMethods = Object.getOwnPropertyNames(RunObject.prototype).filter(
  (name) => name !== "constructor",
);
wrapMethods(RunObject.prototype, runMethods, (act, run) => currentRun.run(run.ctx.id.name, act));
globalThis.fetch = (input, init) => {
  const headers = new Headers(init?.headers ?? input.headers);
  headers.set(RUN_HEADER, currentRun.getStore() ?? "");
  headers.set(LIFE_HEADER, String(life));
  return plainFetch(input, { ...init, headers });
};
