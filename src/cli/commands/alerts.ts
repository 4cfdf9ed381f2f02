import type { AlertDestinations, AlertTest } from "../../api/schemas/alert-destinations.ts";
import type { JsonObject } from "../../common/json.ts";
import { readAlertDestinations } from "../../manifest/index.ts";
import { connect, type ServerOptions } from "../connect.ts";
import { countDiagnostics, describeDiagnostics } from "../folder/describe.ts";
import { formatTimeOrNever } from "../format.ts";
import { readYamlText } from "../input.ts";
import { COMMAND } from "../invocation.ts";
import { printResult } from "../output.ts";
import { type Line, note, printLines, type Row, table } from "../terminal.ts";
import { UserError } from "../user-error.ts";

const PATH = "/api/alert-destinations";
const EXIT_UNDELIVERED = 2;

export async function listDestinations(options: ServerOptions): Promise<void> {
  const listing = await connect(options).get<AlertDestinations>(PATH);
  printResult(options, listing, describe(listing));
}

export async function setDestinations(file: string, options: ServerOptions): Promise<void> {
  const { file: name, text } = await readYamlText(file, "`destinations`");
  const { destinations, diagnostics } = readAlertDestinations(name, text);
  printLines(describeDiagnostics(diagnostics, "", new Map([[name, Buffer.from(text)]])), note);
  if (!destinations) {
    throw new UserError(`${name} has ${countDiagnostics(diagnostics)}, so nothing was changed.`);
  }
  const declared = destinations.map((destination) => destination.declared);
  await replace(declared, options);
}

export function clearDestinations(options: ServerOptions): Promise<void> {
  return replace([], options);
}

export async function testDestinations(options: ServerOptions): Promise<void> {
  const results = await connect(options).send<AlertTest[]>("POST", `${PATH}/test`);
  const rows = results.map(
    ({ type, target, ok, detail }): Row => ({
      cells: [type, target, ok ? "sent" : "failed", detail],
      tone: ok ? undefined : "bad",
    }),
  );
  printResult(options, results, table(["TYPE", "TARGET", "RESULT", "DETAIL"], rows));
  process.exitCode = results.every((result) => result.ok) ? 0 : EXIT_UNDELIVERED;
}

async function replace(destinations: JsonObject[], options: ServerOptions): Promise<void> {
  const listing = await connect(options).send<AlertDestinations>("PUT", PATH, { destinations });
  printResult(options, listing, describe(listing));
}

function describe({ destinations, has_heartbeat }: AlertDestinations): Line[] {
  const rows = destinations.map(
    ({ type, target, last_sent_at, problem }): Row => ({
      cells: [type, target, formatTimeOrNever(last_sent_at), problem ?? "-"],
      tone: problem ? "warning" : undefined,
    }),
  );
  const heartbeat = has_heartbeat
    ? "A heartbeat URL is set."
    : `No heartbeat URL is set: ${COMMAND} secrets set heartbeat_url`;
  return [
    ...(rows.length > 0
      ? table(["TYPE", "TARGET", "LAST ALERT", "PROBLEM"], rows)
      : [{ text: `Alerts go nowhere: ${COMMAND} alerts set <file>` }]),
    { text: heartbeat, tone: "quiet" },
  ];
}
