import { describe, expect, test } from "vitest";
import { toChatResponse } from "../../../src/chain/index.ts";
import {
  calling,
  failed,
  history,
  ok,
  otherwise,
  run,
  said,
  task,
  toolLoop,
  when,
} from "./host.ts";

const text = (value) => () => ok({ type: "string", value });
const TOOLS = {
  git: { log: ({ args }) => ok({ type: "json", value: args }), push: text("pushed") },
  db: { get: text("row"), fail: () => failed("locked") },
};

const offered = ({ models }) => models[0].tools.map(({ name }) => name);
const results = ({ messages }) =>
  messages.filter(({ role }) => role === "tool").map(({ content }) => content);

test.each([
  [{}, []],
  [{ hooks: [] }, []],
  [{ hooks: ["*"] }, ["git_log", "git_push", "db_get", "db_fail"]],
  [{ hooks: ["db", "unknown"] }, ["db_get", "db_fail"]],
  [{ hooks: ["*", "git", "!git"] }, ["db_get", "db_fail"]],
  [{ hooks: ["!git"] }, []],
  [{ hooks: ["*"], hide_tools: ["git.push", "fail"] }, ["git_log", "db_get"]],
])("%j offers %j, and nothing else runs", async (config, names) => {
  const all = ["git_log", "git_push", "db_get", "db_fail"];
  const replies = [calling(...all.map((name) => [name]), ["git.push"]), "done"];
  const { seen, output } = await run(toolLoop(config), { tools: TOOLS, replies });
  expect(offered(seen)).toEqual(names);
  expect([...new Set(seen.tools.map(({ provider, tool }) => `${provider}_${tool}`))]).toEqual(
    names,
  );
  expect(results(output)).toHaveLength(5);
});

test("every call gets a message, in order, and the arguments reach the tool as they are", async () => {
  const calls = calling(
    ["git_log", { n: 2 }],
    ["git_log", " "],
    ["git_log", "{oops"],
    ["git_log", "[1]"],
    ["db_fail"],
    ["nope"],
  );
  const { output, seen, state } = await run(toolLoop({ hooks: ["*"] }), {
    tools: TOOLS,
    replies: [calls, "done"],
  });
  expect(results(output)).toEqual([
    '{"n":2}',
    "{}",
    "tool git.log execution failed: its arguments are not a JSON object",
    "tool git.log execution failed: its arguments are not a JSON object",
    "tool db.fail execution failed: locked",
    "tool nope execution failed: no such tool is available",
  ]);
  expect(state.map(({ transition }) => transition)).toEqual([
    "tool-call",
    "tools_executed",
    "executed",
  ]);
  expect(seen.tools[0].chosenBy).toBe("model");
  expect(seen.models[1].messages.slice(2, 5)).toMatchObject([
    { callId: "c1", name: "git_log", isError: false },
    { callId: "c2", isError: false },
    { callId: "c3", isError: true },
  ]);
});

test("the task that runs the calls can narrow the offer, and adds its policy", async () => {
  const offering = { hooks: ["*"], hook_policies: { git: { repos: "a", depth: "1" } } };
  const running = { hooks: ["git"], hide_tools: ["push"], hook_policies: { git: { depth: "2" } } };
  const replies = [calling(["git_log"], ["git_push"], ["db_get"]), "done"];
  const { seen } = await run(toolLoop(offering, { execute_config: running }), {
    tools: TOOLS,
    replies,
  });
  expect(seen.tools).toMatchObject([{ tool: "log", policy: { repos: "a", depth: "2" } }]);
});

test("calls that come with the input run only under the task's own allowlist", async () => {
  const messages = [{ role: "assistant", callTools: [{ id: "c", function: { name: "db.get" } }] }];
  const options = { input: { messages }, inputType: "chat_history", tools: TOOLS };
  const resultsWith = async (execute_config) =>
    results((await run(task("a", "execute_tool_calls", { execute_config }), options)).output);
  expect(await resultsWith(undefined)).toEqual([expect.stringContaining("no such tool")]);
  expect(await resultsWith({ hooks: ["db"] })).toEqual(["row"]);
});

test.each([
  [history(), "no_op"],
  [history("user: a"), "no_calls_found"],
])("without calls: %j gives %s", async (input, transition) => {
  expect((await run(task("a", "execute_tool_calls"), input)).state).toMatchObject([{ transition }]);
});

test("names that clash or are too long are made unique and mapped back, and so are ids", async () => {
  const long = "x".repeat(70);
  const tools = {
    a: { "b.c": text("1"), b_c: text("2"), [`${long}1`]: text("3"), [`${long}2`]: text("4") },
  };
  const replies = ({ tools, messages }) =>
    messages.length > 1
      ? "done"
      : { text: "", toolCalls: tools.map(({ name }) => ({ id: "same", name, arguments: "" })) };
  const { output, seen } = await run(toolLoop({ hooks: ["a"] }), { tools, replies });
  expect(offered(seen)).toEqual(Array(4).fill(expect.stringMatching(/^[\w-]{1,64}$/)));
  expect(results(output)).toEqual(["1", "2", "3", "4"]);
  expect(output.messages[1].callTools[0].function.name).toBe("a.b.c");
  expect(new Set(output.messages[1].callTools.map(({ id }) => id)).size).toBe(4);
  expect(seen.models[1].messages[1].toolCalls.map(({ name }) => name)).toEqual(offered(seen));
});

test("tools are listed once, when needed, and a provider that is down does not fail the run", async () => {
  const replies = [...Array(5).fill(calling(["db_get"])), "done"];
  const { ok, seen } = await run(toolLoop({ hooks: ["down", "db"] }), {
    tools: { down: null, ...TOOLS },
    replies,
  });
  expect([ok, seen.listings]).toEqual([true, ["down", "db", "down", "down"]]);
  expect(seen.events.find(({ type }) => type === "warning").message).toContain(
    "`down`: it is down",
  );
});

test("a retry after a timeout does not repeat the calls that had finished", async () => {
  const outcomes = [failed("late", { kind: "timeout" }), ok({ type: "int", value: 1 })];
  const tools = { ...TOOLS, slow: { run: () => outcomes.shift() } };
  const tasks = toolLoop({ hooks: ["*"] }, { timeout: "1s", retry_on_failure: 1 });
  const { seen, output } = await run(tasks, {
    tools,
    replies: [calling(["git_push"], ["slow_run"]), "done"],
  });
  expect(seen.tools.map(({ tool }) => tool)).toEqual(["push", "run", "run"]);
  expect(results(output)).toEqual(["pushed", "1"]);
});

test("a rescue that names the failed chat task gets the tool results that it had", async () => {
  const [chat, tools] = toolLoop({ hooks: ["db"] });
  chat.transition.on_failure = "rescue";
  const tasks = [chat, tools, task("rescue", "chat_completion", { input_var: "chat" })];
  const { output } = await run(tasks, {
    tools: TOOLS,
    replies: [calling(["db_get"]), failed("500"), "saved"],
  });
  expect(said(output.messages)).toEqual([
    "user: Hi",
    "assistant: ",
    "tool: row",
    "assistant: saved",
  ]);
});

describe("results come back to the task that asked for them", () => {
  const [ask, ask2] = [calling(["db_get"]), calling(["git_push"])];

  test("through a gate", async () => {
    const gate = task("gate", "prompt_to_int", { next: "chat" });
    const tasks = [...toolLoop({ hooks: ["*"] }, { next: "gate" }), gate];
    const { output } = await run(tasks, { tools: TOOLS, replies: [ask, "0", ask2, "0", "done"] });
    expect(results(output)).toEqual(["row", "pushed"]);
  });

  test("past an input_var that has not changed", async () => {
    const [chat, tools] = toolLoop({ hooks: ["*"] });
    const tasks = [{ ...chat, input_var: "input" }, tools];
    const { output } = await run(tasks, { tools: TOOLS, replies: [ask, ask2, "done"] });
    expect(results(output)).toEqual(["row", "pushed"]);
  });

  test("but not in place of a new input", async () => {
    const anew = task("anew", "noop", { prompt_template: "Again", next: "chat" });
    const tasks = [...toolLoop({ hooks: ["*"] }, { next: "anew" }), anew];
    const { output } = await run(tasks, { tools: TOOLS, replies: [ask, "done"] });
    expect(said(output.messages)).toEqual(["user: Again", "assistant: done"]);
  });
});

describe("a client's tools", () => {
  const tools = ["pick", "secret"].map((name) => ({ type: "function", function: { name } }));
  const options = {
    input: { ...history("user: a").input, tools },
    inputType: "openai_chat",
    tools: TOOLS,
  };
  const config = { hooks: ["db"], pass_clients_tools: true, hide_tools: ["secret"] };

  test("are offered only if the task passes them, and else are not left for the client", async () => {
    const { seen, output } = await run(toolLoop({}), {
      ...options,
      replies: [calling(["pick"]), "done"],
    });
    expect([offered(seen), results(output).length]).toEqual([[], 1]);
  });

  test("end the loop, once the chain's own calls have run", async () => {
    const replies = [calling(["pick", { n: 1 }], ["db_get"], ["secret"])];
    const { seen, output, path } = await run(toolLoop(config), { ...options, replies });
    expect(offered(seen)).toEqual(["pick", "db_get", "db_fail"]);
    expect([path, results(output).length]).toEqual([["chat", "tools"], 2]);
    expect(toChatResponse(output, { id: "r", createdMs: 0, cutShort: null }).choices).toEqual([
      {
        index: 0,
        finish_reason: "tool_calls",
        message: {
          role: "assistant",
          content: null,
          tool_calls: [
            { id: "c1", type: "function", function: { name: "pick", arguments: '{"n":1}' } },
          ],
        },
      },
    ]);
  });

  test("follow a branch that expects them", async () => {
    const branches = [when("no_calls_found", "out"), otherwise("chat")];
    const tasks = [
      ...toolLoop(config, { branches }),
      task("out", "convert_to_openai_chat_response"),
    ];
    const { output } = await run(tasks, { ...options, replies: [calling(["pick"])] });
    expect(output.choices[0].finish_reason).toBe("tool_calls");
  });
});

test("a model is told which hosts its task allows", async () => {
  const config = { hooks: ["web"], hook_policies: { web: { _allowed_hosts: "a.test,b.test" } } };
  const { seen } = await run(toolLoop(config), { tools: { web: { get: null } }, replies: ["Hi"] });
  expect(seen.models[0].tools[0].description).toContain("a.test, b.test");
});
