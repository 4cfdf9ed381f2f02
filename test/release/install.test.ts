// Installs the last commit in each way that the manual names, with the system's Node and npm.
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, test } from "vitest";
import { expectDryDeploy, expectMainJob, succeed } from "../support/installed.ts";
import { launch, ROOT } from "../support/process.ts";
import { createWorkspace } from "../support/workspace.ts";

const GIT_URL = `git+${pathToFileURL(ROOT).href.replace(/\/$/, "")}`;
const GLOBAL = ["--global", "--prefix", "a prefix"];
const NPX = ["npx", "--no", "--", "cronfoundry"];

const packed = createWorkspace();
const sources = { "a tarball": "", Git: GIT_URL };

beforeAll(async () => {
  // From a clone, so that the tarball cannot owe anything to files that Git lacks.
  await succeed(["git", "clone", "--quiet", ROOT, "."], { cwd: packed.dir });
  const file = await succeed(["npm", "pack", "--silent"], { cwd: packed.dir });
  sources["a tarball"] = packed.path(file.trim());
}, 900_000);

afterAll(() => packed[Symbol.dispose]());

test.for(Object.keys(sources))("from %s, into a project", async (source) => {
  using home = createWorkspace({ "my project/package.json": "{}" });
  const options = { cwd: home.path("my project") };
  await succeed(["npm", "install", sources[source]], options);
  await expectMainJob(NPX, options);
  await expectDryDeploy(NPX, options);
});

test.for(Object.keys(sources))("from %s, globally", async (source) => {
  using home = createWorkspace();
  const options = { cwd: home.dir };
  const links = source === "Git" ? ["--install-links"] : [];
  await succeed(["npm", "install", ...GLOBAL, ...links, sources[source]], options);
  await expectMainJob([home.path("a prefix/bin/cronfoundry")], options);
});

test("from Git, globally, without the option that npm needs: the error names it", async () => {
  using home = createWorkspace();
  // `npm run -s` would hand its silence down.
  const install = launch("npm", ["install", ...GLOBAL, "--loglevel=error", GIT_URL], {
    cwd: home.dir,
  });
  const stderr = expect.stringContaining("only with --install-links");
  expect(await install.finished).toMatchObject({ code: 1, stderr });
});

test("by npx, with no install", async () => {
  using home = createWorkspace();
  const npx = ["npx", "--yes", "--package", sources["a tarball"], "cronfoundry"];
  await expectMainJob(npx, { cwd: home.dir, env: { npm_config_cache: home.path("cache") } });
});

test("after --ignore-scripts, the cure that it names works", async () => {
  using home = createWorkspace();
  const options = { cwd: home.dir };
  await succeed(["npm", "install", ...GLOBAL, "--ignore-scripts", sources["a tarball"]], options);
  await succeed(["npm", "rebuild", "node", "--ignore-scripts=false", ...GLOBAL], options);
  await expectMainJob([home.path("a prefix/bin/cronfoundry")], options);
});
