// Shell examples. Nothing is run: each command goes to its own parser, or its own description.
import assert from "node:assert/strict";
import { existsSync, globSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { parse } from "unbash";
import { createProgram } from "../../../src/cli/program.ts";
import { ROOT, readFile } from "./pages.ts";
import { checkRequest } from "./routes.ts";

const { name: PACKAGE, scripts: SCRIPTS } = JSON.parse(readFile("package.json"));
const NPM_COMMANDS = ["install", "i", "ci", "pack", "update", "uninstall"];
/** Other people's programs, of whose lines only the shell's syntax and our settings are checked. */
const FOREIGN = "cat cd claude echo export gh git jq mkdir openssl wrangler".split(" ");

const CURL_OPTIONS = {
  request: { short: "X", type: "string" },
  header: { short: "H", type: "string", multiple: true },
  data: { short: "d", type: "string" },
  "data-binary": { type: "string" },
  output: { short: "o", type: "string" },
  "no-buffer": { short: "N", type: "boolean" },
  silent: { short: "s", type: "boolean" },
  fail: { short: "f", type: "boolean" },
} as const;

/** A command and all below it. */
export const commandsOf = (command) => [command, ...command.commands.flatMap(commandsOf)];

/** The real program, with every action replaced. */
function checkCronfoundry(args: string[]) {
  const program = createProgram();
  for (const command of commandsOf(program)) {
    command.exitOverride().configureOutput({ writeOut() {}, writeErr() {}, outputError() {} });
    if (command.commands.length === 0) {
      command.action(() => {});
    }
  }
  try {
    program.parse(args, { from: "user" });
  } catch (error) {
    assert.equal(error.exitCode, 0, error.message);
  }
}

function checkNpm(args: string[]) {
  const split = args.includes("--") ? args.indexOf("--") : args.length;
  const [verb, name] = args.slice(0, split).filter((arg) => !arg.startsWith("-"));
  const passed = args.slice(split + 1);
  if (NPM_COMMANDS.includes(verb)) {
    return;
  }
  const script = verb === "run" ? name : verb;
  assert(Object.hasOwn(SCRIPTS, script), `package.json has no script ${script}`);
  if (script === "start" || script === "cli") {
    checkCronfoundry(script === "start" ? ["dev", ...passed] : passed);
  }
  checkTestPaths(passed);
}

function checkTestPaths(args: string[]) {
  for (const path of args.filter((arg) => arg.startsWith("test/"))) {
    assert(globSync(`${path}*`, { cwd: ROOT }).length > 0, `there is no ${path}`);
  }
}

function checkCurl(args: string[]) {
  const { values, positionals } = parseArgs({
    args,
    options: CURL_OPTIONS,
    allowPositionals: true,
  });
  const body = values.data ?? values["data-binary"];
  const method = values.request ?? (body === undefined ? "GET" : "POST");
  const target = positionals[0].replace(/^(https?:\/\/)?[^/]+/, "");
  const { security } = checkRequest(method, target, body);
  const hasToken = values.header?.some((header) => header.startsWith("Authorization: Bearer "));
  assert(hasToken || !security, `${method} ${target} needs a bearer token`);
}

const PROGRAMS = {
  cronfoundry: checkCronfoundry,
  [PACKAGE]: checkCronfoundry,
  npm: checkNpm,
  npx: (args) => checkCommand(args.slice(args.findIndex((arg) => !arg.startsWith("-")))),
  curl: checkCurl,
  node: ([script]) => assert(existsSync(join(ROOT, script)), `there is no script ${script}`),
  vitest: checkTestPaths,
};

function checkCommand([program, ...args]: string[]) {
  if (Object.hasOwn(PROGRAMS, program)) {
    return PROGRAMS[program](args);
  }
  const isOurScript = program.includes("/") && existsSync(join(ROOT, program));
  assert(isOurScript || FOREIGN.includes(program), `nothing checks the program ${program}`);
}

/** Checks each command at any depth. Gives the texts of its here-documents. */
export function checkShell(code: string): string[] {
  const documents = [];
  // The parser makes some of its nodes only when they are turned into JSON.
  JSON.stringify(parse(code), (key, node) => {
    assert(key !== "errors" || !node?.length, node?.[0]?.message);
    if (node?.type === "Command" && node.name) {
      const args = node.suffix.filter(({ type }) => type === "Word" || type === "Assignment");
      checkCommand([node.name, ...args].map(({ value }) => value));
    }
    if (node?.type === "HereDoc") {
      documents.push(node.body.text);
    }
    return node;
  });
  return documents;
}

const program = createProgram();

/** A command in prose, which may lack its arguments: its names and options must exist. */
export function checkCommandMention(code: string) {
  const [first, ...words] = code.split(/[\s[\]]+/);
  if (first === "npm" && words[0] === "run" && words.length === 2) {
    checkNpm(words);
  }
  if (!code.startsWith("cronfoundry ")) {
    return;
  }
  let command = program;
  while (command.commands.length > 0 && /^[a-z]/.test(words[0] ?? "")) {
    const name = words.shift();
    command = command.commands.find((it) => it.name() === name);
    assert(command, `there is no command ${name}`);
  }
  const flags = [...command.options.flatMap(({ long, short }) => [long, short]), "--help"];
  for (const flag of words.filter((word) => /^--?[a-z]/.test(word))) {
    assert(flags.includes(flag), `${command.name()} has no option ${flag}`);
  }
}
