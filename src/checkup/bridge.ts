import { withTimeLimit } from "../common/abort.ts";
import { messageOf } from "../common/failure.ts";
import { readSetting } from "../common/settings.ts";
import { broken, fine, SET_IT, type Verdict } from "../common/verdict.ts";
import type { Env } from "../env.ts";
import {
  BRIDGE_TOKEN,
  BRIDGE_URL,
  type BridgeAddress,
  readBridgeAddress,
} from "../tools/mcp/bridged/settings.ts";
import { processPath } from "../tools/mcp/bridged/wire.ts";
import type { Jobs } from "./jobs.ts";

const DEADLINE_MS = 10_000;

export async function checkBridge(env: Env, jobs: Jobs[]): Promise<Verdict[]> {
  const reach = jobs.flatMap(({ items }) => items).flatMap((item) => item.reach);
  const isNeeded = reach.some(({ kind }) => kind === "command");
  if (!isNeeded && readSetting(env, "mcp_bridge_url") === undefined) {
    return [fine("No skill starts an MCP server, so none is needed.")];
  }
  const address = readBridgeAddress(env);
  return [address.ok ? await probe(address.value) : broken(`${address.problem}.`, SET_IT)];
}

/** Ends a process that never was: that tries the token, and starts nothing. */
async function probe({ base, token }: BridgeAddress): Promise<Verdict> {
  const bridge = `The bridge at ${base.origin}`;
  const cure = `Check that \`cronfoundry mcp-bridge\` is running there, and ${BRIDGE_URL}.`;
  const headers = { authorization: `Bearer ${token}` };
  try {
    const url = new URL(processPath("checkup", "checkup"), base);
    const { status, body } = await withTimeLimit(DEADLINE_MS, (signal) =>
      fetch(url, { method: "DELETE", headers, redirect: "manual", signal }),
    );
    await body?.cancel();
    if (status === 401) {
      const same = `Give the Worker and the bridge the same ${BRIDGE_TOKEN}.`;
      return broken(`${bridge} refuses the token.`, same);
    }
    return status === 204
      ? fine(`${bridge} takes the token.`)
      : broken(`${bridge} answers with HTTP ${status}.`, cure);
  } catch (error) {
    return broken(`${bridge} does not answer: ${messageOf(error)}`, cure);
  }
}
