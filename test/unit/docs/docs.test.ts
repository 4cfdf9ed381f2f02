// Holds README.md, CONTRIBUTING.md and docs/ to the product.
import { describe, expect, test } from "vitest";
import { outputText, readChain, runChain } from "../../../src/chain/index.ts";
import { FUNCTIONS } from "../../../src/chain/template/functions/index.ts";
import { createProgram } from "../../../src/cli/program.ts";
import { calling, createHost, DEFAULTS, ok } from "../chain/host.ts";
import { checkBlock } from "./blocks.ts";
import { checkCommandMention, checkShell, commandsOf } from "./commands.ts";
import { checkLink, PAGES, pageAt, parsePage } from "./pages.ts";
import { checkRouteMention } from "./routes.ts";
import { SETTINGS_READ, settingsNamedIn } from "./settings.ts";

async function faultsOf(page) {
  const checks = [
    [page.blocks, checkBlock],
    [page.spans, ({ code }) => checkCommandMention(code)],
    [page.spans, ({ code }) => checkRouteMention(code)],
    [page.links, ({ target }) => checkLink(target, page)],
  ];
  const faults = settingsNamedIn(page.text)
    .filter((name) => !SETTINGS_READ.has(name))
    .map((name) => `${page.path}: nothing reads ${name}`);
  for (const [items, check] of checks) {
    for (const item of items) {
      try {
        await check(item);
      } catch (error) {
        faults.push(`${page.path}:${item.line}: ${error.message}`);
      }
    }
  }
  return faults;
}

test.each(PAGES.map(({ path }) => path))("%s is true to the product", async (path) => {
  expect(await faultsOf(pageAt(path))).toEqual([]);
});

test("every setting that the code reads is in the manual", () => {
  const named = new Set(PAGES.flatMap(({ text }) => settingsNamedIn(text)));
  expect([...SETTINGS_READ.difference(named)]).toEqual([]);
});

test("every command has its row in the command line's page", () => {
  const cells = pageAt("docs/cli.md").text.match(/^\| `.*?[^\\]\|/gm);
  const namesIn = cells.map((cell) => cell.split(/[`\s]+/));
  const missing = createProgram().commands.flatMap((command) => {
    const listed = namesIn.filter((names) => names.includes(command.name())).flat();
    return commandsOf(command).filter((it) => !listed.includes(it.name()));
  });
  expect(missing.map((command) => command.name())).toEqual([]);
});

test("every example in the commands' help parses", () => {
  const examples = commandsOf(createProgram()).flatMap((command) => {
    let help = "";
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    return /\nExamples:\n((?: {2}.*\n)+)/.exec(help)?.[1] ?? [];
  });
  expect(examples.length).toBeGreaterThan(50);
  for (const lines of examples) {
    expect(() => checkShell(lines), lines).not.toThrow();
  }
});

test("the README leads to every page", () => {
  const linked = pageAt("README.md").links.map(({ target }) => target.split("#")[0]);
  const paths = PAGES.map(({ path }) => path);
  expect(paths.filter((path) => !linked.includes(path))).toEqual(["README.md"]);
});

describe("the page on chains", () => {
  const page = pageAt("docs/chains.md");

  test.each([
    [["9", calling(["logs_tail"]), "The disk is full."], "The disk is full."],
    [["2"], "Left for a person (urgency 2): It is down"],
  ])("has an example that runs (%#)", async (replies, text) => {
    const { chain } = readChain("triage.yaml", Buffer.from(page.blocks[0].code));
    const tools = { logs: { tail: () => ok({ type: "string", value: "ENOSPC" }) } };
    const request = { input: "It is down", inputType: "string", defaults: DEFAULTS };
    const result = await runChain(chain, request, createHost({ replies, tools }));
    expect(outputText(result.output, result.outputType)).toBe(text);
  });

  test("lists exactly the functions of templates", () => {
    const table = page.text.split("| Group | Functions |")[1].split("\n\n")[0];
    const listed = [...table.matchAll(/`(.*)`/g)].flatMap(([, names]) => names.split(" "));
    expect(listed.sort()).toEqual(["now", ...FUNCTIONS.keys()].sort());
  });
});

const block = (info: string, code: string) => `\`\`\`${info}\n${code}\n\`\`\``;
const CURL = 'curl -H "Authorization: Bearer $TOKEN" $URL';

test.each([
  [block("", "anything"), "nothing checks this block"],
  [block("text", "npm start"), "belong in an `sh` block"],
  [block("yaml", "version: 1\nskils: []"), "skils"],
  [block("yaml", "cron: '61 * * * *'"), "minute"],
  [block("yaml", "- slack: { secret: a, text: '{{ run.when }}' }"), "run.when"],
  [block("yaml", "builtin_tools: { shell: true }"), "shell"],
  [block("yaml", "handler: guess"), "guess"],
  [block("yaml", "commands: [{ cmd: a }]"), "cmd"],
  [block("yaml", "steps: [{ run: cronfoundry shove }]"), "unknown command"],
  [block("markdown", "No frontmatter."), "---"],
  [block("sh", "echo 'open"), "unterminated"],
  [block("sh", "cronfoundry run"), "missing required argument"],
  [block("sh", "export A=$(cronfoundry tokens create a --expires soon)"), "--expires"],
  [block("sh", "npm start -- --prot 1"), "--prot"],
  [block("sh", "npm run nothing"), "no script nothing"],
  [block("sh", "cronfondry run a"), "nothing checks the program"],
  [block("sh", "cat > a.yaml <<END\nversion: 2\nEND"), "version"],
  [block("sh", "curl $URL/api/runs"), "needs a bearer token"],
  [block("sh", `${CURL}/api/repos -d '{"owner": "a"}'`), "name"],
  [block("sh", `${CURL}/api/repos -d '{"owner": "a", "name": "b", "branch": "c"}'`), "branch"],
  [block("http", "GET /api/runs?status=green"), "cannot be green"],
  [block("json GET /api/me 200", '{"login": "a", "role": "owner"}'), "role"],
  [block("js", "await new OpenAI({ baseURL: url, apiKey: 'a' }).models.list()"), "GET /models"],
  [block("promql", "rate(cronfoundry_runs_total[1h])"), "no metric"],
  ["`cronfoundry secrets show`", "no command show"],
  ["`cronfoundry run --wet`", "no option --wet"],
  ["`DELETE /api/runs/{id}`", "no route"],
  ["`GET /api/runs?page=`", "no parameter page"],
  ["`CRONFOUNDRY_DATABASE_URL`", "nothing reads"],
  ["[a](nowhere.md)", "no file"],
  ["[a](api.md#nowhere)", "no heading"],
])("a page with %j fails", async (text, fault) => {
  expect(await faultsOf(parsePage("docs/new.md", text))).toEqual([expect.stringContaining(fault)]);
});
