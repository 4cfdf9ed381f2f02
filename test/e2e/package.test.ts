// The packed package, outside the checkout. Its dependencies are links into the checkout's, since
// these tests may reach no registry; `npm run test:release` does the real installs.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { expectDryDeploy, expectMainJob, succeed } from "../support/installed.ts";
import { entrench } from "../support/mcp/entrench.ts";
import { COMMANDS } from "../support/mcp/programs/commands.ts";
import { createRun } from "../support/mcp/run.ts";
import { BRIDGE_TOKEN } from "../support/mcp/site.ts";
import { launch, ROOT } from "../support/process.ts";
import { createWorkspace } from "../support/workspace.ts";

const home = createWorkspace();
const installed = home.path("my project", "node_modules", manifest.name);
const cronfoundry = join(installed, manifest.bin.cronfoundry);
/** The PATH holds the system's Node, and neither npm nor anything else. */
const options = { cwd: home.path("my project"), env: { PATH: home.path("path") } };
let packed: { filename: string; size: number; files: { path: string }[] };

function link(target: string, path: string) {
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.symlinkSync(target, path);
}

function installedFiles() {
  const paths = fs.readdirSync(installed, { recursive: true, encoding: "utf8" });
  return [".", ...paths].map((path) => [path, fs.statSync(join(installed, path)).mtimeMs]);
}

/** Runs `work` while a file of the install is missing. */
async function without<Result>(path: string, work: () => Promise<Result>) {
  fs.renameSync(path, `${path}.away`);
  return work().finally(() => fs.renameSync(`${path}.away`, path));
}

beforeAll(async () => {
  const pack = ["npm", "pack", "--silent", "--json", "--pack-destination", home.dir];
  [packed] = JSON.parse(await succeed(pack, { cwd: ROOT }));
  fs.mkdirSync(installed, { recursive: true });
  execFileSync("tar", ["xzf", home.path(packed.filename), "--strip-components=1", "-C", installed]);
  for (const name of Object.keys(manifest.dependencies)) {
    link(join(ROOT, "node_modules", name), join(installed, "..", name));
  }
  const systemNode = await succeed(["node", "-p", "process.execPath"], { cwd: home.dir });
  link(systemNode.trim(), home.path("path", "node"));
});

afterAll(() => home[Symbol.dispose]());

test("it is small, and holds no tests, lockfile, keys or state", () => {
  const stray = /^(test|web\/src)\/|\.test\.|package-lock|node_modules|(^|\/)\.(?!assetsignore$)/;
  expect(packed.files.filter(({ path }) => stray.test(path))).toEqual([]);
  expect(packed.size).toBeLessThan(2_000_000);
});

test("it runs the main job and rehearses a deploy, and writes nothing to its own folder", async () => {
  const before = installedFiles();
  expect(await succeed([cronfoundry, "--version"], options)).toBe(`${manifest.version}\n`);
  await expectMainJob([cronfoundry], options);
  await expectDryDeploy([cronfoundry], options);
  expect(installedFiles()).toEqual(before);
});

test("its bridge leaves no server behind at SIGKILL", async () => {
  home.write({ "allow.yaml": JSON.stringify({ commands: [COMMANDS.puppet] }) });
  const env = { ...options.env, CRONFOUNDRY_MCP_BRIDGE_TOKEN: BRIDGE_TOKEN };
  const args = ["mcp-bridge", "--allow", "allow.yaml", "--port", "0"];
  await using bridge = launch(cronfoundry, args, { cwd: home.dir, env });
  const [url] = await bridge.waitFor(/http:\/\/127\.0\.0\.1:\d+(?=\n)/);
  const settings = { ...env, CRONFOUNDRY_MCP_BRIDGE_URL: url };
  const left = await entrench(createRun(COMMANDS.puppet, { settings }).wake());

  bridge.signalGroup("SIGKILL");
  await expect.poll(left).toEqual([]);
});

const version = () => launch(cronfoundry, ["--version"], options).finished;

test("installed from Git with --ignore-scripts, it says that it was never built", async () => {
  const stderr = expect.stringMatching(/^error: .* never built.*\n$/);
  expect(await without(join(installed, "dist"), version)).toEqual({ code: 1, stdout: "", stderr });
});

test("without the Node that an install script fetches, it names the cure", async ({ skip }) => {
  const major = await succeed(["node", "-p", "parseInt(process.versions.node)"], options);
  skip(Number(major) >= 24, "the system's Node is recent enough");
  const stderr = expect.stringMatching(/^error: .* needs Node 24.*npm rebuild node.*\n$/);
  const node = join(installed, "..", "node");
  expect(await without(node, version)).toEqual({ code: 1, stdout: "", stderr });
});
