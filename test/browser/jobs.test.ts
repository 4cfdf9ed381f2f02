// The overview and the jobs' pages. The tests follow one deployment from its first day.
import type { Page } from "playwright-core";
import { expect, inject, test } from "vitest";
import { inspect, useDashboard } from "../support/dashboard.ts";
import { createRepo } from "../support/github/index.ts";
import { githubSettings } from "../support/github/settings.ts";
import { createInbox } from "../support/inbox.ts";
import { scriptModel } from "../support/model.ts";
import { skillRepo } from "../support/workspace.ts";

const dashboard = useDashboard({ env: () => githubSettings(inject("github")) });

const api = (method: string, path: string, body?: unknown) =>
  dashboard.product.api(method, path, body);
const push = (name: string, files: object) => api("POST", "/api/repos/push", { name, files });
const jobNamed = async (name) =>
  (await api("GET", "/api/standings")).find((it) => it.name === name);
const run = async (name) => dashboard.product.finishedRun(await dashboard.product.runNow(name));
const button = (within, name: string) => within.getByRole("button", { name, exact: true });
const card = (page: Page, name: string) => page.getByRole("region", { name });
const jobNames = (page: Page) => page.locator("tbody td:first-child > a").allTextContents();

test("a new deployment's checklist leads to a first run", async () => {
  const page = await dashboard.visit("/");
  const step = card(page, "Get to your first run").locator("[aria-current=step]");
  await step.getByRole("link", { name: "New job" }).click();
  await page.getByText("This repo is a folder, so there is no pull request").waitFor();
  await page.getByLabel("Name").fill("hello");
  await page.getByLabel("Provider").selectOption("echo");
  const yaml = await card(page, "Preview").locator("pre").textContent();
  expect(await button(page, "Open pull request").count()).toBe(0);

  const schedules = yaml.replaceAll(/^/gm, "      ");
  const manifest = `version: 1\nskills:\n  - path: skills/report\n    schedules:\n${schedules}\n`;
  dashboard.home.write({ "cronfoundry.yaml": manifest });
  await expect.poll(() => jobNamed("hello")).toMatchObject({ timezone: "Europe/Berlin" });
  await page.goto("/overview");
  await button(step, "Run report/hello").waitFor();
  await inspect(page, "checklist");
  await button(step, "Run report/hello").click();
  await page.waitForURL("**/runs/*");
  await dashboard.product.finishedRun(page.url().split("/").at(-1));

  await page.goto("/overview");
  await page.getByText("Nothing needs attention").waitFor();
  expect(await card(page, "Get to your first run").count()).toBe(0);

  const keyless = { cron: "0 9 29 2 *", provider: "google", model: "gemini" };
  const { id } = await push("keyless", skillRepo({ keyless }));
  await page.reload();
  await card(page, "Needs attention").getByText("google has no key").waitFor();
  await api("DELETE", `/api/repos/${id}`);
});

test("the overview names what is wrong and why, and acts on it", async () => {
  const refusal = { error: { message: "No credit <b>left</b>", type: "invalid_request_error" } };
  const model = await scriptModel({ response: { ...refusal, status: 400 } });
  const usage = { prompt_tokens: 900, completion_tokens: 2 };
  const paid = await scriptModel({ response: { content: "Done.", usage } });
  await api("PATCH", "/api/budget", {
    prices: { [`openai/${paid.name}`]: { input: 1000, output: 0 } },
  });
  const destinations = [{ http: { url: (await createInbox()).url }, approval: true }];
  const files = skillRepo({
    notice: { cron: "0 8 * * *", destinations },
    survey: { provider: "openai", model: paid.name },
    billing: { provider: "openai", model: model.name },
    digest: { cron: "0 9 29 2 *", timezone: "Asia/Tokyo", budget: { month: { tokens: 5000 } } },
    watch: { cron: "@every 1s", skip_if_unchanged: ["skills/report/SKILL.md"] },
  });
  await push("ops", files);
  await Promise.all(["billing", "billing", "digest", "survey"].map(run));
  const { spent } = await api("PATCH", "/api/budget", { budget: { month: { usd: 1 } } });
  expect(spent.month.cost_cents).toBeCloseTo(90);
  await dashboard.product.runNow("notice");
  await expect.poll(() => api("GET", "/api/approvals")).toHaveLength(1);
  const watch = `/api/schedules/${(await jobNamed("watch")).id}`;
  await expect
    .poll(() => api("GET", `${watch}/slots`))
    .toContainEqual(expect.objectContaining({ outcome: "skipped" }));
  await api("POST", `${watch}/pause`);
  await expect(push("ops", { ...files, "cronfoundry.yaml": "version: [" })).rejects.toThrow();

  const page = await dashboard.visit("/overview");
  const items = card(page, "Needs attention").getByRole("listitem");
  const failing = items.filter({ hasText: "report/billing failed 2 times in a row" });
  await failing.getByText("No credit <b>left</b>").waitFor();
  await items.filter({ hasText: "ops does not sync" }).getByText("cronfoundry.yaml").waitFor();
  await items.filter({ hasText: "budget is nearly spent" }).getByText("$0.90 of $1.00").waitFor();
  await card(page, "Next fires").getByText("9:00 Asia/Tokyo").waitFor();
  const hours = page.getByRole("slider", { name: "Runs in each hour" });
  await card(page, "Last 24 hours").locator("figcaption", { hasText: "2 failed" }).waitFor();
  await inspect(page, "overview");
  await hours.press("Home");
  expect(await hours.getAttribute("aria-valuetext")).toContain("No runs");

  await button(failing, "Pause").click();
  await failing.waitFor({ state: "detached" });
  expect(await jobNamed("billing")).toMatchObject({ enabled: false });

  await button(items, "Review").click();
  await button(page, "Approve").click();
  await button(page.getByRole("dialog", { name: "Approve for" }), "Approve").click();
  await items.filter({ hasText: "waits for approval" }).waitFor({ state: "detached" });
});

test("the list filters and sorts, and a job takes an override and a backfill", async () => {
  const page = await dashboard.visit("/jobs");
  await button(page, "Resume report/billing").click();
  await button(page, "Run report/billing").waitFor();
  await inspect(page, "jobs");
  await page.getByRole("button", { name: "Failing 1" }).click();
  await expect.poll(() => jobNames(page)).toEqual(["report/billing"]);
  await page.getByRole("button", { name: "All 6" }).click();
  await page.getByLabel("Sort").selectOption("next");
  await page.getByLabel("Filter jobs").pressSequentially("OPS");
  await page.reload();
  await expect
    .poll(() => jobNames(page))
    .toEqual(["notice", "digest", "billing", "survey", "watch"].map((name) => `report/${name}`));

  await page.getByRole("link", { name: "report/digest" }).click();
  await card(page, "Prompt").getByText("Write the report.").waitFor();
  await button(page, "Override").click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Cron").fill("61 * * * *");
  expect(await button(dialog, "Save").isDisabled()).toBe(true);
  await dialog.getByLabel("Cron").fill("30 6 * * *");
  await dialog.getByText("At 06:30, every day").waitFor();
  expect(await dialog.getByRole("listitem").getByText("6:30 Asia/Tokyo").count()).toBe(5);
  const previewed = await dialog.locator("time").first().getAttribute("datetime");
  await button(dialog, "Save").click();
  await page.getByText("This job differs from its manifest").waitFor();
  expect(await jobNamed("digest")).toMatchObject({ next_fire_at: previewed });

  const daysAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString().slice(0, 10);
  await button(page, "Backfill").click();
  await dialog.getByLabel("From").fill(daysAgo(4));
  await dialog.getByLabel("To", { exact: true }).fill(daysAgo(2));
  await dialog.getByText("3 slots will run.").waitFor();
  await button(dialog, "Start backfill").click();
  await card(page, "Backfill").getByText("3 of 3 slots done").waitFor();
  await card(page, "Schedule").getByText("3 succeeded").waitFor();
  await card(page, "Latest runs").getByText("100%").waitFor();
  await inspect(page, "job");

  // Its first slot waits for approval, so the backfill stays under way.
  await page.goto(`/jobs/${(await jobNamed("notice")).id}?backfill`);
  await dialog.getByLabel("From").fill(daysAgo(4));
  await button(dialog, "Start backfill").click();
  await button(page, "Cancel backfill").click();
  await button(dialog, "Start no more").click();
  await card(page, "Backfill").getByText("Cancelled", { exact: true }).waitFor();

  await button(page, "Dry run").click();
  await page.waitForURL("**/runs/*");
  expect(await api("GET", `/api${new URL(page.url()).pathname}`)).toMatchObject({ dry_run: true });
});

test("a job is checked as it is typed, and becomes a pull request", async () => {
  const remote = await createRepo(skillRepo({ daily: {} }), {
    permissions: { contents: "write", pull_requests: "write" },
  });
  await api("POST", "/api/repos", remote.connection);
  await expect.poll(() => jobNamed("daily")).toBeDefined();

  const page = await dashboard.visit("/jobs");
  await page.getByRole("link", { name: "report/daily" }).waitFor();
  await page.keyboard.press("n");
  await page.getByLabel("Name").fill("daily");
  await page.getByLabel("Model").fill("gpt-5.1");
  await page.getByText("This skill already has a job called daily.").waitFor();
  await page.getByLabel("Name").fill("weekly");
  await page.getByLabel("Time zone").fill("Europe/Berln");
  await page.getByText("did you mean Europe/Berlin?").waitFor();
  expect(await button(page, "Open pull request").isDisabled()).toBe(true);
  await page.getByLabel("Time zone").fill("America/New_York");
  await inspect(page, "new-job");
  const yaml = await card(page, "Preview").locator("pre").textContent();

  await page.getByRole("link", { name: "Paste YAML" }).click();
  await page.getByLabel("Schedule as YAML").fill(`${yaml}\n  timeout: 5`);
  await page.getByText(/Line 6: .*did you mean timeout_sec/).waitFor();
  await inspect(page, "import-job");
  await page.getByLabel("Schedule as YAML").fill(yaml);
  await button(page, "Open pull request").click();
  const link = page.getByRole("link", { name: "Review it on GitHub" });
  expect(await link.getAttribute("href")).toContain(`/${remote.name}/pull/`);
  const branch = await page.getByRole("status").locator("code").textContent();
  const { skills } = JSON.parse(await remote.readFile("cronfoundry.yaml", branch));
  expect(skills[0].schedules[1]).toEqual({
    name: "weekly",
    cron: "0 9 * * MON-FRI",
    timezone: "America/New_York",
    provider: "openai",
    model: "gpt-5.1",
  });
});

test("a viewer sees causes and reasons, and no control", async () => {
  await api("POST", "/api/users", { login: "vera", role: "viewer" });
  const page = await dashboard.visit("/overview", { login: "vera" });
  const controls = () => page.getByRole("main").getByRole("button").allTextContents();
  await page.getByRole("link", { name: "report/billing failed" }).waitFor();
  expect((await controls()).filter((name) => name !== "Review")).toEqual([]);

  await page.getByRole("link", { name: "report/billing failed" }).click();
  await page.getByRole("alert").getByText("No credit").waitFor();
  await card(page, "Latest runs").getByText("0%").waitFor();
  expect(await controls()).toEqual(["Show formatted"]);

  await page.getByRole("main").getByRole("link", { name: "Jobs" }).click();
  await page.getByRole("table", { name: "Jobs" }).waitFor();
  expect(await page.getByRole("table").getByRole("button").count()).toBe(0);
  await page.keyboard.press("n");
  await page.getByRole("link", { name: "report/watch" }).click();
  const unrun = page.getByRole("list", { name: "Slots that did not run" });
  expect(await unrun.textContent()).toMatch(/Skipped.*: \w+/);
  await inspect(page, "viewer-job");

  await page.goto("/jobs/new");
  await page.getByText("Only an admin can propose a job").waitFor();
});

test("of 2,000 jobs, only those in view are drawn", async () => {
  const job = await jobNamed("digest");
  const json = Array.from({ length: 2000 }, (_, at) => ({ ...job, id: at, name: `job-${at}` }));
  const page = await dashboard.visit("/jobs/none/such");
  await page.route("**/api/standings", (route) => route.fulfill({ json }));
  await page.goto("/jobs");
  await page.getByRole("link", { name: "report/job-0" }).waitFor();
  await page.evaluate(() => window.scrollTo(0, document.body.scrollHeight));
  await page.getByRole("link", { name: "report/job-1999" }).waitFor();
  expect((await jobNames(page)).length).toBeLessThan(60);
});
