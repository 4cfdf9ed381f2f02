import { existsSync, readdirSync, readFileSync, renameSync, statSync } from "node:fs";
import { createServer } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { createInbox } from "../support/inbox.ts";
import { scriptModel } from "../support/model.ts";
import { BIN, launch, runCli } from "../support/process.ts";
import { CORPUS, modelEnv, NPM_START, startProduct } from "../support/product.ts";
import { createWorkspace, skillRepo } from "../support/workspace.ts";

async function takePort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close());
  return { port: String(server.address().port), release: () => server.close() };
}

test("npm start shows a result with no key, no account and no folder", async () => {
  using home = createWorkspace();
  await using product = await startProduct([], { cwd: home.dir, command: NPM_START });

  const output = product.output();
  expect(output).toContain("echo: no model was called");
  expect(output).toContain("Use three sentences at most");
  expect(output).toMatch(/Run \w{8} of hello\/every-morning succeeded/);
  expect(output).toContain("start again with OPENAI_API_KEY or ANTHROPIC_API_KEY set");
  expect(await product.api("GET", "/api/runs")).toMatchObject([{ status: "succeeded" }]);

  const [link] = /http:\S+\/oauth\/link\S+/.exec(output);
  const signIn = await fetch(link, { redirect: "manual" });
  const cookie = signIn.headers.getSetCookie().map((line) => line.split(";")[0]);
  const me = await fetch(`${product.url}/api/me`, { headers: { cookie: cookie.join("; ") } });
  expect(await me.json()).toEqual({ login: "operator.local", role: "admin" });
  expect((await fetch(link, { redirect: "manual" })).status).toBe(403);

  const keys = JSON.parse(readFileSync(`${product.stateFolder}/keys.json`, "utf8"));
  for (const key of Object.values(keys)) {
    expect(output).not.toContain(key);
  }
  for (const file of ["keys.json", "server.json"]) {
    expect(statSync(`${product.stateFolder}/${file}`).mode & 0o777).toBe(0o600);
  }
  expect(product.stateFolder.startsWith(home.path(".cronfoundry"))).toBe(true);

  const second = await runCli(["dev", "--port", "0"], { cwd: home.dir });
  expect(second.code).toBe(1);
  expect(second.stderr).toContain(`another dev server (${product.url}, process ${product.devPid})`);

  // The user's own folder gets a state of its own, and runs beside the example.
  await runCli(["init", "mine"], { cwd: home.dir });
  const env = { ANTHROPIC_API_KEY: "sk-ant-from-the-shell" };
  await using mine = await startProduct(["mine"], { cwd: home.dir, env, command: NPM_START });
  expect(await mine.api("GET", "/api/schedules")).toMatchObject([{ repo_name: "mine" }]);
  expect(mine.output()).toContain(
    "set `provider: anthropic` and `model: claude-haiku-4-5` in mine/",
  );
  expect(mine.output()).not.toContain(env.ANTHROPIC_API_KEY);

  const unsure = await mine.cli(["runs"]).finished;
  expect(unsure.stderr).toContain("several dev servers are running");
  const chosen = mine.cli(["run", "every-morning"], { env: { CRONFOUNDRY_URL: mine.url } });
  expect((await chosen.finished).code).toBe(0);
  await mine.waitFor(/Run \w{8} of hello\/every-morning succeeded/);

  // Ctrl-C reaches the whole group; a supervisor signals npm alone.
  product.signalGroup("SIGINT");
  mine.child.kill("SIGINT");
  for (const stopped of [product, mine]) {
    expect((await stopped.finished).code).toBe(0);
    await expect.poll(() => fetch(stopped.url).catch(() => "refused")).toBe("refused");
    expect(existsSync(`${stopped.stateFolder}/server.json`)).toBe(false);
  }
});

test("saving syncs, and a broken save leaves the last good configuration running", async () => {
  const good = skillRepo({ daily: {} }, "First wording.");
  using home = createWorkspace({ ...good, "cronfoundry.yaml": "version: 1\nskils: []\n" });
  await using product = await startProduct(["."], { cwd: home.dir });
  const replyOfDaily = async () =>
    (await product.finishedRun(await product.runNow("daily"))).output;
  const afterNext = async (pattern: RegExp, save: () => void) => {
    const seen = product.output().length;
    save();
    await expect.poll(() => product.output().slice(seen)).toMatch(pattern);
  };
  expect(product.output()).toMatch(/^cronfoundry.yaml:2:1: error: .*did you mean `skills`/m);

  await afterNext(/Synced 1 schedule/, () => home.write(good));
  expect(await replyOfDaily()).toContain("First wording.");

  const broken = skillRepo({ daily: { timezome: "UTC" } }, "First wording.");
  await afterNext(
    /did you mean `timezone`\?\n.*"timezome".*\n +\| +\^\n.*Not synced: 1 error/,
    () => home.write(broken),
  );
  expect(await replyOfDaily()).toContain("First wording.");

  await afterNext(/`skills\/report\/parts` is left out: .gitignore lists it/, () => {
    home.write({ ".gitignore": "parts/\n", "skills/report/parts/a.md": "Second wording." });
    home.write(skillRepo({ daily: {} }, '{{ include "parts/a.md" }}'));
  });
  await afterNext(/Synced 1 schedule/, () => home.write({ ".gitignore": "" }));
  // As editors save, in a folder that was not watched at the start.
  await afterNext(/Synced 1 schedule/, () => {
    home.write({ draft: "Third wording." });
    renameSync(home.path("draft"), home.path("skills/report/parts/a.md"));
  });
  expect(await replyOfDaily()).toContain("Third wording.");
});

test("/healthz answers 200 only once the folder is armed, and its cron then fires", async () => {
  const inbox = await createInbox();
  const destinations = [{ http: { url: inbox.url } }];
  using home = createWorkspace(skillRepo({ often: { cron: "* * * * * *", destinations } }));
  const { port, release } = await takePort();
  const token = "the-operators-own-token-0123456789";
  const options = { cwd: home.dir, env: { CRONFOUNDRY_ADMIN_TOKEN: token } };
  const args = ["dev", ".", "--port", port, "--state", "state", "--json"];

  const refused = await runCli(args, options);
  expect(refused).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`port ${port} is in use`),
  });

  release();
  // As an installed command starts: under the system's Node, which may have to hand over.
  await using dev = launch(BIN, args, options);
  const url = `http://127.0.0.1:${port}`;
  await expect.poll(() => fetch(`${url}/healthz`), { interval: 5 }).toMatchObject({ status: 200 });
  const schedules = await fetch(`${url}/api/schedules`, {
    headers: { authorization: `Bearer ${token}` },
  });
  expect(await schedules.json()).toMatchObject([{ next_fire_at: expect.any(String) }]);

  const [line] = await dev.waitFor(/^\{"event":"run".*(?=\n)/m);
  expect(JSON.parse(line).run).toMatchObject({ status: "succeeded", fire_reason: "schedule" });
  expect(await inbox.received()).not.toEqual([]);
  expect((await runCli(["runs", "--state", "state"], { cwd: home.dir })).stdout).toContain("often");

  dev.child.kill("SIGTERM");
  const { code, stdout } = await dev.finished;
  expect(code).toBe(0);
  const events = stdout
    .trim()
    .split("\n")
    .map((text) => JSON.parse(text));
  expect(events.slice(0, 3)).toMatchObject([
    { event: "listening" },
    { event: "sync" },
    { event: "ready", login_link: { url: expect.stringContaining(`${url}/oauth/link`) } },
  ]);
  expect(Date.parse(events[2].login_link.expires_at) - Date.now()).toBeGreaterThan(23 * 3600_000);
  expect(readdirSync(home.dir).sort()).toEqual(["cronfoundry.yaml", "skills", "state"]);
});

test.for([
  ["CRONFOUNDRY_ADMIN_TOKEN", "must be 32 or more"],
  ["CRONFOUNDRY_MASTER_KEY", "must be 32 bytes in base64"],
])("a short %s is refused without being shown", async ([name, rule]) => {
  using home = createWorkspace();
  const env = { [name]: "hunter2" };
  const { code, stderr } = await runCli(["dev", "--port", "0"], { cwd: home.dir, env });
  expect(code).toBe(1);
  expect(stderr).toContain(`${name} ${rule}`);
  expect(stderr).not.toContain("hunter2");
});

describe("a digest goes from the model to Slack", () => {
  const response = { content: "A calm week.\n<memory>Nothing broke.</memory>" };

  async function expectDelivery(dir: string, schedule: string, cwd: string) {
    const slack = await createInbox();
    await using product = await startProduct([dir], { cwd, env: modelEnv() });
    await product.cli(["secrets", "set", "slack_url"], { stdin: `${slack.url}\n` }).finished;

    const run = await product.cli(["run", schedule, "--json"]).finished;
    expect(JSON.parse(run.stdout)).toMatchObject({ status: "succeeded", memory: "Nothing broke." });
    const [message, ...more] = await slack.received();
    expect(more).toEqual([]);
    expect(message.body).toMatch(/Digest for \d{4}-\d\d-\d\d:\\nA calm week\./);
    expect(message.body).not.toContain("Nothing broke.");
  }

  test("for a repo of our own", async () => {
    const model = await scriptModel({ response });
    const slack = { secret: "slack_url", text: "Digest for {{ run.date }}:\n{{ output }}" };
    const weekly = { provider: "openai", model: model.name, destinations: [{ slack }] };
    using home = createWorkspace(skillRepo({ weekly }, "Sum up the week."));
    await expectDelivery(".", "weekly", home.dir);
    const [request] = await model.requests();
    expect(JSON.stringify(request.body.messages)).toContain("Sum up the week.");
  });

  test("for CronFoundry's weekly-digest, unchanged", async ({ skip }) => {
    skip(!existsSync(CORPUS), "../shared/corpus is missing");
    const match = { model: "gpt-5.1", userMessage: "summarize the past LOOKBACK_DAYS days" };
    await fetch(new URL("/__aimock/fixtures", modelEnv().CRONFOUNDRY_OPENAI_BASE_URL), {
      method: "POST",
      body: JSON.stringify({ fixtures: [{ match, response }] }),
    });
    using home = createWorkspace();
    await expectDelivery(`${CORPUS}/weekly-digest`, "monday-morning", home.dir);
  });
});
