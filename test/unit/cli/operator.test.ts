import { describe, expect, test, vi } from "vitest";
import { Api } from "../../../src/cli/api.ts";
import { awaitSignIn } from "../../../src/cli/commands/copilot.ts";
import { resealAll } from "../../../src/cli/commands/reseal.ts";
import { Outcomes } from "../../../src/cli/dev/outcomes.ts";
import { loadSettings } from "../../../src/cli/dev/settings.ts";
import { duration, instant, listOf } from "../../../src/cli/program/arguments.ts";
import { findRepo } from "../../../src/cli/repos/find-repo.ts";
import { syncNow } from "../../../src/cli/repos/sync.ts";
import { runPages } from "../../../src/cli/runs/run-pages.ts";
import { parseRepoAddress } from "../../../src/common/addresses.ts";
import { createInbox, type Reply } from "../../support/inbox.ts";
import { createWorkspace } from "../../support/workspace.ts";

async function apiThatAnswers(...replies: Reply[]) {
  const server = await createInbox(...replies);
  return { api: new Api(server.url, "token"), received: server.received };
}

const json = (value, more = {}) => ({ body: JSON.stringify(value), ...more });

describe("a rate limit", () => {
  const limited = (seconds: string) => ({ status: 429, headers: { "retry-after": seconds } });

  test("is waited out, and the same request is sent again", async () => {
    const { api, received } = await apiThatAnswers(limited("0"), limited("0"), json({ ok: true }));
    expect(await api.send("POST", "/api/users", { login: "a" })).toEqual({ ok: true });
    expect((await received()).map(({ body }) => body)).toEqual(Array(3).fill('{"login":"a"}'));
  });

  test("that lasts too long is an error at once", async () => {
    const { api } = await apiThatAnswers(limited("3600"));
    await expect(api.get("/api/runs")).rejects.toThrow("is limiting requests");
  });
});

describe("dev's report of runs", () => {
  const run = (id, finished_at = "2027-01-05T09:00:00Z") => ({
    id: String(id),
    status: "succeeded",
    skill_path: "a",
    finished_at,
  });
  const page = (index) =>
    json(
      Array.from({ length: 200 }, (_, offset) => run(index * 200 + offset)),
      { headers: { "x-next-cursor": `after-${index}` } },
    );

  function watch(api, ids) {
    const outcomes = new Outcomes();
    for (const id of ids) {
      outcomes.noteLog({ level: "info", message: "A run ended", run_id: String(id) });
    }
    const events = [];
    return { events, round: () => outcomes.reportRound(api, (event) => events.push(event)) };
  }

  test("has each of 1,000 that end at once, for five requests", async () => {
    const { api, received } = await apiThatAnswers(...[0, 1, 2, 3, 4, 5].map(page));
    const ids = [...Array(1000).keys()].map(String);
    const { events, round } = watch(api, ids);
    await round();
    await round();
    expect(events.map((event) => event.run.id)).toEqual(ids);
    expect(await received()).toHaveLength(5);
  });

  test("waits for a run that is not stored yet, and through an outage", async () => {
    const replies = [{ status: 404 }, { status: 503 }, json(run(1, null)), json(run(1))];
    const { events, round } = watch((await apiThatAnswers(...replies)).api, [1]);
    for (const _ of replies) {
      await round();
    }
    expect(events).toEqual([{ event: "run", run: run(1) }]);
  });

  test("says how many it could not read", async () => {
    const { api } = await apiThatAnswers(json({ error: "No." }, { status: 403 }));
    const { events, round } = watch(api, [1, 2]);
    await round();
    await round();
    expect(events).toMatchObject([{ message: expect.stringMatching(/^Left out 2 runs.*: No\.$/) }]);
  });

  test("a list longer than a page ends at its limit, with the cursor to go on from", async () => {
    const { api, received } = await apiThatAnswers(page(0), page(1));
    const pages = await Array.fromAsync(runPages(api, { status: "failed" }, 250));
    expect(pages.at(-1).cursor).toBe("after-1");
    expect((await received()).map(({ path }) => path.split("?")[1])).toEqual([
      "status=failed&limit=200",
      "status=failed&cursor=after-0&limit=50",
    ]);
  });
});

test("resealing goes on until only what no key opens is left", async () => {
  const { api, received } = await apiThatAnswers(
    json({ resealed: 500, remaining: 3, unreadable: [] }),
    json({ resealed: 2, remaining: 1, unreadable: ["lost"] }),
  );
  expect(await resealAll(api)).toEqual({ resealed: 502, remaining: 1, unreadable: ["lost"] });
  expect(await received()).toHaveLength(2);
});

test("a sync that outlasts its request is followed to its end", async () => {
  const before = { id: "1", owner: "acme", name: "jobs", last_synced_at: "earlier" };
  const after = { ...before, last_synced_at: "later" };
  const { api } = await apiThatAnswers(json(before, { status: 202 }), json(before), json(after));
  expect(await syncNow(api, before)).toEqual(after);
});

test("a Copilot sign-in outlasts an outage", async () => {
  const replies = [json({ status: "pending" }), { status: 502 }, json({ status: "success" })];
  const { api } = await apiThatAnswers(...replies);
  const code = { device_code: "code", expires_in: 900, interval: 0 };
  expect(await awaitSignIn(api, code)).toEqual({ status: "success" });
});

describe("naming a repo", () => {
  test.for([
    " acme/my.jobs ",
    "github.com/acme/my.jobs/",
    "https://github.com/acme/my.jobs?tab=readme",
    "https://user:token@ghe.example.com/acme/my.jobs.git",
    "https://github.com/acme/my.jobs/pull/7",
    "git@github.com:acme/my.jobs.git",
    "ssh://git@github.com/acme/my.jobs",
  ])("%s", (text) => {
    expect(parseRepoAddress(text)).toMatchObject({ owner: "acme", name: "my.jobs" });
  });

  test.for(["jobs", "a/b/c", "https://github.com/acme", "acme/my jobs"])("not %s", (text) => {
    expect(parseRepoAddress(text)).toBeUndefined();
  });

  test("a name that two repos have needs its owner", () => {
    const repos = ["acme", "local"].map((owner) => ({ id: `id-${owner}`, owner, name: "Jobs" }));
    expect(findRepo(repos, "ACME/jobs").id).toBe("id-acme");
    expect(() => findRepo(repos, "jobs")).toThrow("acme/Jobs (id-acme) or local/Jobs (id-local)");
  });
});

describe("option values", () => {
  test("a time is in the user's zone, unless it names one", ({ onTestFinished }) => {
    vi.stubEnv("TZ", "Asia/Tokyo");
    onTestFinished(() => vi.unstubAllEnvs());
    expect(["2027-01-05", "2027-01-05 09:30", "2027-01-05T09:30:00+01:00"].map(instant)).toEqual([
      "2027-01-04T15:00:00.000Z",
      "2027-01-05T00:30:00.000Z",
      "2027-01-05T08:30:00.000Z",
    ]);
  });

  test.for(["yesterday", "2027-02-30", "2027-01-05 25:00", "5", ""])("%j is no time", (text) => {
    expect(() => instant(text)).toThrow("Use 2027-01-05");
  });

  test("a duration needs a unit, and has a limit", () => {
    expect(duration("3650d")("90d")).toBe(90 * 86_400);
    expect(() => duration("1d")("90")).toThrow("with the unit");
    expect(() => duration("1d")("25h")).toThrow("up to 1d");
  });

  test("a list gathers its values, and knows its choices", () => {
    expect(listOf(["a", "b", "c"])("b, c", ["a"])).toEqual(["a", "b", "c"]);
    expect(() => listOf(["a"])("a,z")).toThrow("one or more of a");
  });
});

test("dev takes the GitHub App's key as text, in base64, or from a file", () => {
  const pem = `-----BEGIN RSA PRIVATE KEY-----\n${"a/b?".repeat(400)}\n-----END RSA PRIVATE KEY-----`;
  using home = createWorkspace({ "app.pem": `\ufeff${pem.replaceAll("\n", "\r\n")}`, other: "x" });
  const keyFrom = (value: string) =>
    loadSettings(home.dir, { CRONFOUNDRY_GITHUB_APP_PEM: value }).variables
      .CRONFOUNDRY_GITHUB_APP_PEM;
  expect([home.path("app.pem"), pem, btoa(pem)].map(keyFrom)).toEqual([pem, pem, btoa(pem)]);
  expect(() => keyFrom(home.path("gone.pem"))).toThrow("gone.pem, which is not a file");
  expect(() => keyFrom(home.path("other"))).toThrow("holds no private key");
});
