// Signed deliveries from 50 senders at once, against a route that only reads the body.
import assert from "node:assert/strict";
import { startGitHub } from "../../support/github/server/start.ts";
import { githubSettings, WEBHOOK_SECRET } from "../../support/github/settings.ts";
import { delivery } from "../../support/github/webhooks.ts";
import { startWorker } from "../peers/index.ts";
import { startCounterpart } from "../support/counterpart.ts";
import { digits, type Figure, keepBusy, median, until } from "../support/figures.ts";
import { postJson, send } from "../support/http.ts";
import { repoOf, startProduct } from "../support/product.ts";

const LOAD = { clients: 50, seconds: 3 };
const ROUNDS = 3;
/** Makes a payload about as long as a push of one commit. */
const FILLING = "x".repeat(4_000);

export async function measure(): Promise<Figure[]> {
  await using counterpart = await startCounterpart();
  await using started = new AsyncDisposableStack();
  const github = started.adopt(await startGitHub(), (it) => it.stop());
  await using product = await startProduct(counterpart, { variables: githubSettings(github.site) });
  await using bare = await startWorker("bare-hono.ts", { behindAssets: true });
  const push = { ...(await connectRepo(product, github.site, counterpart)), filling: FILLING };
  const hookId = await createHook(product);

  const urls = {
    bare: `${bare.url}/webhook/bare`,
    github: `${product.url}/webhook/github`,
    hook: `${product.url}/webhook/hooks/${hookId}`,
  };
  const rates = { bare: [], github: [], hook: [] };
  let sentToHook = 0;
  for (let round = 0; round <= ROUNDS; round += 1) {
    for (const [name, url] of Object.entries(urls)) {
      const { count, perSecond } = await keepBusy(LOAD, () => send(url, delivery("push", push)));
      rates[name].push(...(round === 0 ? [] : [perSecond]));
      sentToHook += name === "hook" ? count : 0;
    }
  }
  assert.equal((await product.api("GET", `/api/hooks/${hookId}`)).waiting, sentToHook);

  const bareRate = median(rates.bare);
  const figureOf = (route: string, rate: number) => ({
    work: `Webhook acknowledgement, 50 at once: ${route}`,
    measured: `${digits(rate)} a second; bare Hono ${digits(bareRate)}`,
    target: "A third of bare Hono's rate",
    isMet: 3 * rate >= bareRate,
  });
  return [
    figureOf("GitHub's push", median(rates.github)),
    figureOf("a hook's", median(rates.hook)),
  ];
}

/** Gives the event of a push to it. */
async function connectRepo(product, { apiUrl }, counterpart) {
  const control = async (name, ...args) =>
    JSON.parse(await postJson(`${apiUrl}/_control`, { name, args }));
  const installId = await control("createInstallation", {});
  const id = await control("createRepo", { installId });
  const after = await control("commit", id, repoOf(counterpart, 1).files, {});
  const { owner, name, defaultBranch } = await control("readRepo", id);
  await product.api("POST", "/api/repos", { owner, name, install_id: installId });
  await until("the sync", async () => (await product.api("GET", "/api/schedules")).length > 0);
  const repository = { id, name, owner: { login: owner }, default_branch: defaultBranch };
  return { ref: `refs/heads/${defaultBranch}`, after, repository };
}

/** Its deliveries wait in its inbox, where they can be counted. */
async function createHook(product) {
  await product.api("POST", "/api/secrets", { name: "sender", value: WEBHOOK_SECRET });
  const { id } = await product.api("POST", "/api/hooks", {
    path: "/deliveries",
    prompt: "Sum these up.",
    provider: "echo",
    debounce: "10m",
    max_wait: "10m",
    webhook: { auth: "github", secret: "sender" },
  });
  return id;
}
