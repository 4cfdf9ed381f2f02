// What `dev` says when it starts.
import { join } from "node:path";
import type { LoginLink } from "../../api/schemas/access.ts";
import type { RunDetail } from "../../api/schemas/runs.ts";
import type { Schedule } from "../../api/schemas/schedules.ts";
import { messageOf } from "../../common/failure.ts";
import { MANIFEST_FILE } from "../../manifest/index.ts";
import type { Api } from "../api.ts";
import { scheduleLabel } from "../format.ts";
import { COMMAND, displayPath, shellWord } from "../invocation.ts";
import { followEvents } from "../runs/events.ts";
import { startRun } from "../runs/start-run.ts";
import type { Line } from "../terminal.ts";
import { reportOutcome } from "./outcomes.ts";
import { type Reporter, reportProblem } from "./reporter.ts";
import type { ShellKey } from "./settings.ts";

export interface Welcome {
  root: string;
  isExample: boolean;
  /** The `--state` that other commands need too. */
  state: string | undefined;
  schedules: Schedule[];
  shellKeys: ShellKey[];
  loginLink: LoginLink | undefined;
}

const LOGIN_LINK_SEC = 24 * 3600;

/** A link that signs the operator in. The server is of use without one, so failing is not fatal. */
export async function createLoginLink(api: Api, report: Reporter): Promise<LoginLink | undefined> {
  try {
    return await api.send("POST", "/api/login-links", { expires_in_sec: LOGIN_LINK_SEC });
  } catch (error) {
    reportProblem(report, `Could not make a sign-in link: ${messageOf(error)}`);
    return undefined;
  }
}

/** Runs a schedule as its cron would, and shows the result. Gives the run's id. */
export async function runExample(api: Api, schedule: Schedule, report: Reporter): Promise<string> {
  const label = scheduleLabel(schedule.skill_path, schedule.name);
  const id = await startRun(api, schedule);
  report({ event: "example", run_id: id }, [
    { text: "" },
    { text: `Running ${label} once, to show you a result:`, tone: "strong" },
  ]);
  await Array.fromAsync(followEvents(api, id));

  const run = await api.get<RunDetail>(`/api/runs/${id}`);
  const reply = ["", ...(run.output?.trim().split("\n") ?? []), ""];
  const lines = reply.map((line) => ({ text: `    ${line}`.trimEnd() }));
  reportOutcome((data, outcome) => report(data, [...lines, ...outcome]), run);
  return id;
}

export function nextSteps(welcome: Welcome): Line[] {
  const { isExample, state, schedules, loginLink } = welcome;
  const [first] = schedules;
  const stateOption = state ? ` --state ${shellWord(state)}` : "";
  const steps: [string, string][] = [];
  if (first) {
    const label = shellWord(scheduleLabel(first.skill_path, first.name));
    steps.push(["Run a schedule now", `${COMMAND} run ${label}${stateOption}`]);
  }
  steps.push(["Store a secret", `${COMMAND} secrets set NAME${stateOption}`]);
  if (isExample) {
    steps.push(["Write your own", `${COMMAND} init my-skills`]);
  }
  const signIn = loginLink
    ? [
        "",
        "Open the dashboard with this link. It signs you in once, within a day:",
        `  ${loginLink.url}`,
      ]
    : [];
  return [
    ...signIn.map((text) => ({ text })),
    { text: "" },
    { text: "Next, in another terminal:", tone: "strong" },
    ...steps.map(([what, how]) => ({ text: `  ${what.padEnd(19)} ${how}` })),
    { text: "" },
    ...modelAdvice(welcome).map((text) => ({ text })),
    { text: "Saving a file syncs it. Ctrl-C stops the server.", tone: "quiet" },
  ];
}

function modelAdvice({ root, isExample, schedules, shellKeys }: Welcome): string[] {
  // The bundled example is not the user's to edit: it may lie in node_modules.
  const manifest = isExample ? `your own ${MANIFEST_FILE}` : displayPath(join(root, MANIFEST_FILE));
  const usesEcho = schedules.some((schedule) => schedule.provider === "echo");
  if (shellKeys.length === 0 && usesEcho) {
    return [
      "For a real model, start again with OPENAI_API_KEY or ANTHROPIC_API_KEY set,",
      `and change \`provider\` and \`model\` in ${manifest}.`,
      "",
    ];
  }
  return shellKeys.flatMap(({ variable, provider, sampleModel }) => [
    `${variable} from your shell is the key for \`provider: ${provider}\`.`,
    ...(usesEcho
      ? [`To use it, set \`provider: ${provider}\` and \`model: ${sampleModel}\` in ${manifest}.`]
      : []),
    "",
  ]);
}
