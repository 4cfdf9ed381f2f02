// The Worker, with V8 made to collect all garbage each time that so much is allocated, and to say
// what is left. Unlike the inspector, that sees into code which never yields, such as a parser.
import type { Counterpart } from "./counterpart.ts";
import { until } from "./figures.ts";
import { send } from "./http.ts";
import { startProduct } from "./product.ts";

const V8_FLAGS = [
  "--gc-global",
  "--trace-gc",
  "--trace-gc-nvp",
  "--expose-gc",
  // Else so many collections would drop compiled code, and hide some of the growth.
  "--no-flush-bytecode",
];
const TRACE = /^\[\d+:(0x\w+).*?"reason":"(.*?)".*?"end_object_size":(\d+),/;

export async function startWeighed(counterpart: Counterpart, everyMib: number) {
  const collections = [];
  function handleStructuredLogs({ message }) {
    const [, isolate, reason, bytes] = TRACE.exec(message) ?? [];
    collections.push({ isolate, isAskedFor: reason === "testing", bytes: Number(bytes) });
  }
  const interval = ["min", "max"].map((end) => `--${end}-semi-space-size=${everyMib}`);
  process.env.MINIFLARE_WORKERD_V8_FLAGS = [...V8_FLAGS, ...interval].join(" ");
  const product = await startProduct(counterpart, {
    entry: "collector.js",
    runtime: { handleStructuredLogs },
  }).finally(() => delete process.env.MINIFLARE_WORKERD_V8_FLAGS);

  return {
    ...product,

    /** The live bytes in the Worker's heap: now, and at most since the last weighing. */
    async weigh() {
      const known = collections.length;
      await send(`${product.url}/api/collect`);
      // The local D1 and R2 have isolates of their own.
      const { isolate, bytes } = await until("V8's trace", () =>
        collections.slice(known).findLast((it) => it.isAskedFor),
      );
      const own = collections.splice(0).filter((it) => it.isolate === isolate);
      return { now: bytes, peak: Math.max(...own.map((it) => it.bytes)) };
    },
  };
}
