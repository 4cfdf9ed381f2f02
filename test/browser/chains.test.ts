import type { Page } from "playwright-core";
import { expect, test } from "vitest";
import { inspect, useDashboard } from "../support/dashboard.ts";
import { createInbox } from "../support/inbox.ts";
import { skillRepo } from "../support/workspace.ts";

const to = (goto: string) => ({ branches: [{ operator: "default", goto }] });
const pager = await createInbox({ hold: true, status: 500, body: "Nobody is on call." });
const ESCALATE = {
  id: "escalate",
  description: "Pages whoever is on call.",
  tasks: [
    {
      id: "constructor",
      handler: "noop",
      transition: {
        branches: [
          {
            operator: "edge_traversed_at_least",
            edge: "constructor->constructor",
            when: 2,
            goto: "page",
          },
          { operator: "default", goto: "constructor" },
        ],
      },
    },
    {
      id: "page",
      handler: "hook",
      hook: { name: "webhook", args: { url: pager.url } },
      transition: { ...to("end"), on_failure: "<b>note</b>" },
    },
    { id: "<b>note</b>", handler: "noop", prompt_template: "Unheard.", transition: to("end") },
  ],
};
const dashboard = useDashboard({
  files: {
    ...skillRepo({ paged: { chain: "chain.json" } }),
    "skills/report/chain.json": JSON.stringify(ESCALATE),
  },
});

const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
const graph = (page: Page) => page.getByLabel(/^Graph of/);
/** What the picture says under each task's name. */
const captions = (page: Page) => () => graph(page).locator("text + text").allTextContents();
const DONE = expect.stringMatching(/^Done/);

test("the playground checks, stops at a breakpoint, steps, saves and deletes", async () => {
  const page = await dashboard.visit("/chains");
  await page.getByText("No stored chains").waitFor();
  await page.getByRole("link", { name: "Playground" }).click();
  const editor = page.getByLabel("Chain as YAML or JSON");
  const example = await editor.inputValue();
  await editor.fill(example.replace("handler: noop", "handler: nop"));
  await page.getByRole("button", { name: /^Line 19, error:.*did you mean noop/ }).click();
  expect(await button(page, "Run").isDisabled()).toBe(true);
  await page.keyboard.type("noop");
  await page.getByText("No problems.").waitFor();

  await button(page, "Breakpoint at sort").click();
  await button(page, "Run").click();
  await expect.poll(captions(page)).toEqual(["Waiting", "prompt_to_string", "noop"]);
  await button(page, "Step").click();
  const stop = page.getByRole("region", { name: "Waiting before investigate" });
  await stop.getByText("previous_output").waitFor();
  expect(await stop.getByRole("definition").first().innerText()).toBe("/urgent The site is down");
  expect(await captions(page)()).toEqual([DONE, "Waiting", "noop"]);
  await inspect(page, "playground");

  await page.getByRole("link", { name: "Open the run" }).click();
  await page.getByRole("region", { name: "Chain", exact: true }).waitFor();
  await button(page, "Continue").click();
  await expect.poll(captions(page)).toEqual([DONE, DONE, "noop"]);
  await page.goBack();
  await page.getByRole("region", { name: "Output" }).getByText("three likely causes").waitFor();
  const state = page.getByRole("region", { name: "Captured state" });
  await state.getByText("sort", { exact: true }).click();
  await state.getByText("urgent", { exact: true }).waitFor();

  await button(page, "Save").click();
  await button(page, "Store").click();
  await page.waitForURL("**/playground?chain=triage");
  await button(page, "Delete triage").waitFor();
  await editor.fill(example.replace("Left for", "Kept for"));
  await page.getByText("Not saved").waitFor();
  await button(page, "Save").click();
  await button(page, "Replace").click();
  await page.getByText("Not saved").waitFor({ state: "detached" });
  const { tasks } = await dashboard.product.api("GET", "/api/taskchains/triage");
  expect(tasks[2].prompt_template).toBe("Kept for a person: {{.input}}");
  await button(page, "Delete triage").click();
  await button(page, "Delete").click();
  await page.getByText("No stored chains").waitFor();
});

test("a viewer watches a job's chain light up, and can change nothing", async () => {
  const { api, runNow } = dashboard.product;
  await api("POST", "/api/users", { login: "onlooker", role: "viewer" });
  await api("POST", "/api/taskchains", ESCALATE);
  const page = await dashboard.visit(`/runs/${await runNow("paged")}`, { login: "onlooker" });
  await expect.poll(captions(page)).toEqual([expect.stringMatching(/×3$/), "Running", "noop"]);
  await pager.release();
  await expect.poll(captions(page)).toEqual([DONE, expect.stringMatching(/^Failed/), DONE]);
  await page.getByText("As a table").click();
  await page.getByRole("cell", { name: "<b>note</b> (on failure) Taken" }).waitFor();
  await inspect(page, "chain-run");

  const hook = await api("POST", "/api/hooks", { path: "/alarms", chain: "escalate" });
  await page.goto(`/runs/${(await api("POST", `/api/hooks/${hook.id}/run-now`)).run_id}`);
  await expect.poll(captions(page)).toContainEqual(DONE);

  const task = { chain: "escalate", input: "", inputType: "string", breakpoints: ["page"] };
  await page.goto(`/runs/${(await api("POST", "/api/tasks", task)).run_id}`);
  await page.getByText("Waiting before page").waitFor();
  await graph(page).waitFor();
  expect(await page.getByRole("button", { name: /Continue|Breakpoint at/ }).count()).toBe(0);

  await page.getByRole("link", { name: "Chains" }).click();
  await page.getByText("Pages whoever is on call.").waitFor();
  expect(await page.getByRole("link", { name: "Playground" }).count()).toBe(0);
  await inspect(page, "chains");
  await page.getByRole("link", { name: "escalate" }).click();
  await expect.poll(captions(page)).toEqual(["noop", "hook", "noop"]);
  expect(await page.getByRole("main").getByRole("button").allInnerTexts()).toEqual(["Copy"]);
  await inspect(page, "chain");
});
