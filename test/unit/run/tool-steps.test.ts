import { afterEach, expect, test, vi } from "vitest";
import { Redactor } from "../../../src/common/redactor.ts";
import { CallLedger } from "../../../src/run/safeguards/call-ledger.ts";
import { Steps } from "../../../src/run/steps.ts";
import { callTool } from "../../../src/run/tool-steps.ts";

// It leads to the destinations, which load only in workerd.
vi.mock("../../../src/run/safeguards/approval.ts", () => ({}));
afterEach(() => vi.useRealTimers());

// A real minute would be a tenth of the whole suite.
test.each([
  ["changes", "within 60 s. The call may have been carried out."],
  ["reads", "within 60 s."],
])("a tool that %s and never answers fails with: %s", async (effect, ending) => {
  vi.useFakeTimers();
  const records = new Map();
  const journal = { read: (key) => records.get(key), write: (key, it) => records.set(key, it) };
  const events = { append() {} };
  const redactor = new Redactor([]);
  const context = {
    events,
    calls: new CallLedger(),
    secrets: { redactor },
    spec: { config: { approval: { tools: [] } } },
    steps: new Steps(journal, events, redactor),
  };
  const call = (_tool, _args, signal) =>
    new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
  const limit = { signal: new AbortController().signal, retryBefore: Infinity };
  const request = { provider: { call }, tool: { name: "pay", effect }, label: "pay", args: {} };

  const failure = callTool(context, limit, "step", request).catch((error) => error);
  await vi.advanceTimersByTimeAsync(60_000);
  expect(await failure).toMatchObject({
    kind: "mcp_tool_timeout",
    message: `The tool pay did not answer ${ending}`,
  });
});
