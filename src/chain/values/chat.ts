/** The chat types as they stand in JSON. Reading one keeps the known fields and fills the gaps. */
import { z } from "zod";
import { isJsonObject } from "../../common/json.ts";

/** Clients send null for what they leave out. */
function optional<Schema extends z.ZodType>(
  schema: Schema,
): z.ZodOptional<z.ZodPreprocess<z.ZodOptional<Schema>>> {
  return z.preprocess((value) => value ?? undefined, schema.optional()).optional();
}

const count = optional(z.int().min(0));

const role = z
  .enum(["system", "developer", "user", "assistant", "tool"])
  .transform((name) => (name === "developer" ? "system" : name));

const textParts = z.array(z.object({ type: z.literal("text"), text: z.string() }));

const content = z
  .union([z.string(), textParts], "only text can be sent to a chain")
  .nullish()
  .transform((it) => (Array.isArray(it) ? it.map((part) => part.text).join("\n") : (it ?? "")));

const toolCall = z.object({
  id: z.string().default(""),
  type: z.literal("function").default("function"),
  function: z.object({ name: z.string(), arguments: z.string().default("") }),
  provider_meta: optional(z.record(z.string(), z.string())),
});

const messageFields = {
  role,
  content,
  thinking: optional(z.string()),
  tool_call_id: optional(z.string()),
};

/** A history and a request name a message's calls differently, and either is read as the other. */
function withCallsAs(name: "callTools" | "tool_calls"): (message: unknown) => unknown {
  return (message) => {
    const calls = isJsonObject(message) && (message.callTools ?? message.tool_calls);
    return calls ? { [name]: calls, ...message } : message;
  };
}

const message = z.object({
  ...messageFields,
  id: optional(z.string()),
  callTools: optional(z.array(toolCall)),
  timestamp: optional(z.string()),
});

export const chatHistorySchema = z.object({
  messages: z.preprocess(
    (value) => (value === null ? [] : value),
    z.array(z.preprocess(withCallsAs("callTools"), message)),
  ),
  model: z.string().default(""),
  inputTokens: z.int().default(0),
  outputTokens: z.int().default(0),
});

const clientTool = z.object({
  type: z.literal("function").default("function"),
  function: z.object({
    name: z.string().min(1),
    description: optional(z.string()),
    parameters: optional(z.record(z.string(), z.unknown())),
  }),
});

const toolChoice = z.union([
  z.enum(["auto", "none", "required"]),
  z.object({ type: z.literal("function"), function: z.object({ name: z.string() }) }),
]);

const requestMessage = z.object({ ...messageFields, tool_calls: optional(z.array(toolCall)) });

export const chatRequestSchema = z.object({
  model: optional(z.string()),
  messages: z.array(z.preprocess(withCallsAs("tool_calls"), requestMessage)),
  tools: optional(z.array(clientTool)),
  tool_choice: optional(toolChoice),
  max_tokens: count,
  max_completion_tokens: count,
  temperature: optional(z.number()),
  top_p: optional(z.number()),
  stop: optional(z.union([z.string().transform((one) => [one]), z.array(z.string())])),
  n: count,
  stream: optional(z.boolean()),
  presence_penalty: optional(z.number()),
  frequency_penalty: optional(z.number()),
  user: optional(z.string()),
});

const choice = z.object({
  index: z.int().default(0),
  message: z.object({
    role: z.string().default("assistant"),
    content: z.string().nullable().default(null),
    thinking: optional(z.string()),
    tool_calls: optional(z.array(toolCall)),
  }),
  finish_reason: z.string().default("stop"),
});

export const chatResponseSchema = z.object({
  id: z.string().default(""),
  object: z.string().default("chat.completion"),
  created: z.int().default(0),
  model: z.string().default(""),
  choices: z.array(choice),
  usage: z
    .object({ prompt_tokens: z.int(), completion_tokens: z.int(), total_tokens: z.int() })
    .default({ prompt_tokens: 0, completion_tokens: 0, total_tokens: 0 }),
  system_fingerprint: optional(z.string()),
});

export const searchResultsSchema = z.array(
  z.object({ id: z.string(), type: z.string().default(""), distance: z.number().default(0) }),
);

export type ToolCall = z.output<typeof toolCall>;
export type Message = z.output<typeof message>;
export type ChatHistory = z.output<typeof chatHistorySchema>;
export type ChatRequest = z.output<typeof chatRequestSchema>;
export type ChatResponse = z.output<typeof chatResponseSchema>;
export type SearchResults = z.output<typeof searchResultsSchema>;
