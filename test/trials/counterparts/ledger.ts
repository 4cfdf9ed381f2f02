// The tools: an MCP server made with the official package, and a plain URL for a chain's `webhook`.
import { createMcpHandler, fromJsonSchema, McpServer } from "@modelcontextprotocol/server";
import { type Call, markOf } from "../evidence.ts";
import { echoOf } from "../secrets.ts";
import { type Counterpart, type Incoming, replyOf } from "./http.ts";

const TOOLS = { look: { readOnlyHint: true }, set: { idempotentHint: true }, charge: {} };
const inputSchema = fromJsonSchema({
  type: "object",
  properties: { ref: { type: "string" } },
  required: ["ref"],
});

export const ledger: Counterpart = (request) => {
  if (request.url === "/charge") {
    return { party: "tool", step: "tool:charge", act: (call) => ({ body: markOf(call) }) };
  }
  const { method, params } = JSON.parse(request.body || "{}");
  const act = (call: Call) => answerMcp(request, call);
  return method === "tools/call"
    ? { party: "tool", step: `tool:${params.name}`, act }
    : { party: "mcp", act };
};

async function answerMcp({ url, method, headers, body }: Incoming, call: Call) {
  const text = `Receipt ${markOf(call)} for ${echoOf(headers.authorization)}`;
  const handler = createMcpHandler(() => {
    const server = new McpServer({ name: "ledger", version: "1.0.0" });
    for (const [name, annotations] of Object.entries(TOOLS)) {
      server.registerTool(name, { inputSchema, annotations }, () => ({
        content: [{ type: "text", text }],
      }));
    }
    return server;
  });
  const request = new Request(`http://${headers.host}${url}`, {
    method,
    headers,
    body: body || undefined,
  });
  return replyOf(await handler.fetch(request));
}
