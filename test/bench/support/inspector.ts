// Where the time of the Worker's isolate goes, by V8's sampling profiler.
import { once } from "node:events";
import type { Miniflare } from "miniflare";
import { send } from "./http.ts";

const SHOWN_FUNCTIONS = 40;

export async function connectInspector(miniflare: Miniflare) {
  const { host } = await miniflare.getInspectorURL();
  const targets = await send(`http://${host}/json`);
  const target = targets.find((it) => it.webSocketDebuggerUrl.endsWith("cronfoundry"));
  const socket = new WebSocket(target.webSocketDebuggerUrl);
  await once(socket, "open");
  const waiting = new Map();
  socket.addEventListener("message", ({ data }) => {
    const { id, result, error } = JSON.parse(data);
    waiting.get(id)?.[error ? "reject" : "resolve"](error ? new Error(error.message) : result);
  });

  function call(method: string, params = {}) {
    const id = waiting.size + 1;
    waiting.set(id, Promise.withResolvers());
    socket.send(JSON.stringify({ id, method, params }));
    return waiting.get(id).promise;
  }

  return {
    async startProfile() {
      await call("Profiler.enable");
      await call("Profiler.setSamplingInterval", { interval: 250 });
      await call("Profiler.start");
    },
    stopProfile: async () => describeProfile((await call("Profiler.stop")).profile),
    close: () => socket.close(),
  };
}

/** The functions with the most samples, by their own and with what they call. */
function describeProfile({ nodes }) {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const own = new Map();
  const inclusive = new Map();
  function visit(node, callers: string[]) {
    const { functionName, lineNumber } = node.callFrame;
    const name = `${functionName || "(anonymous)"}:${lineNumber + 1}`;
    const below = (node.children ?? []).map((id) => visit(byId.get(id), [...callers, name]));
    const total = below.reduce((sum, samples) => sum + samples, node.hitCount);
    own.set(name, (own.get(name) ?? 0) + node.hitCount);
    inclusive.set(name, (inclusive.get(name) ?? 0) + (callers.includes(name) ? 0 : total));
    return total;
  }
  const all = visit(nodes[0], []);
  const top = (samples: Map<string, number>) =>
    [...samples]
      .sort(([, a], [, b]) => b - a)
      .slice(0, SHOWN_FUNCTIONS)
      .map(([name, count]) => `${((100 * count) / all).toFixed(1).padStart(6)}% ${name}`);
  return [`Of ${all} samples, own:`, ...top(own), "With callees:", ...top(inclusive)].join("\n");
}
