import { isLoopback } from "../../common/http.ts";
import { readBridgeToken } from "../../tools/mcp/bridged/settings.ts";
import { type AllowedCommand, commandLine } from "../bridge/allowlist/admit.ts";
import { Allowlist, readAllowlistFile, readSkillsFolder } from "../bridge/allowlist/sources.ts";
import { startBridge } from "../bridge/listen.ts";
import { reportBridgeEvent } from "../bridge/report.ts";
import { createReporter } from "../dev/reporter.ts";
import { resolveFolder } from "../folder/listing.ts";
import { count } from "../format.ts";
import { type Line, note, oneLine } from "../terminal.ts";
import { hasCode, STOP_SIGNALS, UserError } from "../user-error.ts";

interface McpBridgeOptions {
  allow?: string;
  skills?: string;
  host: string;
  port: number;
  maxProcesses: number;
  /** These three are in seconds. */
  startTimeout: number;
  idleTimeout: number;
  maxAge: number;
  json?: boolean;
}

export async function mcpBridge(options: McpBridgeOptions): Promise<void> {
  const { host, port, maxProcesses } = options;
  const token = readBridgeToken(process.env);
  if (!token.ok) {
    throw new UserError(`${token.problem}.`);
  }
  if (host.trim() === "") {
    throw new UserError("--host is empty. Name an address, such as 127.0.0.1.");
  }
  const allowlist = allowlistOf(options);
  const { commands, errors } = await allowlist.refresh();
  if (errors.length > 0) {
    for (const error of errors) {
      note(error, "bad");
    }
    throw new UserError("the allowlist cannot be read, so the bridge has not started.");
  }

  const report = createReporter(options.json);
  const { startTimeout: startSec, idleTimeout: idleSec, maxAge: maxAgeSec } = options;
  const bridge = await startBridge(
    { host, port },
    {
      token: token.value,
      allowlist,
      limits: { maxProcesses, startSec, idleSec, maxAgeSec },
      env: process.env,
      onEvent: (event) => reportBridgeEvent(report, event),
    },
  ).catch((error: unknown) => {
    throw hasCode(error, "EADDRINUSE")
      ? new UserError(`port ${port} is in use. Choose another with --port.`)
      : error;
  });
  for (const signal of STOP_SIGNALS) {
    process.once(signal, () => void bridge.close().finally(() => process.exit(0)));
  }
  const allowed = commands.map(({ command, args, variables }) => ({ command, args, variables }));
  report(
    { event: "listening", url: bridge.url, pid: process.pid, commands: allowed },
    welcome(bridge.url, commands),
  );
}

function allowlistOf({ allow, skills }: McpBridgeOptions): Allowlist {
  if (allow !== undefined) {
    return new Allowlist(() => readAllowlistFile(allow));
  }
  if (skills !== undefined) {
    const root = resolveFolder(skills);
    return new Allowlist(() => readSkillsFolder(root));
  }
  throw new UserError("say which commands may run, with --allow FILE or --skills DIR.");
}

function welcome(url: string, commands: AllowedCommand[]): Line[] {
  const lines = [...new Set(commands.map((command) => oneLine(commandLine(command))))];
  const exposure: Line = {
    text: "This is plain HTTP, open to the network. Let it be reached only through a proxy that adds TLS.",
    tone: "warning",
  };
  return [
    { text: `The MCP bridge is listening at ${url}`, tone: "strong" },
    ...(isLoopback(new URL(url).hostname) ? [] : [exposure]),
    { text: `It allows ${count(lines.length, "command")}${lines.length > 0 ? ":" : "."}` },
    ...lines.map((line) => ({ text: `  ${line}` })),
  ];
}
