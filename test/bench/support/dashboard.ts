// A deployment with something on every page of the dashboard, and each query that the pages make.
import type { Counterpart } from "./counterpart.ts";
import { until } from "./figures.ts";
import { idOfAuditEntry, idOfRun, RARE, timeOfRun, writeHistory } from "./history.ts";
import { type Product, repoOf } from "./product.ts";

const SCHEDULES = 100;
const HOUR_MS = 3_600_000;

/** Those that take no parameter. */
const PLAIN_PATHS = `
  /metrics /api/alert-destinations /api/alerts /api/approvals /api/budget /api/chat/info
  /api/copilot/connections /api/files /api/hooks /api/library /api/me /api/overview /api/providers
  /api/repos /api/schedules /api/secrets /api/skills /api/sources /api/standings /api/system/health
  /api/taskchains /api/taskchains/stored /api/tokens /api/tools /api/users`;

async function addJobs(product: Product, counterpart: Counterpart) {
  const push = (name: string, count: number, fields = {}) =>
    product.api("POST", "/api/repos/push", { ...repoOf(counterpart, count, fields), name });
  await push("bench", SCHEDULES);
  await push("rare", 1, { name: "rare" });
  const destinations = [{ http: { url: `${counterpart.url}/deliver/held` }, approval: true }];
  await push("held", 1, { name: "held", destinations });
  const model = { provider: "openai", model: "gpt-5-mini" };
  const hook = await product.api("POST", "/api/hooks", { path: "/in", prompt: "Read.", ...model });

  const schedules = await product.api("GET", "/api/schedules");
  const [busy, held, rare, ...others] = ["job-0", "held", "rare"]
    .concat(Array.from({ length: SCHEDULES - 1 }, (_, index) => `job-${index + 1}`))
    .map((name) => schedules.find((schedule) => schedule.name === name))
    .map(({ id, name, repo_id }) => ({ id, name, repoId: repo_id, kind: "schedule" }));
  return { busy, held, rare, others, hook: { ...busy, id: hook.id, name: "in", kind: "hook" } };
}

/** Real runs, with objects behind them: one ended, one awaiting approval, one at a breakpoint. */
async function addRuns(product: Product, { busy, held }) {
  const branches = [{ operator: "default", goto: "end" }];
  const chain = { id: "stored", tasks: [{ id: "a", handler: "noop", transition: { branches } }] };
  await product.api("POST", "/api/taskchains", chain);
  async function start(isReady, path: string, body?: object) {
    const { run_id } = await product.api("POST", path, body);
    await until(path, async () => isReady(await product.api("GET", `/api/runs/${run_id}`)));
    return run_id;
  }
  const waits = (run) => run.waiting_for;
  const task = { chain, input: "x", inputType: "string", breakpoints: ["a"] };
  return {
    ended: await start((run) => run.finished_at, `/api/schedules/${busy.id}/run-now`),
    held: await start(waits, `/api/schedules/${held.id}/run-now`),
    stopped: await start(waits, "/api/tasks", task),
  };
}

/**
 * Each filter of the list of runs, alone and with others. Each finds as many runs in a short
 * history as in a long one (a full page, the rare ones, or none): a longer answer must cost more.
 */
function runFilters(past) {
  const { length, endsAt, jobs } = past;
  const at = (time: number) => new Date(time).toISOString();
  const deep = length * 0.8;
  const cursor = Buffer.from(`${timeOfRun(past, deep)} ${idOfRun(deep)}`).toString("base64url");
  const statuses = ["pending,running", "failed,partial_failure", "pending", "running"]
    .concat("succeeded", "partial_failure", "failed")
    .map((status) => `status=${status}`);
  const plain = [
    ...statuses,
    ...["schedule", "manual", "hook", "api", RARE.reason].map((it) => `fire_reason=${it}`),
    ...["timeout", RARE.errorKind].map((it) => `error_kind=${it}`),
    "status=succeeded&error_kind=timeout",
    "status=pending,running&limit=200",
    "fire_reason=hook&status=succeeded,partial_failure,failed&limit=100",
    "limit=200",
  ];
  const times = {
    "the last hour": `since=${at(endsAt - HOUR_MS)}`,
    "the last 30 days": `since=${at(endsAt - 720 * HOUR_MS)}`,
    "an old range": `since=${at(timeOfRun(past, length))}&until=${at(timeOfRun(past, deep))}`,
    "a deep page": `cursor=${cursor}`,
  };
  const owners = {
    "a busy job": `schedule_id=${jobs.busy.id}`,
    "a busy repo": `repo_id=${jobs.busy.repoId}`,
  };
  const narrowings = {
    ...times,
    failing: "status=failed,partial_failure",
    active: "status=pending,running",
    manual: "fire_reason=manual",
    "no such error": "error_kind=timeout&fire_reason=api",
  };
  return [
    ["no filter", ""],
    ...plain.map((query) => [query, query]),
    ...Object.entries({ ...times, ...owners }),
    ["failing, a deep page", `status=failed,partial_failure&cursor=${cursor}`],
    ["a rare job", `schedule_id=${jobs.rare.id}`],
    ["a rare repo", `repo_id=${jobs.rare.repoId}`],
    ["a job in another repo", `schedule_id=${jobs.busy.id}&repo_id=${jobs.rare.repoId}`],
    ...Object.entries(owners).flatMap(([owner, ofOwner]) =>
      Object.entries(narrowings).map(([name, it]) => [`${owner}, ${name}`, `${ofOwner}&${it}`]),
    ),
  ].map(([name, query]) => [`/api/runs: ${name}`, `/api/runs?${query}`]);
}

function auditSearches(past) {
  const actions = ["", "f", "file.", "schedule.run_now", RARE.action, "nothing"];
  const deep = `before=${idOfAuditEntry(past, past.length * 0.7)}`;
  return [
    ...actions.map((action) => [`action=${action}`, `action=${action}`]),
    ["a deep page", deep],
    ["action=file., a deep page", `action=file.&${deep}`],
  ].map(([name, query]) => [`/api/audit: ${name}`, `/api/audit?limit=50&${query}`]);
}

function detailPages({ length, jobs }, runs) {
  const ofJob = ["", "/standing", "/prompt"].map((page) => `/api/schedules/{id}${page}`);
  const ofRun = (...pages) => pages.map((page) => `/api/runs/{id}${page}`);
  const ofHook = ["", "/definition", "/runs?limit=20", "/slots?limit=50"];
  return [
    ["a busy job", jobs.busy.id, [...ofJob, "/api/budget/jobs/{id}"]],
    ["a rare job", jobs.rare.id, ofJob],
    ["a hook", jobs.hook.id, ofHook.map((page) => `/api/hooks/{id}${page}`)],
    ["the oldest run", idOfRun(length), ofRun("", "/notifications")],
    ["a new run", runs.ended, ofRun("", "/notifications", "/steps", "/events/stream")],
    ["a held run", runs.held, ofRun("/approvals")],
    ["a chain's run", runs.stopped, ofRun("/graph", "/breakpoint")],
  ].flatMap(([name, id, paths]) => paths.map((it) => [`${it}: ${name}`, it.replace("{id}", id)]));
}

/** Gives the path of each query, by a name that is the same for every `length` of history. */
export async function furnish(product: Product, counterpart: Counterpart, length: number) {
  const past = { length, endsAt: Date.now(), jobs: await addJobs(product, counterpart) };
  // The first sweep makes the daily pass of retention, which reads every run. The later ones idle.
  await product.sweep();
  await writeHistory(await product.miniflare.getD1Database("DB"), past);
  const runs = await addRuns(product, past.jobs);
  return new Map<string, string>([
    ...PLAIN_PATHS.match(/\S+/g).map((path) => [path, path]),
    ...detailPages(past, runs),
    ...runFilters(past),
    ...auditSearches(past),
  ]);
}
