// What checks a fenced block, by its language. CONTRIBUTING.md says the same to writers.
import assert from "node:assert/strict";
import OpenAI from "openai";
import { metricsView } from "../../../src/api/views/metrics.ts";
import { readAlertDestinations } from "../../../src/manifest/index.ts";
import { checkShell } from "./commands.ts";
import { checkChain, checkSkill, checkYaml, expectClean } from "./files.ts";
import { checkAnswer, checkRequest, checkRoute } from "./routes.ts";

const AsyncFunction = (async () => {}).constructor;

async function checkScript(code: string) {
  for (const document of checkShell(code)) {
    await (code.includes("cronfoundry alerts set")
      ? expectClean(readAlertDestinations("alerts.yaml", document))
      : checkYaml(document));
  }
}

/** `about` is `POST /api/x` for a request's body, `GET /api/x 200` for an answer, or empty. */
function checkJson(code: string, about: string) {
  const [method, target, status] = about.split(" ");
  if (about === "") {
    assert("tasks" in JSON.parse(code), "name its route after `json`");
    return checkChain(code, "chain.json");
  }
  return status ? checkAnswer(method, target, status, code) : checkRequest(method, target, code);
}

/** Runs the example with the real OpenAI client, and checks what that would send. */
async function checkClient(code: string) {
  const requests = [];
  const fetch = async (url, { method, body }) => {
    requests.push([method, new URL(url).pathname, body]);
    return Response.json({});
  };
  class Client extends OpenAI {
    constructor(options) {
      super({ ...options, fetch });
    }
  }
  const given = {
    OpenAI: Client,
    url: "http://127.0.0.1",
    cronfoundryToken: "token",
    messages: [{ role: "user", content: "Hello" }],
  };
  await AsyncFunction(...Object.keys(given), code)(...Object.values(given));
  assert(requests.length > 0, "it calls nothing");
  for (const request of requests) {
    checkRequest(...request);
  }
}

function checkMetricNames(code: string) {
  const metrics = metricsView({ starts: [], endings: [], deliveries: [] });
  for (const [name] of code.matchAll(/cronfoundry_\w+?(?=(_bucket|_sum|_count)?\b)/g)) {
    assert(metrics.includes(`# TYPE ${name} `), `there is no metric ${name}`);
  }
}

function checkIsNoCommand(code: string) {
  assert.doesNotMatch(code, /^(\$ |npm |npx |curl )/m, "commands belong in an `sh` block");
}

const CHECKS = {
  sh: checkScript,
  yaml: checkYaml,
  markdown: checkSkill,
  json: checkJson,
  http: (code) => checkRoute(...code.trim().split(" ")),
  js: checkClient,
  promql: checkMetricNames,
  // Output, and diagrams.
  text: checkIsNoCommand,
  mermaid: checkIsNoCommand,
};

export async function checkBlock({ language, code, about }) {
  const known = Object.keys(CHECKS).join(", ");
  assert(Object.hasOwn(CHECKS, language), `nothing checks this block: mark it as one of ${known}`);
  await CHECKS[language](code, about);
}
