import { existsSync, readFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { DEFAULT_LIMITS } from "../../src/cli/bridge/options.ts";
import { entrench, isRunning } from "../support/mcp/entrench.ts";
import { COMMANDS, PUPPET } from "../support/mcp/programs/commands.ts";
import { createRun } from "../support/mcp/run.ts";
import { startTestBridge } from "../support/mcp/server/start.ts";
import { BRIDGE_TOKEN } from "../support/mcp/site.ts";
import { scriptModel } from "../support/model.ts";
import { launchCli, runCli } from "../support/process.ts";
import { modelEnv, startProduct } from "../support/product.ts";
import { createWorkspace, skillRepo } from "../support/workspace.ts";

const START_FAILED = "mcp_server_start_failed";
const TOKEN = { CRONFOUNDRY_MCP_BRIDGE_TOKEN: BRIDGE_TOKEN };

const eventually = (assertion) => vi.waitFor(assertion, { timeout: 30_000, interval: 25 });
const saying = (words: string) => expect.stringContaining(words);
const puppet = (...args: string[]) => ({ command: process.execPath, args: [PUPPET, ...args] });

function runOn(url: string, server: object = COMMANDS.puppet, context = {}) {
  return createRun(server, { settings: { CRONFOUNDRY_MCP_BRIDGE_URL: url, ...TOKEN }, ...context });
}

async function bridgeFor(command: object, limits = {}, options = {}) {
  const events: string[] = [];
  const bridge = await startTestBridge([command], {
    limits: { ...DEFAULT_LIMITS, ...limits },
    onEvent: ({ message }) => events.push(message),
    ...options,
  });
  return {
    ...bridge,
    events,
    tools: (context = {}) => runOn(bridge.url, command, context).wake(),
    [Symbol.asyncDispose]: bridge.close,
  };
}

describe.concurrent("the bridge", () => {
  test("answers only to its token, and refuses a body that is not a request", async () => {
    await using bridge = await bridgeFor(puppet());
    const status = async (method: string, path: string, authorization: string, body?) => {
      const url = `${bridge.url}/v1/runs/r/servers/s${path}`;
      return (await fetch(url, { method, body, duplex: "half", headers: { authorization } }))
        .status;
    };
    const valid = JSON.stringify({ launch: { ...puppet(), env: {} } });
    const bearer = `Bearer ${BRIDGE_TOKEN}`;
    for (const wrong of ["", "Bearer", BRIDGE_TOKEN, `${bearer}x`, bearer.slice(0, -1)]) {
      expect(await status("POST", "/list", wrong, valid)).toBe(401);
      expect(await status("DELETE", "", wrong)).toBe(401);
    }
    expect(await status("POST", "/list", bearer, "{")).toBe(400);
    expect(await status("POST", "/call", bearer, valid)).toBe(400);
    expect(await status("POST", "/other", bearer, valid)).toBe(404);
    expect((await fetch(`${bridge.url}/healthz`)).status).toBe(200);
    expect(bridge.events).toEqual([]);
    expect(await status("POST", "/list", bearer, valid)).toBe(200);

    const inChunks = (text: string) => new Blob([text]).stream();
    expect(await status("POST", "/list", bearer, inChunks(valid))).toBe(200);
    expect(await status("POST", "/list", bearer, inChunks(valid.padEnd(2 ** 22 + 1)))).toBe(413);
  });

  test("starts one process for parallel requests, with no shell and few variables", async () => {
    const env = {
      ...TOKEN,
      HOME: "/home/bridge",
      CLOUD_KEY: "the operator's",
      HTTPS_PROXY: "http://127.0.0.1:1",
      CRONFOUNDRY_MCP_BRIDGE_PASS_ENV: "HTTPS_PROXY, CRONFOUNDRY_MCP_BRIDGE_TOKEN",
    };
    await using bridge = await bridgeFor(puppet("$HOME; echo *"), {}, { env });
    const tools = bridge.tools({ env: { API_KEY: "a b\nc" } });
    const answers = await Promise.all([1, 2, 3].map(() => tools.call("about")));
    const { argv, env: seen } = answers[0].data;
    const { __CF_USER_TEXT_ENCODING: _addedByMacOs, ...variables } = seen;

    expect(new Set(answers.map(({ data }) => data.pid)).size).toBe(1);
    expect(argv.slice(2)).toEqual(["$HOME; echo *"]);
    expect(variables).toEqual({ HOME: env.HOME, HTTPS_PROXY: env.HTTPS_PROXY, API_KEY: "a b\nc" });
  });

  test("starts nothing that the allowlist lacks, and lets no run swap its command", async () => {
    await using bridge = await bridgeFor(puppet());
    const other = (context = {}) => runOn(bridge.url, puppet("--other"), context).wake().list();
    const refusal = (words) => ({ kind: START_FAILED, retryable: false, message: saying(words) });
    await expect(other()).rejects.toMatchObject(
      refusal("--other` is not on the bridge's allowlist"),
    );
    await expect(
      bridge.tools({ env: { NODE_OPTIONS: "--no-warnings" } }).list(),
    ).rejects.toMatchObject(refusal('cannot set "NODE_OPTIONS"'));
    expect(bridge.events.join()).not.toContain("Started");
    await bridge.tools({ runId: "same" }).list();
    await expect(other({ runId: "same" })).rejects.toMatchObject(refusal("another command"));
  });

  test.each([
    [{ command: "cronfoundry-no-such-program", args: [] }, {}, false, /is not installed where/],
    [
      { command: "node server.js", args: [] },
      {},
      false,
      /PATH\. Write only the program in `command`/,
    ],
    [{ command: PUPPET, args: [] }, {}, false, /could not be run \(.*EACCES/],
    [
      puppet("--crash"),
      {},
      false,
      /exited with code 3\. Its stderr ends: .* bad key \[REDACTED\]$/,
    ],
    [puppet("--mute"), { startSec: 0.2 }, true, /did not start within 0.2 s/],
  ])("says why a server did not start: %#", async (command, limits, retryable, words) => {
    await using bridge = await bridgeFor(command, limits);
    await expect(
      bridge.tools({ env: { API_KEY: "sk-secret" } }).call("about"),
    ).rejects.toMatchObject({
      kind: START_FAILED,
      retryable,
      outcomeUnknown: false,
      message: expect.stringMatching(words),
    });
    expect(bridge.events.join()).not.toContain("sk-secret");
  });

  test("tells of a server that died between calls, with no doubt about the next", async () => {
    await using bridge = await bridgeFor(puppet());
    const tools = bridge.tools();
    const { pid, cwd } = (await tools.call("about")).data;
    process.kill(pid, "SIGKILL");
    await eventually(() => expect(existsSync(cwd)).toBe(false));
    await expect(tools.call("about")).rejects.toMatchObject({
      kind: "mcp_server_crashed",
      retryable: true,
      outcomeUnknown: false,
      message: saying("was ended by SIGKILL"),
    });
    expect((await tools.call("about")).data.pid).not.toBe(pid);
  });

  test("has a run wait while it is full, and clears all of a run that is done", async () => {
    await using bridge = await bridgeFor(puppet(), { maxProcesses: 1 });
    const [first, second] = [bridge.tools(), bridge.tools()];
    const left = await entrench(first);
    await first.close("waiting");
    await expect(second.list()).rejects.toMatchObject({ retryable: true, retryAfterMs: 30_000 });
    expect(left()).toHaveLength(3);
    await first.close("done");
    await eventually(() => expect(left()).toEqual([]));
    expect(await second.list()).not.toEqual([]);
  });

  test("ends an idle server, but not one that is at work", async () => {
    await using bridge = await bridgeFor(puppet(), { idleSec: 0.1 });
    const [busy, leaving] = [bridge.tools(), new AbortController()];
    const hanging = busy.call("hang", {}, leaving.signal).catch((it) => it);
    const { pid } = (await busy.call("about")).data;
    const idlePid = (await bridge.tools().call("about")).data.pid;
    await eventually(() => expect(isRunning(idlePid)).toBe(false));
    expect(isRunning(pid)).toBe(true);
    leaving.abort("gone");
    expect(await hanging).toBe("gone");
    await eventually(() => expect(isRunning(pid)).toBe(false));
  });

  test("ends a server at its maximum age, even one that is at work", async () => {
    await using bridge = await bridgeFor(puppet(), { maxAgeSec: 0.5 });
    await expect(bridge.tools().call("hang")).rejects.toMatchObject({ message: saying('"tools"') });
    await eventually(() => expect(bridge.events.join()).toContain("the maximum age"));
  });
});

describe.concurrent("cronfoundry mcp-bridge", () => {
  const allow = (...args: string[]) => ({
    "allow.yaml": JSON.stringify({ commands: [{ command: "node", args }] }),
    "puppet.mjs": readFileSync(PUPPET),
  });

  test.each(["SIGTERM", "SIGKILL"] as const)("leaves nothing behind at %s", async (signal) => {
    using work = createWorkspace(allow("not-yet"));
    const args = ["mcp-bridge", "--allow", "allow.yaml", "--port", "0"];
    await using bridge = launchCli(args, { cwd: work.dir, env: TOKEN });
    const [url] = await bridge.waitFor(/http:\/\/127\.0\.0\.1:\d+(?=\n)/);
    work.write(allow("./puppet.mjs"));
    const left = await entrench(runOn(url, { command: "node", args: ["./puppet.mjs"] }).wake());

    bridge.signalGroup(signal);
    expect((await bridge.finished).code).toBe(signal === "SIGTERM" ? 0 : null);
    await eventually(() => expect(left()).toEqual([]));
    expect(existsSync(work.path("puppet.mjs"))).toBe(true);
  });

  test.each([
    [["--allow", "allow.yaml"], { CRONFOUNDRY_MCP_BRIDGE_TOKEN: "short" }, "32 or more"],
    [[], TOKEN, "--allow FILE or --skills DIR"],
    [["--allow", "puppet.mjs"], TOKEN, "puppet.mjs:"],
    [["--skills", "."], TOKEN, "cronfoundry.yaml"],
  ])("does not start with %j", async (args, env, words) => {
    using work = createWorkspace(allow());
    const result = await runCli(["mcp-bridge", "--port", "0", ...args], { cwd: work.dir, env });
    expect(result).toEqual({ code: 1, stdout: "", stderr: saying(words) });
  });
});

test("dev runs the servers of its folder as last saved, and no others", async () => {
  const toolCalls = [{ name: "local__about", arguments: "{}" }];
  const turns = [{ response: { toolCalls } }, { response: { content: "Done." } }];
  const model = await scriptModel(...turns, ...turns);
  const job = { provider: "openai", model: model.name, mcp_env: { local: { API_KEY: "k" } } };
  const repo = (name: string, args: string) => ({
    ...skillRepo({ [name]: job }),
    "skills/report/SKILL.md": `---\nmcp_servers: [{ name: local, command: node, args: [${args}] }]\n---\nGo.`,
  });
  using work = createWorkspace();
  work.write(
    { ...repo("job", "puppet.mjs"), "skills/report/puppet.mjs": readFileSync(PUPPET) },
    "jobs",
  );
  await using dev = await startProduct(["jobs"], { cwd: work.dir, env: modelEnv() });
  const run = async (name: string) => dev.finishedRun(await dev.runNow(name));
  const lastResult = async () =>
    JSON.stringify((await model.requests()).at(-1).body.messages.at(-1));

  expect(await run("job")).toMatchObject({ status: "succeeded", output: "Done." });
  expect(await lastResult()).toContain("puppet.mjs");
  await dev.waitFor(/Stopped the MCP server "local" of run \S+ its run is over/);

  work.write(repo("renamed", "skills/report/puppet.mjs, --second"), "jobs");
  await dev.waitFor(/report\/renamed/);
  work.write({ "cronfoundry.yaml": "version: [" }, "jobs");
  await dev.waitFor(/Not synced/);
  expect(await run("renamed")).toMatchObject({ status: "succeeded" });
  expect(await lastResult()).toContain("--second");

  await dev.api("POST", "/api/repos/push", {
    name: "other",
    files: repo("stranger", "puppet.mjs"),
  });
  expect(await run("stranger")).toMatchObject({
    error_kind: START_FAILED,
    error_msg: saying("`node puppet.mjs` is not on the bridge's allowlist"),
  });
});
