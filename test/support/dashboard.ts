// The real product in a real browser, for one test file.
import { mkdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchChromium } from "./chromium.ts";
import { modelEnv, type Product, startProduct } from "./product.ts";
import { createWorkspace, skillRepo, type Workspace } from "./workspace.ts";

const WIDE = { width: 1280, height: 860 };
const NARROW = { width: 390, height: 800 };
const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

interface VisitOptions extends BrowserContextOptions {
  /** A user that the test has added. By default the operator; null for nobody. */
  login?: string | null;
  /** Console errors that the test causes on purpose, such as a refused request. */
  allowErrors?: RegExp;
}

/** Starts the product and the browser before the file's tests, and stops them after. */
export function useDashboard({ files = skillRepo({}), env = () => ({}) } = {}) {
  const it = {} as { home: Workspace; product: Product; browser: Browser };
  beforeAll(async () => {
    it.home = createWorkspace(files);
    const options = { cwd: it.home.dir, env: { ...modelEnv(), ...env() } };
    [it.product, it.browser] = await Promise.all([startProduct(["."], options), launchChromium()]);
  });
  afterAll(async () => {
    await it.browser?.close();
    await it.product?.[Symbol.asyncDispose]();
    it.home[Symbol.dispose]();
  });

  /** Opens `path`, signed in. The test fails if the page logs an error. */
  async function visit(path: string, { login, allowErrors, ...options }: VisitOptions = {}) {
    const page = await openPage(it.browser, { baseURL: it.product.url, ...options }, allowErrors);
    if (login !== null) {
      const { url } = await it.product.api("POST", "/api/login-links", { login });
      await page.request.get(url, { maxRedirects: 0 });
    }
    await page.goto(path);
    return page;
  }
  return Object.assign(it, { visit });
}

export async function openPage(
  browser: Browser,
  options: BrowserContextOptions,
  allowErrors?: RegExp,
) {
  const context = await browser.newContext({
    viewport: WIDE,
    locale: "en-GB",
    timezoneId: "Europe/Berlin",
    reducedMotion: "reduce",
    ...options,
  });
  const page = await context.newPage();
  const errors: string[] = [];
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  onTestFinished(async () => {
    const unexpected = errors.filter((error) => !allowErrors?.test(error));
    await context.close();
    expect(unexpected).toEqual([]);
  });
  return page;
}

/**
 * Holds the page, as it is now, to axe and to a phone's width. With SCREENSHOTS set to a folder,
 * it does so wide and narrow, light and dark, and saves a picture of each as `name`.
 */
export async function inspect(page: Page, name: string) {
  await expect.poll(() => page.getByRole("status", { name: "Loading" }).count()).toBe(0);
  const folder = process.env.SCREENSHOTS;
  const size = page.viewportSize();
  for (const [width, viewport] of Object.entries({ wide: WIDE, narrow: NARROW })) {
    await page.setViewportSize(viewport);
    for (const colorScheme of folder ? (["dark", "light"] as const) : []) {
      await page.emulateMedia({ colorScheme });
      await page.evaluate(() => scrollTo(0, 0));
      mkdirSync(folder, { recursive: true });
      await page.screenshot({
        path: join(folder, `${name}-${width}-${colorScheme}.png`),
        fullPage: true,
      });
      await expectAccessible(page);
    }
  }
  const pageWidth = () => page.evaluate(() => document.documentElement.scrollWidth);
  await expect
    .poll(pageWidth, { message: `${name} fits a phone`, timeout: 10_000 })
    .toBe(NARROW.width);
  await page.setViewportSize(size);
  await expectAccessible(page);
}

async function expectAccessible(page: Page) {
  if (!(await page.evaluate(() => "axe" in window))) {
    await page.evaluate(AXE);
  }
  const violations = await page.evaluate(
    async () => (await window.axe.run({ preload: false, resultTypes: ["violations"] })).violations,
  );
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  expect(serious.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))).toEqual([]);
}
