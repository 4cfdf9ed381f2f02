import { env } from "cloudflare:workers";
import { beforeAll, describe, expect, test } from "vitest";
import { readSecrets } from "../../src/store/secrets.ts";
import { fetchProvider } from "../../src/tools/builtin/fetch/fetch-tool.ts";
import { chainTools, defaultToolOf } from "../../src/tools/chain/index.ts";
import { createInbox } from "../support/inbox.ts";
import { createRemoteServer, everythingUrl } from "../support/mcp/index.ts";
import { callsTools, scriptModel } from "../support/model.ts";
import { PETS } from "../support/pets-api.ts";
import { callerOf } from "../support/tool-calls.ts";
import {
  call,
  get,
  post,
  pushJob,
  runToEnd,
  skillFile,
  storeSecret,
  uniqueName,
} from "../support/worker.ts";

const MODEL = { chosenBy: "model" };
const TOKEN = "tok-0123456789abcdef";
const author = (value, type = "string") => ({ chosenBy: "author", input: () => ({ type, value }) });
const hostOf = ({ url }) => new URL(url).host;
const saying = (words) => expect.stringContaining(words);
const jsonReply = (body, status = 200) => ({
  status,
  headers: { "Content-Type": "application/json" },
  body: JSON.stringify(body),
});

// The first request makes the tables.
beforeAll(() => get("/api/tools"));

function registry({ providers = [], repoId = null } = {}) {
  const secrets = new Map();
  return chainTools({
    env,
    repoId,
    providers,
    runId: "run",
    notes: new Map(),
    async includeSecrets(names) {
      for (const [name, lookup] of await readSecrets(env, names, { repoId, internal: false })) {
        secrets.set(name, lookup.value);
      }
    },
    secret: (name) => secrets.get(name),
  });
}

async function open(name, caller = MODEL, policy = {}, context = {}) {
  return callerOf(await registry(context).open(name, policy, caller));
}

/** A service that first gives its document, then `replies`. */
async function createService(fields = {}, ...replies) {
  const inbox = await createInbox(jsonReply(PETS), ...replies, jsonReply({ id: 7 }));
  const body = { name: uniqueName("pets"), endpointUrl: inbox.url, timeoutMs: 20_000, ...fields };
  const requests = async () =>
    (await inbox.received()).map((it) => ({ ...it, path: it.path.replace(/^\/inbox\/[^/]+/, "") }));
  return { ...(await post("/api/tools", body)), requests };
}

describe("echo and print", () => {
  const history = { messages: [{ role: "user", content: "Hi" }] };

  test.each([
    ["echo", MODEL, { input: "a" }, { text: "a" }],
    ["echo", author({ a: 1 }, "json"), { unused: "x" }, { text: '{"a":1}' }],
    [
      "echo",
      author(history, "chat_history"),
      {},
      { append: { role: "assistant", content: "Echo: Hi" } },
    ],
    ["print", MODEL, { message: "m" }, { text: "m" }],
    [
      "print",
      author(history, "chat_history"),
      { message: "m" },
      { append: { role: "system", content: "m" } },
    ],
    ["print", author("x"), {}, { isError: true, text: saying("needs a `message`") }],
  ])("%s, case %#", async (name, caller, args, expected) => {
    const result = await (await open(name, caller)).call(name, args);
    expect(result).toMatchObject({ isError: false, ...expected });
  });

  test("each built-in has one tool, and only webhook changes anything", async () => {
    const tools = registry();
    const effects = {};
    for (const name of ["echo", "print", "webhook", "fetch", "js_execution"]) {
      const listed = await (await tools.open(name, {}, MODEL)).list(new AbortController().signal);
      effects[defaultToolOf(listed).name] = defaultToolOf(listed).effect;
    }
    const reads = { echo: "reads", print: "reads", fetch_url: "reads", execute_js: "reads" };
    expect(effects).toEqual({ ...reads, webhook: "changes" });
    expect(await tools.open("local_shell", {}, MODEL)).toBeUndefined();
  });
});

describe("webhook", () => {
  test("sends a task's input as the body, and never lets it choose the URL", async () => {
    const inbox = await createInbox(jsonReply({ ok: 1 }), {}, { status: 503, body: "busy" });
    const args = { url: inbox.url, query: "a=1 2", headers: '{"X-Source": "chain"}' };
    const send = async (input, given = args) =>
      (await open("webhook", input)).call("webhook", given);

    expect(await send(author({ n: 1 }, "json"))).toMatchObject({ data: { ok: 1 } });
    expect(await send(author("Hello"))).toEqual({ text: "ok", isError: false });
    expect(await send(author("Hello"))).toEqual({ text: saying("503: busy"), isError: true });
    expect(await send(author({ url: inbox.url }, "json"), {})).toMatchObject({ isError: true });

    const [first, second, ...rest] = await inbox.received();
    expect(first).toMatchObject({ method: "POST", path: saying("?a=1+2"), body: '{"n":1}' });
    expect(first.headers).toMatchObject({
      "x-source": "chain",
      "content-type": "application/json",
    });
    expect(JSON.parse(second.body)).toEqual({ message: "Hello", data: args });
    expect(rest).toHaveLength(1);
  });

  test("lets a model reach only the listed hosts, also by a redirect", async () => {
    const other = await createInbox();
    const elsewhere = other.url.replace("127.0.0.1", "localhost");
    const inbox = await createInbox({}, { status: 307, headers: { Location: elsewhere } });
    const policy = { _allowed_hosts: `example.test, ${hostOf(inbox)}` };
    const tool = await open("webhook", MODEL, policy);
    const args = { url: inbox.url, method: "put", body: { a: 1 } };

    expect(await (await open("webhook")).refused("webhook", args)).toContain("_allowed_hosts");
    expect(await tool.refused("webhook", { ...args, headers: { Host: "a" } })).toContain("Host");
    expect(await tool.read("webhook", args)).toBe("ok");
    expect(await tool.refused("webhook", args)).toContain("not allowed");
    const bound = await open("webhook", author("x"), policy);
    expect(await bound.refused("webhook", { url: elsewhere })).toContain("not allowed");

    expect(await inbox.received()).toMatchObject([{ method: "PUT", body: '{"a":1}' }, {}]);
    expect(await other.received()).toEqual([]);
  });
});

describe("hook_policies", () => {
  test("give fetch its hosts, and can only narrow those of a skill", async () => {
    const inbox = await createInbox();
    const here = { _allowed_hosts: hostOf(inbox) };
    const allows = async (policy, skillHosts?) => {
      const providers = skillHosts ? [fetchProvider(skillHosts)] : [];
      const tool = await open("fetch", MODEL, policy, { providers });
      return !(await tool.call("fetch_url", { url: inbox.url })).isError;
    };
    expect(await allows({})).toBe(false);
    expect(await allows(here)).toBe(true);
    expect(await allows({}, [hostOf(inbox)])).toBe(true);
    expect(await allows(here, [hostOf(inbox), "example.test"])).toBe(true);
    expect(await allows(here, ["example.test"])).toBe(false);
    expect(await allows({ _allowed_hosts: "example.test" }, [hostOf(inbox)])).toBe(false);
  });

  test.each([
    [{ _allowed_tools: "other" }, true],
    [{ _allowed_tools: "" }, true],
    [{ _allowed_tools: "other, echo.echo" }, false],
    [{ _allowed_tools: "echo", denied_tools: "echo" }, true],
  ])("%j refuses a call: %s", async (policy, isError) => {
    const tool = await open("echo", MODEL, policy);
    expect(await tool.call("echo", { input: "a" })).toMatchObject({ isError });
  });
});

describe("js_execution", () => {
  const run = async (code) =>
    (await (await open("js_execution")).call("execute_js", { code })).data;

  test.each([
    ["6 * 7", 42],
    ["const result = { a: [1n, new Set([2])] }; 0", { a: ["1", [2]] }],
    ["const n = await Promise.resolve(2); n + 1", 3],
    ["return 'é😀' // done", "é😀"],
    ["let a;", null],
    ["let n = 0; for (let i = 0; i < 1e6; i++) n += i; n", 499_999_500_000],
    ["const f = (n) => n && 1 + f(n - 1); f(500)", 500],
    [
      "console.log.constructor('return [typeof fetch, typeof process, typeof require, typeof std]')()",
      Array(4).fill("undefined"),
    ],
  ])("%s", async (code, result) => {
    expect(await run(code)).toMatchObject({ ok: true, result, error: "", code });
  });

  test.each([
    ["throw new TypeError('no')", "TypeError: no"],
    ["1 +", "SyntaxError"],
    ["await import('os')", "module"],
    ["await new Promise(() => {})", "nothing will settle"],
    ["for (;;) { try { for (;;); } catch {} }", "too long"],
    ["for (;;) new Promise(() => { for (;;); })", "too long"],
    ["const f = () => { Promise.resolve().then(f); }; f()", "too long"],
    ["({ toJSON() { for (;;); } })", "too long"],
    ["/(a+)+$/.test('a'.repeat(40) + 'b')", "too long"],
    ["const all = []; for (;;) all.push(new Uint8Array(1e6))", "memory"],
    ["let list; for (;;) list = { list }", "memory"],
    ["const f = () => f() + 1; f()", "stack"],
    ["JSON.parse('['.repeat(1e5))", "stack"],
    ["'x'.repeat(1e5)", "longer than"],
    ["let a = []; for (let i = 0; i < 99; i++) a = [a]; a", "nested"],
  ])("%s fails, and keeps its log", async (code, error) => {
    const logs = error === "SyntaxError" ? [] : ['a {"b":1}'];
    const outcome = await run(`console.log("a", { b: 1 }); ${code}`);
    expect(outcome).toMatchObject({ ok: false, error: saying(error), logs });
  });

  test("keeps nothing between calls, and bounds the log", async () => {
    const tool = await open("js_execution");
    const code =
      "globalThis.n = (globalThis.n ?? 0) + 1; for (let i = 0; i < 999; i++) console.log(i); n";
    for (const { data } of await Promise.all([1, 2].map(() => tool.call("execute_js", { code })))) {
      expect(data.result).toBe(1);
      expect(data.logs).toHaveLength(201);
    }
  });

  test.each([
    [author({ code: "1 + 1" }, "json"), {}],
    [author("1 + 1"), {}],
    [author({ n: 1 }, "json"), { code: "input.n + 1" }],
  ])("a hook task passes its input, case %#", async (caller, args) => {
    const { data } = await (await open("js_execution", caller)).call("execute_js", args);
    expect(data).toMatchObject({ ok: true, result: 2 });
  });
});

describe("/api/tools", () => {
  test("moves Contenox's literal credentials into secrets, and never shows them", async () => {
    const shared = await storeSecret("shared-0123456789");
    const { requests, ...service } = await createService({
      headers: {
        Authorization: `Bearer ${TOKEN}`,
        "X-Key": { secret: shared },
        "X-V": { plain: "2" },
      },
      properties: { name: "tenant", value: 424242, in: "body" },
    });
    const path = `/api/tools/${service.id}`;
    const own = [service.headers.Authorization.secret, service.properties[0].secret];
    const stored = async () => (await get("/api/secrets")).map(({ name }) => name);

    expect(await requests()).toEqual([]);
    expect(await stored()).toEqual(expect.arrayContaining(own));
    expect(await get(`/api/tools/by-name/${service.name}`)).toEqual(service);
    expect(await get("/api/tools/supported")).toEqual(
      expect.arrayContaining(["echo", service.name]),
    );
    expect(await get("/api/tools/local")).toMatchObject({
      fetch: [{ name: "fetch_url" }],
      print: [{ inputSchema: { required: ["message"] } }],
    });
    expect((await call("POST", "/api/tools", service)).status).toBe(409);
    const rows = await env.DB.prepare("select * from tool_services").all();
    const shown = [rows, await get("/api/tools"), await get("/api/audit")];
    expect(JSON.stringify(shown)).not.toMatch(/tok-0123|424242/);

    const edited = await call("PUT", path, { ...service, properties: [] });
    expect(edited.body).toMatchObject({ headers: service.headers, properties: [] });
    expect((await stored()).filter((name) => own.includes(name))).toEqual([own[0]]);

    expect((await call("DELETE", path)).status).toBe(204);
    expect((await call("GET", path)).status).toBe(404);
    expect((await stored()).filter((name) => [...own, shared].includes(name))).toEqual([shared]);
    const actions = (await get("/api/audit?action=tool.&limit=3")).map(({ action }) => action);
    expect(actions).toEqual(["tool.delete", "tool.update", "tool.create"]);
  });

  test.each([
    [{ name: "webhook" }, "built-in"],
    [{ name: "a.b" }, "name: use up to"],
    [{ endpointUrl: "ftp://example.test" }, "http://"],
    [{ endpointUrl: "https://me:pw@example.test" }, "login"],
    [{ endpointUrl: "https://example.test?key=1" }, "properties"],
    [{ timeoutMs: 0 }, "timeoutMs"],
    [{ header: {} }, "header"],
    [{ headers: { A: "a\nb" } }, "one line"],
    [{ headers: { Host: "a" } }, "headers.Host"],
    [{ headers: { A: "1", a: "2" } }, "twice"],
    [{ properties: { name: "a", in: "body" } }, "one of `value`"],
    [{ kind: "mcp", properties: { name: "a", in: "body", value: "b" } }, "MCP"],
  ])("refuses %j", async (fields, words) => {
    const body = { name: "refused", endpointUrl: "https://example.test", ...fields };
    const answer = await call("POST", "/api/tools", body);
    expect(answer).toMatchObject({ status: 400, body: { error: saying(words) } });
  });

  test.each([
    [{ status: 401, body: `no such token ${TOKEN}` }, "401: no such token [REDACTED]"],
    [{ status: 302, headers: { Location: "/inbox/none" } }, "not followed"],
    [{ body: "<html>" }, "not OpenAPI 3"],
    [jsonReply({ swagger: "2.0" }), "Swagger 2"],
    [{ body: " ".repeat(4 * 1024 * 1024 + 1) }, "larger than 4 MiB"],
  ])("says why a document cannot be used, case %#", async (reply, words) => {
    const { url } = await createInbox(reply);
    const headers = { Authorization: `Bearer ${TOKEN}` };
    const { id } = await post("/api/tools", { name: uniqueName("s"), endpointUrl: url, headers });
    const answer = await call("GET", `/api/tools/${id}/tools`);
    expect(answer).toMatchObject({ status: 502, body: { error: saying(words) } });
  });

  test("reads YAML from another origin, which gets no credentials", async () => {
    const inbox = await createInbox({ body: "openapi: 3.1.0\npaths:\n  /a:\n    get: {}\n" });
    const { id } = await createService({
      endpointUrl: inbox.url.replace("127.0.0.1", "localhost"),
      documentUrl: inbox.url,
      headers: { "X-Key": TOKEN },
      properties: { name: "key", in: "query", value: TOKEN },
    });
    expect(await get(`/api/tools/${id}/tools`)).toMatchObject([{ name: "a_get" }]);
    expect(JSON.stringify(await inbox.received())).not.toContain(TOKEN);
  });
});

describe("an OpenAPI service", () => {
  const injected = {
    headers: { Authorization: `Bearer ${TOKEN}` },
    properties: [
      { name: "tenant", in: "body", value: 424242 },
      { name: "key", in: "query", value: "query-0123456789" },
    ],
  };

  test("gets hidden values that override the model's, and is asked for its document once", async () => {
    const service = await createService(injected);
    expect(JSON.stringify(await get(`/api/tools/${service.id}/tools`))).not.toContain("tenant");
    const pets = await open(service.name);

    expect((await pets.call("addPet", { name: "Rex", tenant: 1 })).data).toEqual({ id: 7 });
    await pets.read("getPet", { id: "a/b?c#d" });
    expect(await pets.refused("getPet", { id: ".." })).toContain("part of a path");
    expect(await pets.refused("getPets")).toContain("did you mean `getPet`");

    const headers = { authorization: `Bearer ${TOKEN}` };
    expect(await service.requests()).toMatchObject([
      { path: "/openapi.json?key=query-0123456789", headers },
      { method: "POST", headers, body: '{"tenant":424242,"name":"Rex"}' },
      { method: "GET", path: "/pets/a%2Fb%3Fc%23d?key=query-0123456789", body: "" },
    ]);
  });

  test("gets a hook task's input whole, and its args in the declared types", async () => {
    const service = await createService();
    await (await open(service.name, author("Hi"))).read("addPet", { name: "7", age: "7" });
    await (await open(service.name, author({ id: 3 }, "json"))).read("getPet");
    const [, added, got] = await service.requests();
    expect(JSON.parse(added.body)).toEqual({ input: "Hi", name: "7", age: 7 });
    expect(got.path).toBe("/pets/3");
  });

  test("answers with null, text or an error, and is never followed to a redirect", async () => {
    const target = await createInbox();
    const redirect = { status: 307, headers: { Location: target.url } };
    const replies = [{ status: 204 }, { body: "{}" }, redirect, { drop: true }];
    const pets = await open((await createService(injected, ...replies)).name);
    const add = () => pets.call("addPet", { name: "Rex" });

    expect(await add()).toMatchObject({ isError: false, data: null });
    expect(await add()).toEqual({ isError: false, text: "{}" });
    expect(await add()).toEqual({ isError: true, text: saying("not followed") });
    expect(await add()).toEqual({ isError: true, text: saying("may have been carried out") });
    expect(await target.received()).toEqual([]);
  });

  test("serves a skill beside js_execution, within the repos that its secret allows", async () => {
    const service = await createService(injected, jsonReply({ echoed: TOKEN }));
    const model = await scriptModel(
      callsTools([`${service.name}__getPet`, { id: 1 }], ["execute_js", { code: "6 * 7" }]),
      { response: { content: "Done." } },
    );
    const skill = skillFile(
      "Go.",
      `builtin_tools: { js_execution: true, services: [${service.name}] }`,
    );
    const job = await pushJob({ provider: "openai", model: model.name }, { skill });

    const run = await runToEnd(job);
    const requests = await model.requests();
    expect(run).toMatchObject({ status: "succeeded", output: "Done." });
    expect(requests.at(-1).body.messages.slice(-2)).toMatchObject([
      { content: saying('{"echoed":"[REDACTED]"}') },
      { content: saying('"result":42') },
    ]);
    expect(JSON.stringify([run, requests])).not.toContain(TOKEN);

    await call("PUT", `/api/secrets/${service.headers.Authorization.secret}/repos`, { repos: [] });
    expect(await runToEnd(job)).toMatchObject({ status: "failed", error_kind: "secrets_fetch" });
    expect(await registry({ repoId: "repo" }).names()).not.toContain(service.name);
    expect(await registry().names()).toContain(service.name);
  });
});

describe("a registered MCP server", () => {
  const register = (endpointUrl, fields = {}) =>
    post("/api/tools", { name: uniqueName("mcp"), kind: "mcp", endpointUrl, ...fields });

  test("takes a hook task's text as the arguments that its tools declare", async () => {
    const { name } = await register(await everythingUrl());
    const provider = await registry().open(name, {}, author("40"));
    const tools = callerOf(provider);
    expect(await tools.read("get-sum", { b: "2" })).toBe("The sum of 40 and 2 is 42.");
    expect(await tools.read("echo")).toBe("Echo: 40");
    await provider.close("done");
  });

  test("gets its credentials, has its session ended, and yields to a skill's own", async () => {
    const server = await createRemoteServer({ kind: "sessions", pages: [[{ name: "a" }]] });
    const { id, name } = await register(server.url, { headers: { "X-Key": TOKEN } });
    expect(await get(`/api/tools/${id}/tools`)).toMatchObject([{ name: "a" }]);
    expect((await server.seen()).at(-1)).toMatchObject({
      method: "DELETE",
      headers: { "x-key": TOKEN },
    });

    const own = { name, call: async () => ({ text: "own", isError: false }) };
    expect(await (await open(name, MODEL, {}, { providers: [own] })).read("a")).toBe("own");
  });
});
