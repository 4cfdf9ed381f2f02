import { expect, inject, test } from "vitest";
import { ADMIN_TOKEN, workerBindings } from "../support/bindings.ts";
import { launchChromium } from "../support/chromium.ts";
import { openPage } from "../support/dashboard.ts";
import { createInbox } from "../support/inbox.ts";
import { runCli } from "../support/process.ts";
import { createWorkspace, skillRepo } from "../support/workspace.ts";
import { copyBuiltDashboard, copyProject, launchWrangler } from "../support/wrangler.ts";

const chunk = (content: string, finish_reason: string | null) =>
  `data: ${JSON.stringify({ choices: [{ index: 0, delta: { content }, finish_reason }] })}\n\n`;

test("on Pages, sign-in, a change and a live run pass through the service binding", async () => {
  const model = await createInbox({
    headers: { "Content-Type": "text/event-stream" },
    firstPart: chunk("Still thinking about the weekly report, ".repeat(3), null),
    hold: true,
    body: `${chunk("and now done.", "stop")}data: [DONE]\n\n`,
  });
  const variables = {
    CRONFOUNDRY_ADMIN_TOKEN: ADMIN_TOKEN,
    CRONFOUNDRY_MASTER_KEY: workerBindings(model.url, inject("github")).CRONFOUNDRY_MASTER_KEY,
    CRONFOUNDRY_OPENAI_BASE_URL: model.url,
    CRONFOUNDRY_SECRET_OPENAI_KEY: "sk-0123456789",
  };
  using home = createWorkspace({
    ".dev.vars": Object.entries(variables)
      .map((pair) => pair.join("="))
      .join("\n"),
  });
  copyProject(home);
  await copyBuiltDashboard(home);
  const configs = ["-c", "wrangler.toml", "-c", "../wrangler.toml"];
  await using wrangler = launchWrangler(home, ["pages", "dev", ...configs], "web");
  await using browser = await launchChromium();
  const [, url] = await wrangler.waitFor(/Ready on (http\S+)/);

  home.write(skillRepo({ weekly: { provider: "openai", model: "gpt" } }), "repo");
  const options = {
    cwd: home.path("repo"),
    env: { CRONFOUNDRY_URL: url, CRONFOUNDRY_TOKEN: ADMIN_TOKEN },
  };
  await runCli(["push"], options);
  const link = JSON.parse((await runCli(["login-link", "--json"], options)).stdout).url;
  const page = await openPage(browser, { baseURL: url });
  const response = await page.goto(link);
  expect(response.headers()["content-security-policy"]).toContain("script-src 'self'");

  const [job] = await (await page.request.get("/api/schedules")).json();
  await page.goto(`/jobs/${job.id}`);
  await page.getByRole("button", { name: "Run now" }).click();
  await expect.poll(model.received).toHaveLength(1);
  const [run] = await (await page.request.get("/api/runs")).json();
  await page.goto(`/runs/${run.id}`);
  await page.getByText("Still thinking").first().waitFor();
  await model.release();
  await page.getByText("and now done.").first().waitFor();
  await page.getByText("Succeeded").first().waitFor();
});
