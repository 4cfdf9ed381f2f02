import { describe, expect, test } from "vitest";
import { modelsOf, runChain } from "../../../src/chain/index.ts";
import {
  calling,
  chainOf,
  createHost,
  DEFAULTS,
  failed,
  history,
  ok,
  run,
  said,
  task,
  toolLoop,
} from "./host.ts";

const warningsIn = ({ events }) =>
  events.filter(({ type }) => type === "warning").map(({ message }) => message);

describe("compact_policy", () => {
  const LIMIT = { token_limit: 400 };
  const POLICY = { trigger_fraction: 0.5, keep_recent: 1, model: "{{var:small}}", max_failures: 2 };
  const tools = { logs: { tail: () => ok({ type: "string", value: "x".repeat(300) }) } };
  const isSummary = ({ messages }) => messages[0].text.startsWith("Summarise");
  const loop = (policy = POLICY) =>
    toolLoop({ hooks: ["logs"], shift: true, compact_policy: policy });

  /** A model that calls a tool `calls` times, and gives `summary` when it is asked for one. */
  function model(calls: number, summary: unknown = "Read the logs.") {
    let left = calls;
    return (request) => {
      if (isSummary(request)) {
        return summary;
      }
      return left-- > 0 ? calling(["logs_tail"]) : "Done";
    };
  }

  test("a summary replaces the older turns, and the request and the last call stay", async () => {
    const options = { chain: LIMIT, tools, vars: { small: "tiny" } };
    const { output, seen } = await run(loop(), { ...options, replies: model(3) });

    expect(seen.models.map((it) => it.model)).toEqual(["m", "m", "m", "tiny", "m"]);
    const [summary, answer] = seen.models.slice(-2);
    expect(summary).toMatchObject({ tools: [], mayBeAnswer: false });
    expect(summary.messages[1].text).toMatch(
      /^user: Hi(\n\nassistant: calls logs.tail \{\}\n\ntool: x{300}){2}$/,
    );
    const sent = [
      expect.stringMatching(/^user: A summary.*\n\nRead the logs\.$/),
      "user: Hi",
      "assistant: ",
      `tool: ${"x".repeat(300)}`,
    ];
    expect(said(answer.messages)).toEqual(sent);
    expect(said(output.messages)).toEqual([...sent, "assistant: Done"]);
  });

  test("a long loop stays short, on the task's own model, and replays without a call", async () => {
    const chain = chainOf(loop(), LIMIT);
    const host = createHost({ tools, replies: model(20) });
    const options = { input: "Hi", inputType: "string", defaults: DEFAULTS };
    const result = await runChain(chain, options, host);
    const callCount = host.seen.models.length;

    expect(result.output.messages.length).toBeLessThan(10);
    expect(new Set(host.seen.models.map((it) => it.model))).toEqual(new Set(["m"]));
    expect(host.seen.models.findLast(isSummary).messages[1].text).toContain("Read the logs.");
    expect(await runChain(chain, options, host)).toEqual(result);
    expect(host.seen.models).toHaveLength(callCount);
  });

  test.each([failed("it is down"), " ", { text: "Read the", cutShort: "length" }])(
    "after the summary %j the chat goes on, and it is given up in time",
    async (summary) => {
      const { output, seen } = await run(loop(), {
        chain: LIMIT,
        tools,
        replies: model(8, summary),
      });
      expect(output.messages).toHaveLength(18);
      expect(seen.models.filter(isSummary)).toHaveLength(2);
      expect(warningsIn(seen).at(-1)).toContain("going on without a summary");
    },
  );

  test("system messages stay, and a transcript over the limit loses its middle", async () => {
    const turns = ["user: first", ...Array(6).fill(`assistant: ${"y".repeat(500)}`), "user: last"];
    const chat = task("chat", "chat_completion", { execute_config: { compact_policy: POLICY } });
    const options = { chain: LIMIT, replies: ["Short.", "Done"] };
    const { output, seen } = await run(chat, {
      ...options,
      ...history("system: Be kind", ...turns),
    });
    expect(seen.models[0].messages[1].text).toMatch(/^user: first\n.*\n\[…\]\n.*y$/s);
    expect(output.messages.map(({ role }) => role)).toEqual([
      "system",
      "user",
      "user",
      "assistant",
    ]);
  });

  test("its model is among those that the chain may call", () => {
    const chain = chainOf(loop({ model: "claude-haiku", provider: "anthropic" }), LIMIT);
    expect(modelsOf(chain, { defaults: DEFAULTS })).toEqual([
      DEFAULTS,
      { provider: "anthropic", model: "claude-haiku" },
    ]);
  });
});

describe("input_max_bytes", () => {
  const cut = (bytes: number, options) =>
    run(task("a", "noop", { input_max_bytes: bytes }), options);

  test.each([
    [10, "ééééé", "ééééé"],
    [10, "éééééé", "éé[…]"],
    [3, "😀😀", ""],
    [0, "whole", "whole"],
  ])("%i of %s is %s", async (bytes, input, expected) => {
    const { output, seen } = await cut(bytes, { input });
    expect(output).toBe(expected);
    expect(warningsIn(seen)).toHaveLength(input === expected ? 0 : 1);
  });

  test("a chat keeps its system messages, the user's last and the newest that fit", async () => {
    const turns = [..."abcde"].map((letter) => `assistant: ${letter.repeat(1000)}`);
    const { output } = await cut(40, history("system: Be kind", "user: old", "user: Go", ...turns));
    expect(said(output.messages)).toEqual([
      "system: Be kind",
      "user: Go",
      "assistant: ccccc[…]",
      "assistant: ddddd[…]",
      "assistant: eeeee[…]",
    ]);
  });
});
