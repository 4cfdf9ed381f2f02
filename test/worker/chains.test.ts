import { runInDurableObject } from "cloudflare:test";
import { env, exports } from "cloudflare:workers";
import OpenAI from "openai";
import { describe, expect, onTestFinished, test } from "vitest";
import { ADMIN_TOKEN } from "../support/bindings.ts";
import { createInbox } from "../support/inbox.ts";
import { everythingUrl } from "../support/mcp/index.ts";
import { callsTools, scriptModel } from "../support/model.ts";
import { chatWire, events } from "../support/model-wire.ts";
import {
  call,
  crashRun,
  eventually,
  finished,
  get,
  manifest,
  openStream,
  payloadsOf,
  post,
  pushJob,
  readUntil,
  runToEnd,
  skillFile,
  startRun,
  storeSecret,
  streamedText,
  uniqueName,
} from "../support/worker.ts";
import { waitingApprovals } from "./safeguards/support.ts";

const says = (content) => ({
  response: { content, usage: { prompt_tokens: 20, completion_tokens: 2 } },
});
const fails = (status) => ({
  response: { error: { message: "No.", type: "server_error" }, status },
});
const to = (goto, more = {}) => ({ branches: [{ operator: "default", goto }], ...more });

/** Each task leads to the next, unless it says otherwise. */
function chainOf(...tasks) {
  const ids = tasks.map((task, index) => task.id ?? `t${index + 1}`);
  return {
    id: uniqueName("chain"),
    tasks: tasks.map((task, index) => ({
      id: ids[index],
      handler: "noop",
      transition: to(ids[index + 1] ?? "end"),
      ...task,
    })),
  };
}

function toolLoop(execute_config) {
  const branches = [
    { when: "tool-call", goto: "tools" },
    { operator: "default", goto: "end" },
  ];
  return chainOf(
    { id: "chat", handler: "chat_completion", execute_config, transition: { branches } },
    { id: "tools", handler: "execute_tool_calls", transition: to("chat") },
  );
}

const ASK = { handler: "prompt_to_string" };
const webhook = (url, args = {}) => ({
  handler: "hook",
  hook: { name: "webhook", args: { url, ...args } },
});
const send = (chain, more = {}) =>
  call("POST", "/api/tasks", { chain, input: "Hi", inputType: "string", ...more });
const pathOf = ({ state }) => state.map(({ taskID }) => taskID);
const SSE = { "content-type": "text/event-stream" };

/** Puts scripted HTTP answers behind `provider: ollama`. */
async function rawModel(...replies) {
  const inbox = await createInbox(...replies.map((reply) => ({ headers: SSE, ...reply })));
  env.CRONFOUNDRY_OLLAMA_BASE_URL = inbox.url;
  onTestFinished(() => {
    env.CRONFOUNDRY_OLLAMA_BASE_URL = undefined;
  });
  return inbox;
}

describe("a task", () => {
  test("is streamed, costed and delivered like any run", async () => {
    const [model, inbox] = [await scriptModel(says("7"), says("Restart it.")), await createInbox()];
    const chain = chainOf({ handler: "prompt_to_int", print: "Got {{.t1}}" }, ASK);
    const { status, body } = await send(chain, {
      model: model.name,
      destinations: [{ http: { url: inbox.url } }],
    });
    expect({ status, ...body }).toMatchObject({
      status: 200,
      output: "Restart it.",
      outputType: "string",
    });
    expect(body.state[0]).toEqual({
      taskID: "t1",
      taskHandler: "prompt_to_int",
      inputType: "string",
      outputType: "int",
      transition: "7",
      duration: expect.any(Number),
      error: { error: "" },
      input: "",
      output: "",
      inputVar: "t1",
    });
    const run = await finished(body.run_id);
    expect(run).toMatchObject({
      status: "succeeded",
      fire_reason: "api",
      schedule_name: chain.id,
      provider: "openai",
      tokens_in: 40,
      output: "Restart it.",
    });
    expect(
      run.events
        .map((it) => it.event_type)
        .filter((type) => /^chain|token/.test(type))
        .join(" "),
    ).toMatch(
      /^chain.task.start llm.token chain.task.end chain.print chain.transition chain.task.start (llm.token )+chain.task.end chain.transition chain.end$/,
    );
    expect(streamedText(run.events)).toBe("7Restart it.");
    expect(JSON.parse((await inbox.received())[0].body)).toEqual({ output: "Restart it." });
    expect((await model.requests())[0].body.temperature).toBe(0);
    expect(await get(`/api/tasks/${body.run_id}`)).toEqual(body);
  });

  test.each([
    [
      { chain: chainOf({ transition: to("nowhere") }) },
      400,
      "tasks[0].transition.branches[0].goto",
    ],
    [{ chain: "unknown" }, 404, "no such stored chain"],
    [{ inputType: undefined }, 400, "inputType"],
    [{ inputType: "int", input: "many" }, 400, "whole number"],
    [{ provider: "opnai" }, 400, "did you mean `openai`"],
    [{ breakpoints: ["t2"] }, 400, "no task `t2`"],
    [{ timeout_sec: "soon" }, 400, "`timeout_sec`"],
    [{ destinations: [{ htp: {} }] }, 400, "http"],
    [{ input: "é".repeat(1_000_001) }, 413, "1 million"],
    [{ chain: chainOf(ASK) }, 422, "names no model"],
    [
      { chain: chainOf({ handler: "hook", hook: { name: "local_shell" } }) },
      422,
      "no tool `local_shell`",
    ],
  ])("names what is wrong (%#)", async (more, status, words) => {
    const answer = await send(chainOf({}), more);
    expect(answer).toMatchObject({ status, body: { error: expect.stringContaining(words) } });
  });

  test("may end in nothing, but not in a reply that was cut short", async () => {
    expect(await send(chainOf({}), { inputType: "nil" })).toMatchObject({
      status: 200,
      body: { output: null },
    });
    const model = await scriptModel({ response: { content: "Half", finishReason: "length" } });
    expect(await send(chainOf(ASK), { model: model.name })).toMatchObject({
      status: 422,
      body: { code: "output_truncated", output: "Half" },
    });
  });

  test("keeps secrets out of its output, state and events", async () => {
    const inbox = await createInbox();
    const destinations = [{ slack: { secret: await storeSecret(inbox.url) } }];
    const chain = { ...chainOf({ print: "{{.input}}" }), debug: true };
    const { body } = await send(chain, { input: `See ${inbox.url}`, destinations });
    expect(body.output).toBe("See [REDACTED]");
    expect(JSON.stringify([body, await finished(body.run_id)])).not.toContain(inbox.url);
  });

  test("falls back, and goes round again only for a failure that may pass", async () => {
    const [refusing, busy] = [
      await scriptModel(fails(400)),
      await scriptModel(fails(503), says("Up.")),
    ];
    const retry_policy = { max_attempts: 3, initial_backoff: "20ms" };
    const { body } = await send(
      chainOf({ ...ASK, execute_config: { models: [refusing.name, busy.name], retry_policy } }),
    );
    expect(body.output).toBe("Up.");
    expect([(await refusing.requests()).length, (await busy.requests()).length]).toEqual([1, 2]);
    expect(payloadsOf((await finished(body.run_id)).events, "chain.warning")).toHaveLength(2);
  });

  test("hands a task's timeout to on_failure, but not the run's or a cancellation", async () => {
    const slow = await createInbox({ hold: true });
    const guarded = (timeout) =>
      chainOf(
        { ...webhook(slow.url), timeout, transition: to("end", { on_failure: "t2" }) },
        { prompt_template: "{{.last_error}}" },
      );
    expect((await send(guarded("50ms"))).body.output).toContain("timeout of `50ms`");
    expect(await send(guarded("1h"), { timeout_sec: 1 })).toMatchObject({
      status: 422,
      body: { code: "timeout", state: [] },
    });

    const { status, body } = await send(guarded("1h"), { wait: false });
    expect(status).toBe(202);
    await readUntil(await openStream(body.run_id), "mcp.tool.call.start");
    await post(`/api/runs/${body.run_id}/cancel`);
    expect((await call("GET", `/api/tasks/${body.run_id}`)).body).toMatchObject({
      code: "cancelled",
      state: [],
    });
    await slow.release();
  });

  test("may be one prompt, which is sent as it is written", async () => {
    const prompt = "Is {{.input}} or {{date}} kept?";
    const { id, response } = await post("/api/execute", {
      prompt,
      model_provider: "echo",
      model_name: "any",
    });
    expect(response).toContain(prompt);
    expect(await get(`/api/runs/${id}`)).toMatchObject({ status: "succeeded", output: response });

    const { name: model_name } = await scriptModel(fails(400));
    expect(
      await call("POST", "/api/execute", { prompt, model_provider: "openai", model_name }),
    ).toMatchObject({
      status: 422,
      body: { code: "llm_error" },
    });
  });

  test("gets all of a large result, and an embedding", async () => {
    const data = { items: Array(20_000).fill("item") };
    const inbox = await createInbox({
      headers: { "content-type": "application/json" },
      body: JSON.stringify(data),
    });
    expect((await send(chainOf(webhook(inbox.url)))).body).toMatchObject({
      output: data,
      outputType: "json",
    });

    const vectors = { data: [{ embedding: [0.5, -1] }], usage: { prompt_tokens: 3 } };
    const model = await rawModel({
      headers: { "content-type": "application/json" },
      body: JSON.stringify(vectors),
    });
    const { body } = await send(chainOf({ handler: "text_to_embedding" }), {
      model: "nomic:latest",
    });
    expect(body).toMatchObject({ output: [0.5, -1], outputType: "vector" });
    expect(JSON.parse((await model.received())[0].body)).toMatchObject({ input: ["Hi"] });
    expect((await get(`/api/runs/${body.run_id}`)).tokens_in).toBe(3);
  });

  test("stores three events and no journal row for a step without I/O", async () => {
    const branches = [
      { operator: "edge_traversed_at_least", edge: "t1->t1", when: "1999", goto: "end" },
      { operator: "default", goto: "t1" },
    ];
    const { body } = await send(chainOf({ transition: { branches } }));
    expect(body.state).toHaveLength(2_000);
    const rows = await runInDurableObject(env.RUN.getByName(body.run_id), (_, { storage }) =>
      storage.sql
        .exec(
          "SELECT (SELECT count(*) FROM events) AS events, (SELECT count(*) FROM steps) AS steps",
        )
        .one(),
    );
    expect(rows.events).toBeLessThan(6_010);
    expect(rows.steps).toBeLessThan(5);
  });

  test.each([0, 1, 2, 3, 4])(
    "killed in its call number %i resumes to the same result",
    async (killAt) => {
      const reply = (text) => ({ headers: SSE, body: chatWire.text(text) + chatWire.closing() });
      const toolCall = {
        index: 0,
        id: "c1",
        function: { name: "echo_echo", arguments: '{"input":"x"}' },
      };
      const calling = {
        headers: SSE,
        body:
          events({ choices: [{ index: 0, delta: { tool_calls: [toolCall] } }] }) +
          chatWire.closing({ reason: "tool_calls" }),
      };
      const script = [
        reply("8"),
        { headers: {}, body: "A page" },
        calling,
        reply("Found."),
        reply("Summed up."),
      ];
      const server = await rawModel(...script.toSpliced(killAt, 0, { hold: true }));
      const chain = chainOf(
        { handler: "prompt_to_int", timeout: "1m" },
        webhook(server.url, { method: "GET" }),
        {
          id: "chat",
          handler: "chat_completion",
          execute_config: { hooks: ["echo"] },
          transition: {
            branches: [
              { when: "tool-call", goto: "tools" },
              { operator: "default", goto: "sum" },
            ],
          },
        },
        { id: "tools", handler: "execute_tool_calls", transition: to("chat") },
        { id: "sum", ...ASK },
        { id: "last", prompt_template: "{{.t1}} | {{.t2}} | {{len .chat.Messages}} | {{.sum}}" },
      );
      const { run_id } = (await send(chain, { model: "llama:3", wait: false })).body;
      await eventually(async () => expect(await server.received()).toHaveLength(killAt + 1));
      await crashRun(run_id);
      const run = await finished(run_id);
      await server.release();

      expect(run).toMatchObject({
        status: "succeeded",
        output: "8 | A page | 4 | Summed up.",
        tokens_in: 4_000,
      });
      const path = ["t1", "t2", "chat", "tools", "chat", "sum", "last"];
      expect(pathOf(await get(`/api/tasks/${run_id}`))).toEqual(path);
      expect(payloadsOf(run.events, "chain.task.start").map(({ task }) => task)).toEqual(path);
      expect(await server.received()).toHaveLength(script.length + 1);
    },
  );
});

describe("safeguards", () => {
  const FORGIVING = { transition: to("end", { on_failure: "end" }) };

  test.each([
    ["budget_exceeded", { tokens: 40 }, 2],
    ["price_unknown", { usd: 1 }, 0],
  ])("%s gets past no fallback, retry or on_failure", async (code, cap, calls) => {
    const [model, spare] = [await scriptModel(says("Again.")), await scriptModel(says("Spare."))];
    const loop = chainOf({
      ...ASK,
      execute_config: { models: [model.name, spare.name] },
      retry_on_failure: 1,
      transition: to("t1", { on_failure: "end" }),
    });
    const { body } = await send(loop, { budget: { run: cap } });
    expect(body.code).toBe(code);
    expect(body.state).toHaveLength(calls);
    expect(await model.requests()).toHaveLength(calls);
    expect(await spare.requests()).toEqual([]);
  });

  test("a budget counts embeddings", async () => {
    const server = await rawModel({
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ data: [{ embedding: [1] }], usage: { prompt_tokens: 600 } }),
    });
    const loop = chainOf({
      handler: "text_to_embedding",
      input_var: "input",
      transition: to("t1", { on_failure: "end" }),
    });
    const { body } = await send(loop, { model: "nomic:1", budget: { run: { tokens: 1_000 } } });
    expect(body.code).toBe("budget_exceeded");
    expect(await server.received()).toHaveLength(2);
  });

  test.each([
    [{ outputs: ["summary"], tools: ["echo.echo"] }, undefined],
    [{ outputs: ["details"] }, "expectation_unmet"],
    [{ tools: ["print.*"] }, "expectation_unmet"],
  ])("expect %j gives the error %s", async (expected, code) => {
    const inbox = await createInbox();
    const chain = chainOf(
      { handler: "hook", hook: { name: "print" }, transition: to("t2", { on_failure: "t2" }) },
      { handler: "hook", hook: { name: "echo" } },
    );
    const { body } = await send(chain, {
      input: 'Done. <output name="summary">Fine.</output>',
      expect: expected,
      destinations: [{ http: { url: inbox.url }, when: "on_success" }],
    });
    expect(body.code).toBe(code);
    expect(await inbox.received()).toHaveLength(code ? 0 : 1);
  });

  test.each([
    ["approve", null, 1],
    ["reject", "approval_rejected", 0],
  ])("a hook task shows all that it would send, and obeys %s", async (verb, error_kind, posts) => {
    const inbox = await createInbox();
    const { body } = await send(chainOf({ ...webhook(inbox.url), ...FORGIVING }), {
      approval: { tools: ["webhook.webhook"] },
    });
    expect(body.waiting_for).toBe("approval");
    expect(await get(`/api/runs/${body.run_id}/approvals`)).toMatchObject([
      { detail: { tool: "webhook.webhook", arguments: { url: inbox.url, task_input: "Hi" } } },
    ]);
    expect(await inbox.received()).toEqual([]);
    await post(`/api/runs/${body.run_id}/${verb}`, {});
    expect(await finished(body.run_id)).toMatchObject({ error_kind });
    expect(await inbox.received()).toHaveLength(posts);
  });

  test("a model's call of a server's tool waits for approval", async () => {
    const model = await scriptModel(callsTools(["maths_get-sum", { a: 2, b: 3 }]), says("Five."));
    const job = await pushJob(
      {
        chain: "loop.json",
        provider: "openai",
        model: model.name,
        approval: { tools: ["maths__get-sum"] },
      },
      {
        skill: skillFile("Add.", `mcp_servers: [{ name: maths, url: "${await everythingUrl()}" }]`),
        files: { "skills/digest/loop.json": JSON.stringify(toolLoop({ hooks: ["maths"] })) },
      },
    );
    const id = await startRun(job);
    expect(await waitingApprovals(id)).toMatchObject([
      { detail: { tool: "maths.get-sum", arguments: { a: 2, b: 3 } } },
    ]);
    await post(`/api/runs/${id}/approve`, {});
    expect(await finished(id)).toMatchObject({ status: "succeeded", output: "Five." });
  });

  test.each(["webhok.*", "webhook", "webhook.post", "webhook.p*", "echo.webhook"])(
    "an approval of %s, which is no tool, fails the run before its first task",
    async (name) => {
      const inbox = await createInbox();
      const chain = chainOf({ ...webhook(inbox.url), ...FORGIVING });
      expect((await send(chain, { approval: { tools: [name] } })).body).toMatchObject({
        error: expect.stringContaining(`names ${name}, which is no tool here`),
        state: [],
      });
      expect(await inbox.received()).toEqual([]);
    },
  );

  test("a dry run makes only the requests that read, and asks for no approval", async () => {
    const inbox = await createInbox();
    const model = await scriptModel(
      callsTools(["webhook_webhook", { url: inbox.url }]),
      says("Sent."),
    );
    const hook_policies = { webhook: { _allowed_hosts: new URL(inbox.url).host } };
    const byModel = toolLoop({ hooks: ["webhook"], hook_policies });
    const approval = { tools: ["webhook.*"] };
    expect((await send(byModel, { model: model.name, dry_run: true, approval })).status).toBe(200);

    const byAuthor = chainOf(
      ...[" get", "PUT", "DELETE", "PATCH"].map((method) => webhook(inbox.url, { method })),
      { ...webhook(inbox.url), output_template: "{{.id}}" },
    );
    const destinations = [{ http: { url: inbox.url } }];
    expect(await send(byAuthor, { dry_run: true, destinations })).toMatchObject({
      status: 200,
      body: { output: expect.stringContaining("dry run") },
    });
    expect(await inbox.received()).toMatchObject([{ method: "GET" }]);
  });
});

describe("a replay", () => {
  const replay = async (id, body) => finished((await post(`/api/runs/${id}/replay`, body)).run_id);

  test("repeats the whole chain, or only what follows a task", async () => {
    const model = await scriptModel(..."abcdefgh".split("").map(says));
    const inbox = await createInbox();
    const branches = [
      { operator: "edge_traversed_at_least", edge: "ask->ask", when: "1", goto: "deliver" },
      { operator: "default", goto: "ask" },
    ];
    const chain = chainOf(
      webhook(inbox.url),
      { id: "ask", ...ASK, prompt_template: "Go on.", transition: { branches } },
      { id: "deliver", ...ASK },
    );
    const { run_id: id, output } = (await send(chain, { model: model.name })).body;
    expect(output).toBe("c");
    expect((await get(`/api/runs/${id}/steps`)).map(({ name }) => name).join(" ")).toBe(
      "task:t1 task:ask task:ask:2 task:deliver deliver",
    );

    const partial = await replay(id, { from_step: "task:ask:2" });
    expect(partial).toMatchObject({ status: "succeeded", output: "e", tokens_in: 40 });
    expect(pathOf(await get(`/api/tasks/${partial.id}`))).toEqual(["t1", "ask", "ask", "deliver"]);
    expect(await replay(id, { from_step: "deliver" })).toMatchObject({ output: "c" });
    expect(await inbox.received()).toHaveLength(1);
    expect(await replay(id)).toMatchObject({ output: "h", tokens_in: 60 });
    expect(await inbox.received()).toHaveLength(2);
  });

  test("tries the task that failed again", async () => {
    const model = await scriptModel(says("First."), fails(400), says("Mended."));
    const { body } = await send(chainOf(ASK, ASK), { model: model.name });
    expect(body.code).toBe("llm_error");
    expect(await replay(body.run_id, { from_step: "t2" })).toMatchObject({
      output: "Mended.",
      tokens_in: 20,
    });
  });

  test("has the past run's date, and none of its breakpoints", async () => {
    const chain = chainOf({ prompt_template: "{{now:2006-01-02T15:04:05.000Z07:00}}" });
    const { run_id: id } = (await send(chain, { breakpoints: ["t1"] })).body;
    await post(`/api/runs/${id}/continue`);
    await finished(id);
    const again = await replay(id);
    expect(Date.parse(again.output)).toBe(Date.parse(again.fire_time));
  });

  test("takes a stored chain as it was, or as it is", async () => {
    const chain = chainOf({ prompt_template: "Old" });
    const path = `/api/taskchains/${chain.id}`;
    await post("/api/taskchains", chain);
    const [stored, sent] = [(await send(chain.id)).body.run_id, (await send(chain)).body.run_id];
    await call("PUT", path, { ...chainOf({ prompt_template: "New" }), id: chain.id });
    const current = { revision: "current" };

    expect((await replay(stored)).output).toBe("Old");
    expect((await replay(stored, current)).output).toBe("New");
    expect((await call("POST", `/api/runs/${sent}/replay`, current)).status).toBe(409);
    await call("DELETE", path);
    expect((await call("POST", `/api/runs/${stored}/replay`, current)).status).toBe(409);
  });

  test("takes a skill's chain as it was, or as it is", async () => {
    const push = (text, name) => {
      const file = JSON.stringify(chainOf({}, { prompt_template: text }));
      return pushJob({ chain: "c.json" }, { name, files: { "skills/digest/c.json": file } });
    };
    const job = await push("Old");
    const { id } = await runToEnd(job);
    await push("New", job.repo_name);
    expect((await replay(id)).output).toBe("Old");
    expect((await replay(id, { from_step: "task:t2" })).output).toBe("Old");
    expect((await replay(id, { revision: "current" })).output).toBe("New");
  });
});

describe("debugging", () => {
  test("a run waits at breakpoints, shows its variables, steps and continues", async () => {
    const model = await scriptModel(says("7"));
    const chain = chainOf(
      { handler: "prompt_to_int" },
      { prompt_template: "n={{.t1}}" },
      {},
      {},
      {},
      {},
    );
    const { status, body } = await send(chain, { model: model.name, breakpoints: ["t2", "t4"] });
    expect({ status, ...body }).toMatchObject({ status: 202, waiting_for: "breakpoint" });
    const run = `/api/runs/${body.run_id}`;
    const stopAt = (task) =>
      eventually(async () => {
        const stop = await get(`${run}/breakpoint`);
        expect(stop.task).toBe(task);
        return stop;
      });

    expect((await stopAt("t2")).variables).toMatchObject({
      input: { value: "Hi" },
      t1: { type: "int", value: 7 },
    });
    expect((await get(`${run}/graph`)).nodes).toHaveLength(7);
    expect((await call("POST", `${run}/step`, { step: 9 })).status).toBe(409);
    expect((await call("POST", `${run}/step`, { breakpoints: ["t9"] })).status).toBe(400);
    await post(`${run}/step`);
    expect((await stopAt("t3")).variables.t2.value).toBe("n=7");
    await post(`${run}/continue`, { breakpoints: ["t5"] });
    await stopAt("t5");
    await post(`${run}/continue`);
    expect(await finished(body.run_id)).toMatchObject({
      status: "succeeded",
      output: "n=7",
      tokens_in: 20,
    });
    expect(await model.requests()).toHaveLength(1);
    expect((await call("POST", `${run}/continue`)).status).toBe(409);
  });

  test("activity is answered from runs and their events", async () => {
    const model = await scriptModel(says("Broken"));
    const chain = chainOf(ASK, { handler: "raise_error" });
    const { run_id: id, state } = (await send(chain, { model: model.name })).body;
    expect(await get("/api/activity/operations")).toContainEqual({
      operation: "api",
      subject: chain.id,
    });
    expect(await get(`/api/activity/requests?operation=api&subject=${chain.id}`)).toEqual([{ id }]);
    expect(await get("/api/activity/stateful-requests?limit=1")).toEqual([id]);
    expect(await get("/api/activity/logs?limit=1")).toMatchObject([
      { requestID: id, error: expect.stringContaining("Broken") },
    ]);
    expect(await get(`/api/activity/requests/${id}/state`)).toEqual(state);
    expect(await get(`/api/activity/requests/${id}`)).toMatchObject([
      { operation: "api" },
      { operation: "task", subject: "t1", end: expect.any(String) },
      { operation: "model", subject: model.name, metadata: { input_tokens: "20" } },
      { operation: "task", subject: "t2", error: "task t2: Broken" },
    ]);
  });
});

test("chains are stored, paged, replaced, run by id and deleted", async () => {
  const [older, chain] = [chainOf({}), chainOf({ handler: "hook", hook: { name: "ssh" } })];
  const path = `/api/taskchains/${chain.id}`;
  await post("/api/taskchains", older);
  expect(await call("POST", "/api/taskchains", chain)).toMatchObject({
    status: 201,
    body: { ...chain, diagnostics: [{ severity: "warning" }] },
  });
  expect((await call("POST", "/api/taskchains", chain)).status).toBe(409);
  expect((await call("POST", "/api/taskchains", { ...chain, id: "" })).status).toBe(400);
  const [newest] = await get("/api/taskchains?limit=1");
  expect(await get(`/api/taskchains?limit=1&cursor=${newest.created_at}`)).toMatchObject([
    { id: older.id },
  ]);

  expect((await call("PUT", path, older)).status).toBe(400);
  expect((await call("PUT", path, { ...(await get(path)), tasks: older.tasks })).status).toBe(200);
  expect((await send(chain.id)).body.output).toBe("Hi");
  expect((await call("DELETE", path)).status).toBe(204);
  expect((await call("GET", path)).status).toBe(404);
});

describe("a skill's chain", () => {
  test("gets the skill's body, env, model and MCP servers", async () => {
    const model = await scriptModel(callsTools(["maths_get-sum", { a: 2, b: 3 }]), says("Five."));
    const chain = toolLoop({ hooks: ["maths"] });
    chain.tasks[0].system_instruction = "Use a tool for {{var:TEAM}}.";
    const skill = skillFile(
      "Add them.",
      `mcp_servers: [{ name: maths, url: "${await everythingUrl()}" }]`,
    );
    const job = await pushJob(
      { chain: "loop.json", provider: "openai", model: model.name, env: { TEAM: "web" } },
      { skill, files: { "skills/digest/loop.json": JSON.stringify(chain) } },
    );
    const run = await runToEnd(job);
    expect(run).toMatchObject({ status: "succeeded", output: "Five." });
    expect(await get(`/api/runs/${run.id}/graph`)).toMatchObject({
      nodes: [{ id: "chat" }, { id: "tools" }, { id: "end" }],
      edges: [{ from: "chat", to: "tools", label: "tool-call" }, { to: "end" }, { to: "chat" }],
    });
    expect((await model.requests())[1].body.messages).toMatchObject([
      { role: "system", content: "Use a tool for web." },
      { role: "user", content: expect.stringContaining("Add them.") },
      { role: "assistant", tool_calls: [{ function: { name: "maths_get-sum" } }] },
      { role: "tool", content: expect.stringContaining("5") },
    ]);
  });

  test.each([
    ["chian.json", {}, "cronfoundry.yaml", "did you mean `chain.json`"],
    ["chain.json", { handler: "nop" }, "a/chain.json", "`nop`"],
    ["chain.json", { print: "{{var:TEAM}}" }, "cronfoundry.yaml", "add `TEAM`"],
    ["chain.json", { print: "{{var:KEY}}" }, "cronfoundry.yaml", "a secret is never given"],
  ])("is checked at sync (%#)", async (chain, task, file, words) => {
    const files = {
      "cronfoundry.yaml": manifest({ a: [{ chain, env: { KEY: { secret: "key" } } }] }),
      "a/SKILL.md": skillFile("Go."),
      "a/chain.json": JSON.stringify(chainOf(task), null, 2),
    };
    const { status, body } = await call("POST", "/api/repos/push", {
      name: uniqueName("repo"),
      files,
    });
    const error = body.diagnostics.find(({ severity }) => severity === "error");
    expect({ status, ...error }).toMatchObject({
      status: 422,
      file,
      message: expect.stringContaining(words),
    });
    expect(error.line).toBeGreaterThan(1);
  });
});

describe("the official OpenAI client", () => {
  const messages = [{ role: "user", content: "Hi" }];
  const CHAT = { handler: "chat_completion" };

  async function clientFor(chain, apiKey = ADMIN_TOKEN) {
    await post("/api/taskchains", chain);
    const baseURL = `https://cronfoundry.test/openai/${chain.id}/v1`;
    return new OpenAI({ baseURL, apiKey, fetch: (url, init) => exports.default.fetch(url, init) });
  }

  test("lists models, and has its settings passed on", async () => {
    const model = await scriptModel(says("  Two\n\nlines "));
    const chain = chainOf({ ...CHAT, execute_config: { model: model.name, think: "low" } });
    const client = await clientFor(chain);
    expect((await client.models.list()).data.map(({ id }) => id)).toEqual([chain.id, model.name]);
    const reply = await client.chat.completions.create(
      { model: chain.id, messages, temperature: 0.3, stop: "X", max_tokens: 9 },
      { query: { stackTrace: true } },
    );
    expect(reply).toMatchObject({
      model: model.name,
      choices: [
        { message: { role: "assistant", content: "  Two\n\nlines " }, finish_reason: "stop" },
      ],
      usage: { total_tokens: 22 },
      stackTrace: [{ taskID: "t1" }],
    });
    expect((await model.requests())[0].body).toMatchObject({
      temperature: 0.3,
      stop: ["X"],
      max_completion_tokens: 9,
      reasoning_effort: "low",
    });
  });

  test("reads tokens while the model still writes, and only those of the answer", async () => {
    const server = await rawModel(
      { body: chatWire.text("3") + chatWire.closing() },
      {
        firstPart: chatWire.text("Hello "),
        hold: true,
        body: chatWire.text(" world\n") + chatWire.closing(),
      },
    );
    const client = await clientFor(
      chainOf({ handler: "prompt_to_int" }, { ...CHAT, input_var: "input" }),
    );
    const stream = client.chat.completions.stream({
      model: "llama:3",
      messages,
      stream_options: { include_usage: true },
    });
    const deltas = [];
    stream.on("content", (delta) => deltas.push(delta));
    await eventually(async () => expect(deltas).toEqual(["Hello "]));
    await server.release();
    expect(await stream.finalChatCompletion()).toMatchObject({
      choices: [{ message: { content: "Hello  world\n" }, finish_reason: "stop" }],
      usage: { prompt_tokens: 2_000 },
    });
  });

  test.each([
    ["Hello there", "Hello there"],
    ["Goodbye", "broke off"],
  ])(
    "never gets a garbled text when the run crashes and the model then says %j",
    async (second, ending) => {
      const server = await rawModel(
        { firstPart: chatWire.text("Hello"), hold: true },
        { body: chatWire.text(second) + chatWire.closing() },
      );
      const chain = chainOf(CHAT);
      const stream = (await clientFor(chain)).chat.completions.stream({
        model: "llama:3",
        messages,
      });
      const result = stream.finalContent().catch((error) => error.message);
      await stream.emitted("content");
      const [{ id }] = await get(`/api/activity/requests?subject=${chain.id}`);
      await crashRun(id);
      expect(await result).toContain(ending);
      expect(await result).not.toContain("HelloHello");
      await server.release();
    },
  );

  test.each([false, true])("runs its own tools beside the chain's (stream: %s)", async (stream) => {
    const model = await scriptModel(
      callsTools(["echo_echo", { input: "x" }]),
      callsTools(["weather", { city: "Oslo" }]),
      says("Cold."),
    );
    const client = await clientFor(toolLoop({ hooks: ["echo"], pass_clients_tools: true }));
    const weather = {
      name: "weather",
      parameters: { type: "object" },
      parse: JSON.parse,
      function: ({ city }) => `${city}: -3`,
    };
    const runner = client.chat.completions.runTools({
      model: model.name,
      messages,
      stream,
      tools: [{ type: "function", function: weather }],
    });
    expect(await runner.finalContent()).toBe("Cold.");
    expect((await model.requests())[2].body.messages.at(-1)).toMatchObject({
      role: "tool",
      content: "Oslo: -3",
    });
  });

  test("cancels the run by closing its stream", async () => {
    const server = await rawModel({ firstPart: chatWire.text("Hello"), hold: true });
    const { completions } = (await clientFor(chainOf(CHAT))).chat;
    const response = await completions
      .create({ model: "llama:3", messages, stream: true })
      .asResponse();
    await eventually(async () => expect(await server.received()).toHaveLength(1));
    await response.body.cancel();
    expect((await finished(response.headers.get("X-Request-Id"))).error_kind).toBe("cancelled");
    await server.release();
  });

  test("gets errors in its own shape", async () => {
    const failing = () => chainOf({ handler: "raise_error", prompt_template: "Out of order" });
    const body = { model: "default", messages };
    const stranger = await clientFor(failing(), "wrong");
    await expect(stranger.chat.completions.create(body)).rejects.toMatchObject({
      status: 401,
      type: "authentication_error",
    });
    const { completions } = (await clientFor(failing())).chat;
    await expect(completions.create({ ...body, n: 2 })).rejects.toMatchObject({
      status: 400,
      type: "invalid_request_error",
    });
    await expect(completions.create(body)).rejects.toMatchObject({
      status: 422,
      code: "task_failed",
    });
    await expect(completions.stream(body).done()).rejects.toThrow("Out of order");
  });
});
