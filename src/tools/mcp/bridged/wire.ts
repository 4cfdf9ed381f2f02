// What the Worker and the bridge say to each other. Every request says how to start its server,
// so neither side has to remember what the other knows.
import { z } from "zod";
import { isJsonObject, type Json, type JsonObject } from "../../../common/json.ts";

const jsonObject = z.custom<JsonObject>(isJsonObject, "expected an object");

/** POST to `…/list` and `…/call`. DELETE ends the process. */
export function processPath<Run extends string, Server extends string>(
  runId: Run,
  server: Server,
): `v1/runs/${Run}/servers/${Server}` {
  return `v1/runs/${runId}/servers/${server}`;
}

const launchSchema = z.object({
  command: z.string(),
  args: z.array(z.string()),
  env: z.record(z.string(), z.string()),
});

export type Launch = z.output<typeof launchSchema>;

export const listRequestSchema = z.object({ launch: launchSchema });

export const callRequestSchema = listRequestSchema.extend({ tool: z.string(), args: jsonObject });

export const listReplySchema = z.object({
  tools: z.array(
    z.object({
      name: z.string(),
      description: z.string(),
      inputSchema: jsonObject,
      effect: z.enum(["reads", "idempotent", "changes"]),
    }),
  ),
});

export const callReplySchema = z.object({
  text: z.string(),
  isError: z.boolean(),
  data: z.custom<Json>().optional(),
});

/** The body of a refusal that is about the server, and not about the request. */
export const failureSchema = z.object({
  error: z.string(),
  code: z.enum(["mcp_server_start_failed", "mcp_server_crashed"]),
  retryable: z.boolean(),
  outcomeUnknown: z.boolean(),
});
