import type { Finding } from "../../api/schemas/checkup.ts";
import { isLoopback } from "../../common/http.ts";
import { connect, type ServerOptions } from "../connect.ts";
import { examine } from "../doctor/index.ts";
import { count } from "../format.ts";
import { COMMAND } from "../invocation.ts";
import { printResult } from "../output.ts";
import { EXIT_UNHEALTHY } from "../status.ts";
import { type Line, oneLine } from "../terminal.ts";

const TONES = { ok: undefined, warning: "warning", error: "bad" } as const;
const STATUS_WIDTH = 9;
const CHECK_WIDTH = 12;

export async function doctor(options: ServerOptions): Promise<void> {
  const api = connect(options);
  const findings = await examine(api);
  const ok = findings.every(({ status }) => status !== "error");
  printResult(options, { url: api.url, ok, findings }, describe(api.url, findings));
  process.exitCode = ok ? 0 : EXIT_UNHEALTHY;
}

function describe(url: string, findings: Finding[]): Line[] {
  const namesDeploy = findings.some(({ cure }) => cure?.includes("cronfoundry deploy"));
  const forDev =
    "On a dev server, in place of `deploy`: set variables in its shell, and restart it.";
  const tally = (wanted: Finding["status"]): string =>
    count(findings.filter(({ status }) => status === wanted).length, wanted);
  return [
    ...findings.flatMap(describeFinding),
    { text: "" },
    ...(namesDeploy && isLoopback(new URL(url).hostname) ? [{ text: forDev }] : []),
    { text: `${tally("error")}, ${tally("warning")}.`, tone: "strong" },
  ];
}

function describeFinding({ check, status, message, cure }: Finding): Line[] {
  const typed = (text: string): string =>
    oneLine(text).replaceAll("`cronfoundry ", `\`${COMMAND} `);
  const label = oneLine(status).padEnd(STATUS_WIDTH) + oneLine(check).padEnd(CHECK_WIDTH);
  return [
    { text: label + typed(message), tone: TONES[status] },
    ...(cure ? [{ text: `${" ".repeat(label.length)}Cure: ${typed(cure)}` }] : []),
  ];
}
