import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { inspect, useDashboard } from "../support/dashboard.ts";
import { skillRepo } from "../support/workspace.ts";

const dashboard = useDashboard({ files: skillRepo({ weekly: {} }) });

test("the printed link signs in, with a first page of under 200 KB of script", async () => {
  const page = await dashboard.visit("/", { login: null });
  await page.getByRole("link", { name: "Sign in with GitHub" }).waitFor();
  await inspect(page, "login");
  await page.getByRole("link", { name: "Sign in with GitHub" }).click();
  await page.getByText("Sign-in with GitHub is not set up here.").waitFor();

  const scripts = new Set<string>();
  page.on(
    "request",
    (request) => request.resourceType() === "script" && scripts.add(request.url()),
  );
  const [link] = await dashboard.product.waitFor(/http\S+\/oauth\/link\S+/);
  const response = await page.goto(link, { waitUntil: "networkidle" });
  await page.waitForURL("**/overview");
  expect(response.headers()["content-security-policy"]).toMatch(
    /^default-src 'none'; script-src 'self';/,
  );
  await inspect(page, "first-page");

  const bodies = await Promise.all([...scripts].map(async (url) => (await fetch(url)).bytes()));
  const bytes = bodies.reduce((sum, body) => sum + gzipSync(body).length, 0);
  expect(bytes).toBeGreaterThan(50_000);
  expect(bytes).toBeLessThan(200_000);
});

test("signing out ends the session, and signing in again leads to the page that was asked for", async () => {
  const page = await dashboard.visit("/repos", { allowErrors: /401/ });
  await page.waitForURL("**/settings/repos");
  const cookies = await page.context().cookies();
  await page.getByRole("button", { name: "Sign out" }).click();
  await page.waitForURL("**/login");

  await page.context().addCookies(cookies);
  await page.goto("/runs?status=failed");
  await page.waitForURL("**/login");
  expect(await page.getByRole("navigation").count()).toBe(0);
  await page.goto((await dashboard.product.api("POST", "/api/login-links", {})).url);
  await page.waitForURL("**/runs?status=failed");
});

test("the chosen theme is kept", async () => {
  const page = await dashboard.visit("/nowhere", { colorScheme: "dark" });
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  await page.getByText("There is no page at this address.").waitFor();
  const dark = await background();
  await page.getByRole("button", { name: "Theme: system" }).click();
  await page.reload();
  await page.getByRole("button", { name: "Theme: light" }).waitFor();
  expect(await background()).not.toBe(dark);
});

test("the keyboard finds a job and a run", async () => {
  const id = await dashboard.product.runNow("weekly");
  const page = await dashboard.visit("/library");
  await page.getByText("No skills installed").waitFor();
  await page.keyboard.press("Control+k");
  await page.getByRole("combobox").waitFor();
  await page.getByRole("option", { name: /report\/weekly/ }).waitFor();
  await page.keyboard.press("ArrowUp");
  await page.locator("[role=listbox] > :last-child > :last-child[aria-selected=true]").waitFor();
  await page.keyboard.type("rep week");
  await page.getByRole("option", { name: /report\/weekly/, selected: true }).waitFor();
  await inspect(page, "search");
  await page.keyboard.press("Enter");
  await page.waitForURL(/\/jobs\/.{36}$/);

  await page.keyboard.press("/");
  await page.getByRole("combobox", { name: "Search" }).fill(id.slice(0, 6));
  await page.getByRole("option", { name: id }).click();
  await page.waitForURL(`**/runs/${id}`);
});
