// Budgets, evidence, approvals, dry runs and replays, through the command line.
import { existsSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createInbox } from "../support/inbox.ts";
import { createRemoteServer } from "../support/mcp/index.ts";
import { callsTools, scriptModel } from "../support/model.ts";
import { modelEnv, type Product, startProduct } from "../support/product.ts";
import { createWorkspace, skillRepo, type Workspace } from "../support/workspace.ts";

const usage = { prompt_tokens: 80, completion_tokens: 20 };
const says = (content: string) => ({ response: { content, usage } });

let home: Workspace;
let product: Product;

const start = () => startProduct(["."], { cwd: home.dir, env: modelEnv() });
const cli = (...args: string[]) => product.cli(args).finished;

async function pushJob(name: string, model, schedule: object, files = {}) {
  const job = { provider: "openai", model: model.name, ...schedule };
  home.write({ ...skillRepo({ [name]: job }), ...files }, `.jobs/${name}`);
  expect(await cli("push", `.jobs/${name}`)).toMatchObject({ code: 0 });
}

beforeAll(async () => {
  home = createWorkspace(skillRepo({}));
  product = await start();
});

afterAll(async () => {
  await product?.[Symbol.asyncDispose]();
  home[Symbol.dispose]();
});

test("50 runs at once pass one small budget by less than one call", async () => {
  const model = await scriptModel({ ...says("Hi."), latency: 50 });
  await pushJob("spender", model, { budget: { day: { usd: 0.25 } } });
  const unpriced = await cli("run", "spender");
  expect(unpriced).toMatchObject({ code: 1, stderr: expect.stringContaining("price_unknown") });

  // Ten cents a call.
  await cli("budget", "price", `openai/${model.name}`, "--input", "1000", "--output", "1000");
  await cli("budget", "concurrency", "openai", "4");
  const ids = await Promise.all(Array.from({ length: 50 }, () => product.runNow("spender")));
  const endings = [];
  for (const id of ids) {
    endings.push((await product.finishedRun(id)).error_kind ?? "succeeded");
  }

  expect(endings.toSorted()).toEqual([
    ...Array(47).fill("budget_exceeded"),
    ...Array(3).fill("succeeded"),
  ]);
  expect(await model.requests()).toHaveLength(3);
  expect((await cli("budget", "show", "spender")).stdout).toMatch(
    /day \(UTC\) +\$0\.25 +\$0\.30, 300 tokens/,
  );
});

test("a hook's budget is found by the hook's name", async () => {
  const hook = { path: "/inbox", prompt: "Sum up.", provider: "echo", budget: { day: { usd: 2 } } };
  await product.api("POST", "/api/hooks", hook);
  expect((await cli("budget", "show", "Inbox")).stdout).toMatch(/day \(UTC\) +\$2\.00/);
});

test("the deployment's cap stops any job, until it is cleared", async () => {
  await pushJob("capped", await scriptModel(says("Hi.")), {});
  await cli("run", "capped");
  expect((await cli("budget", "set", "month", "--tokens", "100")).stdout).toContain("100 tokens");
  expect((await cli("run", "capped")).stderr).toContain("The deployment's budget for the month");
  await cli("budget", "clear", "month");
  expect(await cli("run", "capped")).toMatchObject({ code: 0 });
});

test("a dry run calls no tool that changes things and sends nothing; its replay does", async () => {
  const [inbox, remote] = [await createInbox(), await createRemoteServer({ kind: "sessions" })];
  const turns = [callsTools(["remote__do"]), says("The report.<memory>Told.</memory>")];
  const servers = JSON.stringify([{ name: "remote", url: remote.url }]);
  const schedule = {
    destinations: [{ http: { url: inbox.url }, when: "on_change" }],
    writeback: { enabled: true, path: "memory.md", mode: "append" },
  };
  await pushJob("rehearsed", await scriptModel(...turns, ...turns), schedule, {
    "skills/report/SKILL.md": `---\nmcp_servers: ${servers}\n---\nGo.`,
  });
  const toolCalls = async () => (await remote.seen()).filter((it) => it.method === "tools/call");

  const dry = await cli("run", "rehearsed", "--dry-run");
  expect(dry.stderr).toMatch(
    /Would send to http.*The report\..*Would append to memory\.md:\s+\| Told\./s,
  );
  await cli("pull", ".jobs/rehearsed");
  expect(existsSync(home.path(".jobs/rehearsed/memory.md"))).toBe(false);
  expect([await toolCalls(), await inbox.received()]).toEqual([[], []]);

  const [, id] = /Run (\S+) of/.exec(dry.stderr);
  const real = JSON.parse((await cli("replay", id, "--no-dry-run", "--json")).stdout);
  expect(real).toMatchObject({ status: "succeeded", replay_of: id });
  expect((await cli("replay", real.id, "--steps")).stdout).toMatch(
    /tool:1:1 +a call of remote__do/,
  );
  expect((await cli("replay", real.id, "--from", "model:2")).stderr).toContain("on_change not met");
  expect(await toolCalls()).toHaveLength(1);
  expect(await inbox.received()).toHaveLength(1);
});

test("a run without its evidence fails, and says what is missing", async () => {
  await pushJob("proven", await scriptModel(says("Trust me.")), {
    expect: { outputs: ["findings"] },
  });
  expect(await cli("run", "proven")).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/findings.*expectation_unmet/),
  });
});

test("a model that repeats one call is stopped; a call that is rejected is never made", async () => {
  const model = await scriptModel(callsTools(["list_files"]));
  const files = { "skills/report/SKILL.md": "---\nbuiltin_tools: { files: true }\n---\nGo." };
  await pushJob("looping", model, {}, files);
  expect((await cli("run", "looping")).stderr).toContain("tool_loop");

  const inbox = await createInbox();
  const destinations = [{ http: { url: inbox.url }, when: "on_approval" }];
  await pushJob("looping", model, { approval: { tools: ["list_files"] }, destinations }, files);
  const id = await product.runNow("looping");
  await expect.poll(inbox.received).toMatchObject([{ body: expect.stringContaining(id) }]);
  expect((await cli("reject", id)).stdout).toContain("Rejected a call of list_files");
  expect(await product.finishedRun(id)).toMatchObject({ error_kind: "approval_rejected" });
  expect(JSON.stringify(await product.api("GET", `/api/runs/${id}/events`))).not.toContain(
    "mcp.tool.call",
  );
});

test("an approval is granted after a power cut", async () => {
  const [inbox, model] = [await createInbox(), await scriptModel(says("The figures."))];
  await pushJob("careful", model, { destinations: [{ http: { url: inbox.url }, approval: true }] });
  const id = await product.runNow("careful");
  await expect.poll(() => product.api("GET", "/api/approvals")).toHaveLength(1);

  await product.crash();
  product = await start();
  expect((await cli("approvals")).stdout).toContain(id.slice(0, 8));
  expect((await cli("approvals", id)).stdout).toContain("The figures.");
  expect(await inbox.received()).toEqual([]);

  expect(await cli("approve", id, "--note", "They add up.")).toMatchObject({ code: 0 });
  expect(await product.finishedRun(id)).toMatchObject({ status: "succeeded" });
  expect(await inbox.received()).toHaveLength(1);
  expect(await model.requests()).toHaveLength(1);
  expect((await cli("audit")).stdout).toMatch(/run\.approve.*They add up/);
});
