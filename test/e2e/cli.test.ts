import { existsSync, readdirSync, readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, inject, test } from "vitest";
import { createRepo, createUser, device } from "../support/github/index.ts";
import { githubSettings } from "../support/github/settings.ts";
import { createInbox } from "../support/inbox.ts";
import { scriptModel } from "../support/model.ts";
import { BIN, type LaunchOptions, launch, ROOT, runCli } from "../support/process.ts";
import { CORPUS, modelEnv, type Product, startProduct } from "../support/product.ts";
import { createStallingModel } from "../support/stalling-model.ts";
import { createWorkspace, type Files, skillRepo } from "../support/workspace.ts";

const home = createWorkspace();
let product: Product;

beforeAll(async () => {
  const model = await createStallingModel("And so on. ", "The end.");
  home.write(skillRepo({ served: {}, slow: model.schedule }), "served");
  const github = githubSettings(inject("github"));
  home.write({ "app.pem": github.CRONFOUNDRY_GITHUB_APP_PEM });
  const env = { ...modelEnv(), ...model.env, ...github, CRONFOUNDRY_GITHUB_APP_PEM: "app.pem" };
  product = await startProduct(["served"], { cwd: home.dir, env });
});

afterAll(async () => {
  await product?.[Symbol.asyncDispose]();
  home[Symbol.dispose]();
});

function cli(args: string[], options: Partial<LaunchOptions> = {}) {
  return product.cli(args, options).finished;
}

async function cliJson(args: string[]) {
  return JSON.parse((await cli([...args, "--json"])).stdout);
}

/** Puts a repo on the server without the CLI. */
function give(name: string, files: Files) {
  return product.api("POST", "/api/repos/push", { name, files });
}

async function giveModelSchedule(name: string, ...replies: Parameters<typeof scriptModel>) {
  const model = await scriptModel(...replies);
  await give(name, skillRepo({ [name]: { provider: "openai", model: model.name } }));
}

describe("init and validate", () => {
  test("a starter is valid, through npm and from the user's folder", async () => {
    const npm = (...args: string[]) =>
      launch("npm", ["--prefix", ROOT, "run", "-s", "cli", "--", ...args], { cwd: home.dir })
        .finished;
    expect((await npm("init", "a starter")).stdout).toContain("npm start -- 'a starter'");

    const { code, stdout } = await npm("validate", "a starter", "--json");
    expect(code).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({
      ok: true,
      diagnostics: [],
      schedules: [{ name: "every-morning", next_fire_at: expect.stringMatching(/T09:00:00/) }],
    });
  });

  test("validate lists hooks and sources", async () => {
    const { stdout } = await cli(["validate", `${ROOT}/examples/feed-digest`, "--json"]);
    const { hooks, sources } = JSON.parse(stdout);
    expect(sources[0]).toMatchObject({ kind: "feed", path: hooks[0].path });
  });

  test("init writes nothing if any of its files exists", async () => {
    home.write({ "skills/hello/SKILL.md": "mine" }, "taken");
    const { code, stderr } = await cli(["init", "taken"]);
    expect(code).toBe(1);
    expect(stderr).toContain("taken/skills/hello/SKILL.md already exists");
    expect(readdirSync(home.path("taken"))).toEqual(["skills"]);
    expect(readFileSync(home.path("taken/skills/hello/SKILL.md"), "utf8")).toBe("mine");
  });

  test("validate points at a fault and exits with 1, also under the system's Node", async () => {
    home.write(skillRepo({ daily: { timezome: "UTC" } }), "typo");
    const { code, stdout } = await launch(BIN, ["validate", "typo"], { cwd: home.dir }).finished;
    expect(code).toBe(1);
    expect(stdout.split("\n")).toEqual([
      expect.stringMatching(/^typo\/cronfoundry.yaml:12:11: error: .*did you mean `timezone`/),
      '  12 |           "timezome": "UTC"',
      "     |           ^",
      "Not valid: 1 error.",
      "",
    ]);
  });
});

describe("push", () => {
  test("arms the schedules, and sends text as it was saved", async () => {
    const note = Buffer.from("\ufeffGrüße aus Köln\r\n", "utf16le");
    home.write(skillRepo({ greet: {} }, '{{ include "note.txt" }}'), "team");
    home.write({ "skills/report/note.txt": note }, "team");

    const { code, stdout } = await cli(["push", "team", "--name", "renamed"]);
    expect(code).toBe(0);
    expect(stdout).toMatch(/report\/greet +17 3 29 2 \* +echo +\d{4}-02-29 03:17:00 UTC/);
    expect(stdout).toContain(`Pushed 3 files to ${product.url} as renamed.`);
    expect((await cli(["run", "renamed/report/greet"])).stdout).toContain("Grüße aus Köln");
  });

  async function expectRefusal(dir: string) {
    const { code, stdout, stderr } = await cli(["push", dir]);
    expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
    expect(stderr).toMatch(
      /yaml:\d+:1: error: unknown key `provider`: it belongs to each schedule/,
    );
    expect(stderr).toContain("write `version: 1`");
    const [pushed, validated] = [await cliJson(["push", dir]), await cliJson(["validate", dir])];
    expect(pushed).toEqual({ ok: false, diagnostics: validated.diagnostics });
  }

  test("refuses a manifest of the wrong shape, as validate does", async () => {
    home.write({ "cronfoundry.yaml": "provider: openai\nschedules: []\n" }, "flat");
    await expectRefusal("flat");
  });

  test("refuses CronFoundry's fly-starter-invalid", async ({ skip }) => {
    skip(!existsSync(CORPUS), "../shared/corpus is missing");
    await expectRefusal(`${CORPUS}/fly-starter-invalid`);
  });
});

describe("run", () => {
  test("prints only the reply on stdout, with no terminal codes", async () => {
    const content = "Plain \u001b[2Jand \u001b]0;title\u0007simple\u009b.";
    await giveModelSchedule("codes", { response: { content }, chunkSize: 100 });
    const { code, stdout, stderr } = await cli(["run", "codes"]);
    expect({ code, stdout }).toEqual({ code: 0, stdout: "Plain and simple.\n" });
    expect(stderr).toMatch(/report\/codes succeeded in/);

    const json = await cli(["run", "codes", "--json"]);
    expect(json.stdout).not.toContain("\u009b");
    expect(JSON.parse(json.stdout).output).toBe(content);
  });

  test("exits with 1 if the run failed, and with 2 if it partly did", async () => {
    const error = { message: "no such model", type: "invalid_request_error" };
    await giveModelSchedule("refused", { response: { error, status: 400 } });
    const failed = await cli(["run", "refused"]);
    expect(failed.code).toBe(1);
    expect(failed.stderr).toMatch(/failed .*no such model.*\[llm_error\]/);

    const { url } = await createInbox({ status: 404 });
    await give("lost", skillRepo({ lost: { destinations: [{ http: { url } }] } }));
    const partly = await cli(["run", "lost"]);
    expect(partly.code).toBe(2);
    expect(partly.stderr).toContain("Could not deliver to http");
  });

  test("Ctrl-C leaves the run going, for logs -f to follow and cancel to stop", async () => {
    await using run = product.cli(["run", "slow"]);
    await run.waitFor(/And so on/);
    run.child.kill("SIGINT");
    const { code, stderr } = await run.finished;
    expect(code).toBe(130);
    const [, id] = /cronfoundry cancel (\S+)/.exec(stderr);

    await using logs = product.cli(["logs", "-f"]);
    await logs.waitFor(/And so on/);
    expect((await cli(["cancel", id.slice(0, 8)])).stdout).toBe(`Cancelled run ${id}.\n`);
    expect((await logs.finished).stdout).toMatch(/Ended as failed: .*\[cancelled\]\n$/);
    expect(await cli(["cancel", id])).toMatchObject({
      code: 1,
      stderr: "error: The run has already finished.\n",
    });
  });

  test("a reader that leaves early causes no noise", async () => {
    const run = product.cli(["run", "served"]);
    run.child.stdout.destroy();
    const { code, stderr } = await run.finished;
    expect(code).toBe(0);
    expect(stderr).not.toContain("EPIPE");
  });
});

test("runs lists and filters, and logs shows a run by the id in that list", async () => {
  await give("listed", skillRepo({ listed: {} }, "A listed prompt."));
  const { id } = await product.finishedRun(await product.runNow("listed"));
  await product.finishedRun(await product.runNow("served"));

  const [, row, end] = (await cli(["runs", "--schedule", "listed"])).stdout.split("\n");
  expect(row).toMatch(new RegExp(`^${id.slice(0, 8)} +report/listed +succeeded `));
  expect(end).toBe("");
  expect(await cliJson(["runs", "-n", "1"])).toMatchObject([{ schedule_name: "served" }]);
  expect(await cliJson(["runs", "--schedule", "listed", "--status", "failed"])).toEqual([]);

  const filters = ["--repo", "listed", "--reason", "manual", "--since", "1h"];
  const { id: newer } = await product.finishedRun(await product.runNow("listed"));
  const firstPage = await cli(["runs", ...filters, "-n", "1", "--json"]);
  expect(JSON.parse(firstPage.stdout)).toMatchObject([{ id: newer }]);
  const rest = /--cursor \S+/.exec(firstPage.stderr)[0].split(" ");
  expect(await cliJson(["runs", ...filters, ...rest])).toMatchObject([{ id }]);
  expect(await cliJson(["runs", "--repo", "listed", "--until", "1h"])).toEqual([]);

  const logs = await cli(["logs", id.slice(0, 8)]);
  expect(logs.stdout).toMatch(/Started\n[\s\S]*A listed prompt\.\n[\s\S]*Ended as succeeded\n$/);
  const lines = (await cli(["logs", id, "--json"])).stdout.trim().split("\n");
  expect(lines.map((line) => JSON.parse(line))).toEqual(
    await product.api("GET", `/api/runs/${id}/events`),
  );
});

describe("secrets", () => {
  test.for([
    ["an argument", ["from-an-argument"], undefined, "from-an-argument"],
    ["a file with a BOM", [], "\ufefffrom-notepad\r\n", "from-notepad"],
    ["UTF-16", [], Buffer.from("\ufefffrom-powershell\r\n", "utf16le"), "from-powershell"],
  ])("set reads %s", async ([, args, stdin, value]) => {
    const inbox = await createInbox();
    const destinations = [{ http: { url: inbox.url, secret: "bearer" } }];
    await give("secret", skillRepo({ secret: { destinations } }));

    const set = await cli(["secrets", "set", "bearer", ...args], { stdin });
    expect(set).toEqual({ code: 0, stdout: "Stored bearer.\n", stderr: "" });
    await product.finishedRun(await product.runNow("secret"));
    expect(await inbox.received()).toMatchObject([
      { headers: { authorization: `Bearer ${value}` } },
    ]);
  });

  test("list shows names, and delete removes one", async () => {
    await product.api("POST", "/api/secrets", { name: "passing", value: "a-passing-value" });
    expect((await cli(["secrets", "list"])).stdout).toMatch(/^passing +1 .* never +all$/m);
    expect(await cliJson(["secrets", "delete", "passing"])).toEqual({
      name: "passing",
      deleted: true,
    });
    expect(JSON.stringify(await cliJson(["secrets", "list"]))).not.toContain("passing");
  });
});

describe("operating a server", () => {
  /** Runs a command that must succeed, and gives its stdout. */
  async function ok(line: string | string[], options = {}) {
    const { code, stdout, stderr } = await cli(
      Array.isArray(line) ? line : line.split(" "),
      options,
    );
    expect(code, stderr).toBe(0);
    return stdout;
  }

  async function refusal(line: string, options = {}) {
    const { code, stderr } = await cli(line.split(" "), options);
    expect(code).toBe(1);
    return stderr;
  }

  test("a GitHub repo is connected, gains a job by pull request, breaks, and goes", async () => {
    const remote = await createRepo(skillRepo({ nightly: {} }));
    const label = `${remote.owner}/${remote.name}`;
    const url = `https://github.com/${label}.git`;
    const options = `--install-id ${remote.installation.id} --interval 1h`;
    expect(await ok(`repos connect ${url} ${options}`)).toMatch(
      new RegExp(`report/nightly .*\nSynced 1 schedule from ${label} at main`),
    );
    expect(JSON.parse(await ok("repos list --json"))).toContainEqual(
      expect.objectContaining({ name: remote.name, sync_interval_sec: 3600 }),
    );

    home.write({ "weekly.yaml": "name: weekly\ncron: 0 9 * * MOM\nprovider: echo\n" });
    expect(await refusal("schedules propose report weekly.yaml")).toMatch(
      /^weekly.yaml:2:7: error: .*\n {2}2 \| cron: 0 9 \* \* MOM\n.*\nerror: .* nothing was proposed/,
    );
    const fields = ["--name", "weekly", "--cron", "0 9 29 2 *", "--provider", "echo", "--json"];
    const { branch } = JSON.parse(await ok(["schedules", "propose", "report", ...fields]));
    await remote.commit({ "cronfoundry.yaml": await remote.readFile("cronfoundry.yaml", branch) });
    expect(await ok(`repos sync ${remote.name}`)).toContain("Synced 2 schedules");

    await remote.commit({ "cronfoundry.yaml": "version: 1\nskils: []\n" });
    expect(await refusal(`repos sync ${label}`)).toMatch(
      /^cronfoundry.yaml:2:1: error: .*\nerror: .* its last good commit keeps running/,
    );
    expect(await ok("repos list")).toMatch(/github \(installation \d+\) +main .*`skils`/);
    const status = await ok("status");
    expect(status).toMatch(/^Scheduler +healthy/m);
    expect(status).toContain(`${label} did not sync: cronfoundry.yaml:2:1`);

    expect(await refusal(`repos disconnect ${label}`)).toMatch(/its 2 schedules .* Pass --yes/);
    expect(JSON.stringify(await product.api("GET", "/api/repos"))).toContain(remote.name);
    await ok(`repos disconnect ${label} --yes`);
    expect(JSON.stringify(await product.api("GET", "/api/repos"))).not.toContain(remote.name);
  });

  test("a schedule is overridden bit by bit, fires, pauses, and goes back", async () => {
    await give("tuned", skillRepo({ tuned: {} }));
    await ok("schedules override tuned --timeout 90s --timezone Asia/Tokyo");
    const shown = await ok(["schedules", "override", "tuned", "--cron", "* * * * * *"]);
    expect(shown).toMatch(/^Timeout +1m30s \(override\)$/m);
    expect(shown).toMatch(/^Next run .* Asia\/Tokyo$/m);
    await expect.poll(() => ok("schedules slots tuned")).toMatch(/\d\d:\d\d +ran +\w{8}/);

    await ok("schedules pause tuned");
    expect(await ok("schedules list --repo tuned")).toMatch(
      /^SCHEDULE .*\nreport\/tuned .* \(override\) +echo +paused\n$/,
    );
    await ok("schedules override tuned --clear");
    expect(await ok("schedules resume tuned")).toMatch(/Next run: \d{4}-02-29 03:17:00 UTC/);
    expect(await cliJson(["schedules", "show", "tuned"])).toMatchObject({
      enabled: true,
      overrides: null,
    });
  });

  test("a user is added, signs in by a link and is removed, and the log has it all", async () => {
    await product.api("POST", "/api/users", { login: "boss", role: "admin" });
    await ok("users add @Octocat");
    await ok("users set-role octocat admin");
    const link = await ok("login-link octocat --expires 1h");
    expect((await fetch(link.trim(), { redirect: "manual" })).status).toBe(302);
    expect(await ok("users list")).toMatch(/^octocat +admin +\S+ \S+ +\d{4}-/m);
    await ok("users remove octocat");

    const { stdout, stderr } = await cli(["audit", "--action", "user.", "-n", "2"]);
    expect(stdout).toMatch(/user.delete .* login="octocat"\n.* user.set_role .* role="admin"\n$/);
    const older = await cliJson([
      "audit",
      "--action",
      "user.",
      "--before",
      /\d+$/m.exec(stderr)[0],
    ]);
    expect(older.map(({ detail }) => detail.login)).toEqual(["octocat", "boss"]);
  });

  test("a token has its role, and once revoked says so", async () => {
    const env = { CRONFOUNDRY_TOKEN: await ok("tokens create grafana --expires 2d") };
    expect(await ok("status", { env })).toContain("as token:grafana (viewer)");
    expect(await refusal("schedules pause served", { env })).toContain("needs the admin role");
    const [{ created_at, expires_at }] = await cliJson(["tokens", "list"]);
    expect((Date.parse(expires_at) - Date.parse(created_at)) / 86_400_000).toBeCloseTo(2);

    await ok("tokens revoke grafana");
    expect(await refusal("runs", { env })).toContain("The token was revoked.");
    expect(await ok("tokens list")).toMatch(/grafana +viewer +revoked/);
  });

  test("a secret is restricted to repos, and opened again", async () => {
    await give("trusted", skillRepo({ trusted: {} }));
    const readers = async () =>
      (await product.api("GET", "/api/secrets")).find(({ name }) => name === "narrow").repos;
    await ok("secrets set narrow --repo trusted", { stdin: "a-narrow-value" });
    expect(await readers()).toEqual(["local/trusted"]);
    await ok("secrets restrict narrow served local/trusted");
    expect(await readers()).toEqual(["local/served", "local/trusted"]);
    await ok("secrets restrict narrow --all");
    expect(await readers()).toBeUndefined();
    expect(await ok("secrets reseal")).toContain("CRONFOUNDRY_PREVIOUS_MASTER_KEYS can go");
  });

  test("Copilot is connected by a code, unless the user declines", async () => {
    await using accepted = product.cli(["copilot", "connect", "team"]);
    await using declined = product.cli(["copilot", "connect"]);
    const codeOf = async (command) => (await command.waitFor(/enter the code (\S+)\n/))[1];
    await (await createUser()).approveDevice(await codeOf(accepted));
    await device(await codeOf(declined)).answerWith("access_denied");

    expect((await accepted.finished).stdout).toContain("`copilot_prefix: team`");
    expect((await declined.finished).stderr).toContain("error: the sign-in was declined");
    expect(await product.api("GET", "/api/copilot/connections")).toMatchObject([
      { prefix: "team" },
    ]);
  });
});

describe("finding the server", () => {
  test("by the environment from anywhere, and by itself from a subfolder", async () => {
    using elsewhere = createWorkspace();
    const env = { CRONFOUNDRY_URL: `${product.url}/`, CRONFOUNDRY_TOKEN: `${product.token}\n` };
    expect((await runCli(["runs"], { cwd: elsewhere.dir, env })).code).toBe(0);
    expect((await cli(["runs"], { cwd: home.path("served/skills") })).code).toBe(0);
  });

  test("the dev server's token goes to no other address", async () => {
    const other = await createInbox();
    const { stderr } = await cli(["runs"], { env: { CRONFOUNDRY_URL: other.url } });
    expect(stderr).toContain("CRONFOUNDRY_TOKEN is not set");
    expect(await other.received()).toEqual([]);
  });
});

test.for([
  [["run", "servde"], {}, "no schedule is called servde. Did you mean report/served"],
  [["logs", "zzz"], {}, "no recent run has an id that starts with zzz"],
  [["runs", "-n", "0"], {}, "Use a whole number from 1 to 100000."],
  [["repos", "connect", "https://me:hunter2@github.com/acme"], {}, "that is not a GitHub repo"],
  [["repos", "connect", "github.com/acme/jobs/tree/live"], {}, "Add --branch NAME"],
  [["schedules", "override", "served"], {}, "say what to override"],
  [["schedules", "propose", "report"], {}, "either as a file, or with --name"],
  [["tokens", "revoke", "cfe_hunter2"], {}, "no token has that name or id"],
  [["secrets", "restrict", "narrow"], {}, "either name the repos"],
  [["validate", "nowhere"], {}, "nowhere is not a folder"],
  [["secrets", "set", "key=hunter2"], {}, "that is not a name"],
  [["secrets", "delete", "absent"], {}, "no stored secret is called absent"],
  [["secrets", "set", "blank"], {}, "the value is empty"],
  [["runs"], { CRONFOUNDRY_TOKEN: "hunter2" }, "refused the token"],
  [["runs"], { CRONFOUNDRY_TOKEN: "hunter2\nmore" }, "holds a line break"],
  [["runs"], { CRONFOUNDRY_URL: "127.0.0.1:8787" }, "must start with https:// or http://"],
])("%j with %j gives an error in one line", async ([args, env, message]) => {
  const { code, stdout, stderr } = await cli(args, { env });
  expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
  expect(stderr).toMatch(/^error: .*\n$/);
  expect(stderr).toContain(message);
  expect(stderr).not.toContain("hunter2");
});
