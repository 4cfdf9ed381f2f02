// Examples of files, whole or in part. Each must load without even a warning.
import assert from "node:assert/strict";
import { parse, stringify } from "yaml";
import { readChain, withChainsChecked } from "../../../src/chain/index.ts";
import { readAllowlistFile } from "../../../src/cli/bridge/allowlist/sources.ts";
import { formatDiagnostic, loadRepo } from "../../../src/manifest/index.ts";
import { EDITOR_SCHEMAS } from "../../../src/plan/editor-schemas/index.ts";
import { createWorkspace } from "../../support/workspace.ts";
import { repoOf } from "../manifest/repo.ts";
import { checkShell } from "./commands.ts";
import { checkRoute } from "./routes.ts";

const SCHEDULE = { name: "daily", cron: "0 9 * * *", provider: "echo" };
const TASK = {
  id: "ask",
  handler: "chat_completion",
  transition: { branches: [{ operator: "default", goto: "end" }] },
};

const skillFile = (frontmatter) => `---\n${stringify(frontmatter)}---\nDo it.\n`;
const manifestOf = (entry) => stringify({ version: 1, skills: [{ path: "skill", ...entry }] });

export function expectClean({ diagnostics }) {
  assert.equal(diagnostics.length, 0, diagnostics.map(formatDiagnostic).join("\n"));
}

/** The files that a manifest names, which an example leaves to the reader. */
function filesBeside(manifest: string) {
  const files = {};
  for (const skill of parse(manifest, { merge: true }).skills ?? []) {
    const schedules = skill.schedules ?? [];
    const servers = Object.keys(schedules[0]?.mcp_env ?? {});
    const mcp_servers = servers.map((name) => ({ name, command: "server" }));
    files[`${skill.path}/SKILL.md`] = skillFile({ mcp_servers });
    for (const chain of [skill, ...schedules].flatMap((it) => it.chain ?? [])) {
      files[`${skill.path}/${chain}`] = stringify({ id: "chain", tasks: [TASK] });
    }
    const watched = schedules.flatMap((it) => it.skip_if_unchanged ?? []);
    for (const path of watched.filter((it) => !it.startsWith("/"))) {
      files[path] = "";
    }
  }
  return files;
}

async function checkManifest(manifest: string, more = {}) {
  const files = repoOf({ "cronfoundry.yaml": manifest, ...filesBeside(manifest), ...more });
  expectClean(await withChainsChecked(await loadRepo(files), files));
}

export function checkSkill(text: string) {
  const included = [...text.matchAll(/include "(.+?)"/g)].map(([, it]) => [`skill/${it}`, "Text."]);
  return checkManifest(manifestOf({}), { "skill/SKILL.md": text, ...Object.fromEntries(included) });
}

export function checkChain(text: string, file = "chain.yaml") {
  expectClean(readChain(file, Buffer.from(text)));
}

function checkSchedule(fields) {
  return checkManifest(manifestOf({ schedules: [{ ...SCHEDULE, ...fields }] }));
}

function checkAllowlist(text: string) {
  using folder = createWorkspace({ "allow.yaml": text });
  const reading = readAllowlistFile(`${folder.dir}/allow.yaml`);
  assert(reading.ok, reading.problem?.join("\n"));
}

/** Of a GitHub workflow, what is ours: the commands of its steps. */
function checkWorkflow({ jobs, steps }) {
  for (const { run = "" } of steps ?? Object.values(jobs).flatMap((job) => job.steps)) {
    checkShell(run.replaceAll(/\$\{\{.*?\}\}/g, "value"));
  }
}

/** A YAML example is known by any of these keys. All others are keys of a schedule. */
const KINDS = [
  [["version"], (_value, text) => checkManifest(text)],
  [["skills", "hooks", "sources"], (_value, text) => checkManifest(`version: 1\n${text}`)],
  [["schedules"], (value) => checkManifest(manifestOf(value))],
  [["mcp_servers", "builtin_tools"], (value) => checkSkill(skillFile(value))],
  [["tasks"], (_value, text) => checkChain(text)],
  [
    ["handler", "execute_config", "transition"],
    (value) => checkChain(stringify({ id: "chain", tasks: [{ ...TASK, ...value }] })),
  ],
  [["commands"], (_value, text) => checkAllowlist(text)],
  [["jobs", "steps"], checkWorkflow],
  [["scrape_configs"], (it) => checkRoute("GET", it.scrape_configs[0].metrics_path ?? "/metrics")],
];

export function checkYaml(text: string) {
  const value = parse(text, { merge: true });
  if (value === null) {
    const [, schema] = /\$schema=.*\/schemas\/(.+)/.exec(text) ?? [];
    return assert(Object.hasOwn(EDITOR_SCHEMAS, schema), "it names no schema for editors");
  }
  if (Array.isArray(value)) {
    return checkSchedule({ destinations: value });
  }
  const [, check = checkSchedule] = KINDS.find(([keys]) => keys.some((key) => key in value)) ?? [];
  return check(value, text);
}
