// The two repos of a trial. Each edition of them says its number in every prompt.
import { stringify } from "yaml";
import { DESTINATIONS } from "./chaos.ts";
import type { World } from "./counterparts/index.ts";

export type RepoKind = "github" | "pushed";

export interface Job {
  repo?: RepoKind;
  everySec?: number;
  /** What each run does, in stages. The steps of one stage go at the same time. */
  stages: string[][];
  /** Without the last, `alarm`, which is an `http` destination for failures. */
  destinations: string[];
  hasMemory?: boolean;
}

const ONE_QUESTION = { stages: [["model:1"]], destinations: ["http"] };
const CHAIN_STAGES = [["model:1"], ["tool:charge"], ["model:2"]];

/** By the name that their runs have. */
export const JOBS: Record<string, Job> = {
  report: {
    ...ONE_QUESTION,
    repo: "github",
    everySec: 3,
    destinations: DESTINATIONS,
    hasMemory: true,
  },
  agent: {
    repo: "pushed",
    everySec: 6,
    stages: [["model:1"], ["tool:look", "tool:charge"], ["model:2"], ["tool:set"], ["model:3"]],
    destinations: ["http", "slack"],
    hasMemory: true,
  },
  chain: { repo: "pushed", everySec: 5, stages: CHAIN_STAGES, destinations: ["http"] },
  tick: { repo: "pushed", everySec: 2, stages: [], destinations: [] },
  task: { stages: CHAIN_STAGES, destinations: ["http"] },
  files: ONE_QUESTION,
  webhooks: ONE_QUESTION,
  orders: ONE_QUESTION,
};

export const MEMORY_FILE = "memory.md";
export const EDITION = /Edition (\d+)\./;
export const EDITION_FILE = "skills/plain/SKILL.md";
export const MODEL = { provider: "openai", model: "gpt-5-mini" };

/** Ways to break a commit: the file, the line that is added to it, and what the error must say. */
export const FLAWS = [
  { file: "cronfoundry.yaml", line: "skils: []", says: "did you mean `skills`" },
  { file: "cronfoundry.yaml", line: "version: 1", says: "version" },
  { file: EDITION_FILE, line: '{{ include "gone.md" }}', says: "gone.md" },
];

export function filesOf(repo: RepoKind, edition: number, world: World): Record<string, string> {
  const skill = (frontmatter: object) => `---\n${stringify(frontmatter)}---\nEdition ${edition}.\n`;
  // It changes with each edition, so that a sync has rows to write and objects to tell.
  const timeout_sec = 600 + edition;
  const common = { ...MODEL, timeout_sec, auto_pause: { after: 1000 } };
  const job = (name: string) => ({
    ...common,
    env: { PLANTED: { secret: "planted" } },
    destinations: destinationsOf(name, world),
    ...(JOBS[name].hasMemory && {
      writeback: { enabled: true, path: MEMORY_FILE, mode: "append", recall: true },
    }),
  });
  const schedules = (name: string, more = {}) => [
    { ...job(name), name, cron: `*/${JOBS[name].everySec} * * * * *`, ...more },
  ];
  const hook = (name: string, path: string, more = {}) => ({
    ...job(name),
    path,
    agent_name: name,
    prompt: "Sum it up.",
    debounce: "1s",
    max_wait: "3s",
    ...more,
  });

  if (repo === "github") {
    const skills = [{ path: "skills/plain", schedules: schedules("report") }];
    return {
      "cronfoundry.yaml": stringify({ version: 1, skills }),
      [EDITION_FILE]: skill({ name: "plain" }),
    };
  }

  const bearer = (secret: string) => ({ Authorization: { secret, prefix: "Bearer" } });
  const mcp_servers = [{ name: "ledger", url: world.ledgerUrl, headers: bearer("ledger_token") }];
  const tick = {
    provider: "echo",
    overlap_policy: "concurrent",
    catch_up: "all",
    catch_up_window: "5s",
  };
  const manifest = {
    version: 1,
    skills: [
      { path: "skills/plain", schedules: schedules("tick", tick) },
      {
        path: "skills/agent",
        schedules: schedules("agent", { overlap_policy: "queue", queue_limit: 1 }),
      },
      {
        path: "skills/chain",
        chain: "chain.yaml",
        schedules: schedules("chain", { catch_up: "none" }),
      },
    ],
    sources: [
      {
        kind: "json",
        name: "orders",
        url: `${world.webUrl}/source`,
        headers: bearer("source_token"),
        interval: "30s",
        limit: 1000,
      },
    ],
    hooks: [
      hook("files", "/inbox"),
      hook("webhooks", "/deploys", {
        webhook: { auth: "token", secret: "inbound_token" },
        overlap_policy: "concurrent",
      }),
      hook("orders", "/sources/json/orders", { first_poll: "fire" }),
    ],
  };
  return {
    "cronfoundry.yaml": stringify(manifest),
    [EDITION_FILE]: skill({ name: "plain" }),
    "skills/agent/SKILL.md": skill({ name: "agent", mcp_servers }),
    "skills/chain/SKILL.md": skill({ name: "chain", mcp_servers }),
    "skills/chain/chain.yaml": stringify(chainOf("chain", { name: "ledger", tool_name: "charge" })),
  };
}

/** The body of a `POST /api/tasks`. */
export function taskOf(world: World) {
  return {
    ...MODEL,
    chain: chainOf("task", { name: "webhook", args: { url: `${world.ledgerUrl}/charge` } }),
    input: "Go.",
    inputType: "string",
    destinations: destinationsOf("task", world),
    wait: false,
  };
}

/** Asks, calls a tool that changes something, and asks again about its result or its error. */
function chainOf(id: string, hook: object) {
  const to = (goto: string) => ({ branches: [{ operator: "default", goto }] });
  const ask = (task: string, prompt_template: string, next: string) => ({
    id: task,
    handler: "prompt_to_string",
    prompt_template,
    execute_config: { retry_policy: { max_attempts: 4 } },
    transition: to(next),
  });
  return {
    id,
    tasks: [
      ask("first", "Question 1: {{.input}}", "charge"),
      { id: "charge", handler: "hook", hook, transition: { ...to("second"), on_failure: "doubt" } },
      ask("second", "Question 2: {{.charge}}", "end"),
      ask("doubt", "Question 2: {{.last_error}}", "end"),
    ],
  };
}

function destinationsOf(name: string, { webUrl, mailPort, github }: World) {
  const { owner, name: repo } = github.connection;
  const settings = {
    http: { url: `${webUrl}/http`, secret: "http_token" },
    "github-issue": { repo: `${owner}/${repo}` },
    email: {
      smtp_host: "127.0.0.1",
      smtp_port: mailPort,
      username_secret: "smtp_user",
      password_secret: "smtp_password",
      from: "reports@example.com",
      to: ["ops@example.com"],
    },
  };
  return [
    ...JOBS[name].destinations.map((type) => ({ [type]: settings[type] ?? { secret: type } })),
    { http: { url: `${webUrl}/alarm` }, when: "on_failure" },
  ];
}
