import { expect, test } from "vitest";
import { z } from "zod";
import { secretNamesOf } from "../../../src/manifest/index.ts";
import { scheduleSchema } from "../../../src/manifest/schema/schedule.ts";
import { errorsOf, loadSchedule, messages, scheduleOf, warningsOf } from "./repo.ts";

const DEFAULTS = {
  name: "daily",
  cron: "0 9 * * *",
  timezone: "UTC",
  overlap_policy: "skip",
  queue_limit: 10,
  catch_up: "last",
  catch_up_window_sec: 3600,
  timeout_sec: 600,
  provider: "echo",
  model: "echo",
  max_turns: 20,
  env: {},
  mcp_env: {},
  use_skills: [],
  jitter_sec: 0,
  skip_if_unchanged: [],
  budget: {},
  expect: { outputs: [], tools: [] },
  approval: { tools: [], expires_sec: 86_400 },
  auto_pause_after: 5,
  writeback: null,
  destinations: [],
};

const skillWith = (frontmatter) => ({ "skills/digest/SKILL.md": `---\n${frontmatter}\n---\nGo.` });
const WITH_SERVER = skillWith("mcp_servers: [{ name: files, command: npx }]");

test("resolves every default", async () => {
  expect(await scheduleOf({})).toStrictEqual(DEFAULTS);
});

test.each([null, ""])("%j leaves an optional field unset", async (unset) => {
  const keys = `timezone overlap_policy queue_limit catch_up catch_up_window timeout_sec model
    api_key_secret copilot_prefix max_turns env mcp_env auto_pause writeback destinations`;
  const fields = Object.fromEntries(keys.split(/\s+/).map((key) => [key, unset]));
  expect(await scheduleOf(fields)).toStrictEqual(DEFAULTS);
});

test.each([
  [{ timeout_sec: 0, max_turns: 0 }, {}],
  [
    { timeout_sec: 86_400, queue_limit: "100" },
    { timeout_sec: 86_400, queue_limit: 100 },
  ],
  [
    { name: " spaced ", catch_up: "all " },
    { name: "spaced", catch_up: "all" },
  ],
  [{ catch_up_window: "1h30m" }, { catch_up_window_sec: 5400 }],
  [{ catch_up_window: "1.1h" }, { catch_up_window_sec: 3960 }],
  [{ catch_up_window: "2d" }, { catch_up_window_sec: 172_800 }],
  [{ auto_pause: { after: 1 } }, { auto_pause_after: 1 }],
  [{ cron: "TZ=Asia/Tokyo @daily" }, { cron: "TZ=Asia/Tokyo @daily", timezone: "Asia/Tokyo" }],
  [{ env: { "odd key-1": "" } }, { env: { "odd key-1": "" } }],
  [{ writeback: { enabled: "no", path: "/x", mode: "?" } }, {}],
  [
    "writeback: { enabled: yes, path: ./notes//memory.md, mode: replace }",
    { writeback: { path: "notes/memory.md", mode: "replace", recall: false } },
  ],
  [{ use_skills: true }, { use_skills: ["*"] }],
  [{ use_skills: "no" }, {}],
  [{ use_skills: ["pdf"] }, { use_skills: ["pdf"] }],
])("reads %j", async (fields, expected) => {
  expect(await scheduleOf(fields)).toStrictEqual({ ...DEFAULTS, ...expected });
});

test("max_turns is the schedule's, else the skill's", async () => {
  expect((await scheduleOf({ max_turns: 3 }, skillWith("max_turns: 7"))).max_turns).toBe(3);
  expect((await scheduleOf({ max_turns: 0 }, skillWith("max_turns: 7"))).max_turns).toBe(7);
});

test("CronFoundry's keys are read in any case, and the author's own names are kept", async () => {
  const result = await loadSchedule(`TimeZone: Asia/Tokyo
ENV: { URL: a, Model: { Secret: b } }
destinations: [{ HTTP: { Url: "https://example.com", headers: { From: c } } }]`);
  expect(result.skills[0].schedules[0]).toMatchObject({
    timezone: "Asia/Tokyo",
    env: { URL: "a", Model: { secret: "b" } },
    destinations: [{ type: "http", url: "https://example.com", headers: { From: "c" } }],
  });
  expect(warningsOf(result)).toEqual(
    messages("8:9 `TimeZone` is read as `timezone`", "`ENV`", "`Secret`", "`HTTP`", "`Url`"),
  );
});

const writeback = (path) => ({ writeback: { enabled: true, mode: "append", path } });

test.each([
  ["timezome: UTC", "8:9 unknown key `timezome`: did you mean `timezone`?"],
  ["Cron: '@daily'", "8:9 unknown key `Cron`: did you mean `cron`?"],
  ["Jitter: 1m", "8:9 unknown key `Jitter`: did you mean `jitter`?"],
  ["colour:", "8:9 unknown key `colour`: remove it, or use `name`, `cron`,"],
  ["timezone: PST", "8:19 `timezone`: `PST` is not an IANA time zone"],
  ["overlap_policy: wait", "`wait` is not known: use `skip`, `queue` or `concurrent`"],
  ["queue_limit: 0", "`queue_limit` is too small: write a whole number from 1 to 100"],
  ["timeout_sec: 86401", "`timeout_sec` is too large"],
  ["timeout_sec: 10m", "`timeout_sec` is not a number"],
  ["timeout_sec: 0600", "remove the leading zero"],
  ["max_turns: 1.5", "`max_turns` is not a whole number"],
  ["max_turns: -1", "`max_turns` is too small"],
  ["catch_up_window: 90", "`90` is not a duration"],
  ["auto_pause: { after: 0 }", "`after` is too small"],
  ["env: [A=1]", "`env` is not a mapping"],
  ["env:\n  A:", "9:13 `A` has no value"],
  ["env: { A: { secrt: a } }", "`A` has the wrong form"],
  ['env: { "A=1\\nB": c }', "8:16 `A=1\\u{a}B` cannot be a name here"],
  ['env: { "</env>": c }', "cannot be a name here"],
  ["destinations: { slack: { secret: a } }", "`destinations` is not a list"],
  ["writeback: { enabled: true, path: memory.md }", "`mode` is missing: use `append` or `replace`"],
  [writeback("../memory.md"), "leads out of the repo"],
  [writeback("skills"), "`skills` is a folder"],
  [writeback("./cronfoundry.yaml"), "may not write to the manifest"],
  [writeback(".git/config"), "may not write to the manifest or to Git's own files"],
  [{ name: undefined }, "5:9 `name` is missing"],
  [{ name: "two\nlines" }, "remove the line break"],
  [{ cron: "" }, "`cron` has no value"],
  [{ provider: "openai" }, "5:9 `model` is missing"],
  [{ provider: "antropic", model: "m" }, "did you mean `anthropic`?"],
  [{ provider: "copilot-enterprise", model: "m" }, "`copilot_prefix` is missing"],
])("refuses %j", async (fields, message) => {
  expect(errorsOf(await loadSchedule(fields))).toEqual(messages(message));
});

test("a misspelt `enabled` does not switch writeback off", async () => {
  const result = await loadSchedule("writeback: { enable: true, path: a.md, mode: append }");
  expect(errorsOf(result)).toEqual(messages("`enabled` is missing", "did you mean `enabled`?"));
});

test.each([
  [{ cron: "TZ=Asia/Tokyo @daily", timezone: "UTC" }, "`timezone` is ignored"],
  [{ cron: "*/90 * * * *" }, "`@every 90m`"],
  [{ timezone: "EST" }, "use `America/New_York`"],
  [{ env: { A: "x</env>" } }, "the block's end"],
  [{ env: { A: "x\nADMIN=1" } }, "another variable"],
  [{ env: { A: { secret: "a", default: "b" } } }, "`default` is ignored"],
  [{ writeback: { path: "a.md", mode: "append" } }, "writeback is off"],
])("accepts %j with a warning", async (fields, message) => {
  const result = await loadSchedule(fields);
  expect(result.ok).toBe(true);
  expect(warningsOf(result)).toEqual(messages(message));
});

test("mcp_env names exactly the skill's servers", async () => {
  const azure = { provider: "azure-foundry", model: "m", mcp_env: { files: null } };
  expect((await scheduleOf(azure, WITH_SERVER)).mcp_env).toEqual({ files: {} });
  expect(errorsOf(await loadSchedule("mcp_env: { file: {} }", WITH_SERVER))).toEqual(
    messages("8:9 `mcp_env` lacks the skill's server `files`: add `files: {}`", "mean `files`?"),
  );
});

test("collects every secret that a schedule names", async () => {
  const email = { smtp_host: "h", from: "a@b", to: ["c@d"] };
  const fields = {
    api_key_secret: "key",
    env: { A: { secret: "env" }, B: { secret: "key" }, secret: "literal" },
    mcp_env: { files: { C: { secret: "mcp" } } },
    destinations: [
      ...["slack", "discord", "teams"].map((type) => ({ [type]: { secret: type } })),
      { http: { url: "https://example.com", secret: "http", headers: { secret: "header" } } },
      { http: { url: "https://example.com" } },
      { email: { ...email, username_secret: "user", password_secret: "password" } },
    ],
  };
  expect(secretNamesOf(await scheduleOf(fields, WITH_SERVER)).join(" ")).toBe(
    "discord env http key mcp password slack teams user",
  );
});

test("the schema describes a schedule to editors", () => {
  expect(z.toJSONSchema(scheduleSchema, { io: "input" })).toMatchObject({
    required: ["name", "cron", "provider"],
    additionalProperties: false,
    properties: { queue_limit: { type: "integer", maximum: 100 }, env: { type: "object" } },
  });
});
