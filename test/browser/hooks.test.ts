import { readFileSync } from "node:fs";
import type { Page } from "playwright-core";
import { expect, test } from "vitest";
import { inspect, useDashboard } from "../support/dashboard.ts";
import { createInbox } from "../support/inbox.ts";

const MARKUP = "<h1>Minutes</h1><script>console.error('It ran.')</script>";
const FILE = { name: "50% #1.html", mimeType: "text/html", buffer: Buffer.from(MARKUP) };
const DEPLOYS = {
  path: "/deploys",
  prompt: "Write a release note for each deploy.",
  provider: "echo",
  webhook: { auth: "token", secret: "deploy_hook" },
  budget: { day: { tokens: 50_000 } },
};
const shop = await createInbox({ body: JSON.stringify({ orders: [{ id: 7 }, { id: 8 }] }) });
const dashboard = useDashboard({
  files: { "cronfoundry.yaml": JSON.stringify({ version: 1, hooks: [DEPLOYS] }) },
});

const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
const link = (page: Page, name: string) =>
  page.getByRole("main").getByRole("link", { name, exact: true });
const field = (page: Page, label: string) =>
  page.getByRole("dialog").getByLabel(label, { exact: true });
const submit = (page: Page, name: string) =>
  page.getByRole("dialog").getByRole("button", { name, exact: true }).click();

async function upload(page: Page) {
  await button(page, "Upload").click();
  await field(page, "Files").setInputFiles(FILE);
  await field(page, "Folder").fill("inbox/");
  await submit(page, "Upload");
}

test("a hook made in the page fires on an uploaded file", async () => {
  const page = await dashboard.visit("/hooks");
  await button(page, "New hook").click();
  await field(page, "Path").fill("/inbox");
  await field(page, "Prompt").fill("Summarise each file.");
  await field(page, "Provider").selectOption("echo");
  await field(page, "More settings").fill("debounce: 1s\nbatch_size: 7\nenv: { V: 1.10 }");
  await inspect(page, "hook-form");
  await submit(page, "Create");
  await page.getByText("No runs yet").waitFor();
  const id = page.url().split("/").at(-1);

  await button(page, "Edit").click();
  const more = await field(page, "More settings").inputValue();
  await field(page, "More settings").fill(more.replace("batch_size: 7\n", ""));
  await submit(page, "Save");
  await page.getByText("Up to 100 changes").waitFor();
  expect(await dashboard.product.api("GET", `/api/hooks/${id}/definition`)).toMatchObject({
    provider: "echo",
    debounce: "1s",
    env: { V: "1.10" },
  });

  await link(page, "/inbox").click();
  await upload(page);
  await button(page, FILE.name).click();
  await page.getByText(MARKUP).waitFor();
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    link(page, "Download").click(),
  ]);
  expect(readFileSync(await download.path(), "utf8")).toBe(MARKUP);
  await submit(page, "Close");
  await upload(page);
  await page.getByText("There is a file of this name already.").waitFor();
  await submit(page, "Cancel");
  await inspect(page, "files");

  await expect
    .poll(() => dashboard.product.api("GET", `/api/hooks/${id}/runs`))
    .toMatchObject([{ status: "succeeded" }]);
  await button(page, `Delete /inbox/${FILE.name}`).click();
  await submit(page, "Delete");
  await page.getByText("No files here").waitFor();
  await link(page, "Hooks").click();
  await button(page, "Pause /inbox").click();
  await link(page, "/inbox").click();
  await page.getByText("This hook is paused").waitFor();
  await page.getByRole("row", { name: "Succeeded" }).getByRole("link").click();
  await page.getByRole("region", { name: "Output" }).getByText(MARKUP).waitFor();

  await page.goBack();
  await button(page, "Run now").click();
  await field(page, "Dry run: send and change nothing").check();
  await submit(page, "Run");
  await page.waitForURL("**/runs/*");
  await page.goBack();
  await page.getByRole("row", { name: "Dry run" }).waitFor();
  await button(page, "Delete /inbox").click();
  await submit(page, "Delete");
  await link(page, "/deploys").click();
  await page.getByText("A manifest declares this hook, so it is read-only here").waitFor();
  expect(await page.getByRole("button", { name: /Edit|Delete/ }).count()).toBe(0);
});

test("a source is added, edited, polled and removed; a viewer only reads", async () => {
  const page = await dashboard.visit("/sources");
  await button(page, "Add a source").click();
  await field(page, "Kind").selectOption("json");
  await field(page, "Name").fill("orders");
  await field(page, "Address").fill(shop.url);
  await field(page, "Path of the list").fill("order");
  await field(page, "More settings").fill("capped: true\nheaders: { X-Version: 1.10 }");
  await submit(page, "Add");
  await button(page, "Edit").click();
  await field(page, "More settings").waitFor();
  await field(page, "Path of the list").fill("orders");
  await submit(page, "Save");
  await page.getByText("The source is saved.").waitFor();
  const kept = { capped: true, headers: { "X-Version": "1.10" }, interval_sec: 300 };
  expect(await dashboard.product.api("GET", "/api/sources")).toMatchObject([{ config: kept }]);
  await button(page, "Poll now").click();
  await link(page, "2 items").waitFor();
  await shop.rescript({ status: 404 });
  await button(page, "Reset").click();
  await submit(page, "Reset");
  await page.getByRole("alert").getByText("404").waitFor();
  await inspect(page, "sources");

  await dashboard.product.api("POST", "/api/users", { login: "onlooker", role: "viewer" });
  const viewer = await dashboard.visit("/sources", { login: "onlooker" });
  const controls = () => viewer.getByRole("main").getByRole("button").allInnerTexts();
  await viewer.getByText("Failing").waitFor();
  expect(await controls()).toEqual([]);
  await link(viewer, "2 items").click();
  await expect.poll(controls).toEqual(["7.json", "8.json"]);
  await link(viewer, "Hooks").click();
  await link(viewer, "/deploys").waitFor();
  expect(await controls()).toEqual([]);
  await inspect(viewer, "hooks");
  await link(viewer, "/deploys").click();
  await viewer.getByText(/\/webhook\/hooks\/.{36}$/).waitFor();
  await viewer.getByText("0 of 50,000 tokens").waitFor();
  expect(await controls()).toEqual(["Copy"]);
  await inspect(viewer, "hook");

  const watcher = { path: "/sources/json/orders", prompt: "Pack it.", provider: "echo" };
  await dashboard.product.api("POST", "/api/hooks", watcher);
  await expect
    .poll(() => dashboard.product.api("GET", "/api/sources"))
    .toMatchObject([{ next_poll_at: expect.any(String) }]);
  await viewer.goto("/overview");
  await link(viewer, "/sources/json/orders cannot be read").waitFor();

  await button(page, "Remove /sources/json/orders").click();
  await submit(page, "Remove");
  await page.getByText("No sources").waitFor();
});
