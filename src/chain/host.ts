/**
 * All that a chain asks of the world. A run may be replayed from its start at any time, and then
 * makes the same requests under the same keys, so a host keeps to three rules:
 *
 * 1. It answers a key that it has answered before with the same value, and does not act again.
 * 2. It returns an expected failure as a value, and tries only once: the engine retries.
 * 3. It may throw anything, to suspend or to cancel. That leaves `runChain` untouched.
 *
 * Every answer is plain JSON. Whatever is large in a request is behind a function, so that a
 * replay does not build it.
 */
import type { ErrorKind } from "../common/failure.ts";
import type { JsonObject } from "../common/json.ts";
import type { ProviderName } from "../manifest/index.ts";
import type { Result } from "../manifest/result.ts";
import type { HandlerName, Reasoning } from "./definition/names.ts";
import type { ToolPolicy } from "./definition/policies.ts";
import type { Message } from "./values/chat.ts";
import type { CutShort } from "./values/chat-response.ts";
import type { DataType, TypedValue } from "./values/types.ts";

type Answer<Value> = Value | Promise<Value>;

export interface Effect {
  /** `<step>.<attempt>.<number>:<kind>`, such as `3.1.2:model`. Unique within a run. */
  key: string;
  /** Counts the visits to tasks from 1. It is 0 before the first. */
  step: number;
  /** Counts from 1. It is 0 for what a step does before and after its attempts. */
  attempt: number;
  taskId: string;
  /** When the task's `timeout` ends, in epoch milliseconds. Then fail with the kind `timeout`. */
  deadline: number | undefined;
}

/** The fields of a `Failure`, as plain JSON. */
export interface EffectFailure {
  kind: ErrorKind;
  message: string;
  /** These three steer a task's `retry_policy`. */
  retryable?: boolean;
  retryAfterMs?: number;
  status?: number;
}

export type Outcome<Value> = Result<Value, EffectFailure>;

export interface ToolSpec {
  name: string;
  description?: string;
  /** A JSON Schema. */
  parameters?: Record<string, unknown>;
}

export interface ModelToolCall {
  id: string;
  name: string;
  /** As the model wrote them, which need not be JSON. */
  arguments: string;
  /** Unlike `providerData`, this shows in the output, so that a client can send it back. */
  providerMeta?: Record<string, string>;
}

/** Each call is followed by its result. System messages may stand anywhere. */
export type PromptMessage =
  | { role: "system" | "user"; text: string }
  | { role: "assistant"; text: string; toolCalls: ModelToolCall[]; providerData?: unknown }
  | { role: "tool"; callId: string; name: string; text: string; isError: boolean };

export interface ModelChoice {
  provider: ProviderName;
  model: string;
}

export interface ModelSettings {
  temperature?: number;
  maxTokens?: number;
  topP?: number;
  presencePenalty?: number;
  frequencyPenalty?: number;
  stop?: string[];
  toolChoice?: "auto" | "none" | "required" | { name: string };
  think?: Reasoning;
}

export interface ModelRequest extends Effect, ModelChoice, ModelSettings {
  messages(): PromptMessage[];
  /** Their names suit every provider: up to 64 of `A-Z a-z 0-9 _ -`. */
  tools: ToolSpec[];
  /** Whether the reply's text can be the chain's answer, and so is worth streaming to a client. */
  mayBeAnswer: boolean;
}

export interface ModelReply {
  text: string;
  toolCalls?: ModelToolCall[];
  /** Shown in the output, and never sent back. */
  thinking?: string;
  /** Sent back with this message, to this provider alone, and never shown. */
  providerData?: unknown;
  cutShort?: CutShort;
  /** The engine estimates what is not reported. */
  usage?: { inputTokens: number | null; outputTokens: number | null };
}

export interface EmbeddingRequest extends Effect, ModelChoice {
  text: string;
}

export type ToolRequest = Effect & { provider: string; policy: ToolPolicy } & (
    | { chosenBy: "model"; tool: string; args: JsonObject }
    /** A `hook` task. It may leave out the tool's name, and it passes its input along. */
    | { chosenBy: "author"; tool?: string; args: Record<string, string>; input(): TypedValue }
  );

export type ToolResult =
  /** A stand-in takes the place of a call that was left out, and has none of its result's fields. */
  | { type: DataType; value: unknown; isStandIn?: true }
  /** The task's chat history and this message, without a copy of the history in the journal. */
  | { append: Pick<Message, "role" | "content"> };

/** One attempt at one task, under Contenox's names. */
export interface CapturedState {
  taskID: string;
  taskHandler: HandlerName;
  inputType: DataType;
  outputType: DataType;
  transition: string;
  /** In milliseconds. */
  duration: number;
  error: { error: string };
  /** Empty unless the chain has `debug`. */
  input: string;
  output: string;
  inputVar: string;
}

export type ChainErrorKind = ErrorKind | "chain_error" | "chain_limit" | "task_failed";

export interface ChainError {
  /** A failed effect's own kind, or one of the engine's three. */
  kind: ChainErrorKind;
  message: string;
}

export type ChainEvent =
  /** Before each attempt. */
  | { type: "task.start"; handler: HandlerName }
  | { type: "print"; text: string }
  | { type: "transition"; to: string; value: string; failed: boolean }
  /** Something that the run goes on from: a model or a tool provider that failed, a cut reply. */
  | { type: "warning"; message: string }
  | { type: "end"; error: ChainError | null };

export interface ChainHost {
  callModel(request: ModelRequest): Answer<Outcome<ModelReply>>;
  embed(request: EmbeddingRequest): Answer<Outcome<{ vector: number[]; tokens: number | null }>>;
  /** The names that `hooks: ["*"]` stands for. Asked at most once. */
  toolProviders(effect: Effect): Answer<string[]>;
  /** Asked when the tools are first needed, and again only after a failure. */
  listTools(request: Effect & { provider: string }): Answer<Outcome<ToolSpec[]>>;
  /** The engine has checked that the task may call it. The host enforces the policy. */
  callTool(request: ToolRequest): Answer<Outcome<ToolResult>>;
  /** Waits for `delayMs` and a random part of it, up to `jitter`, but not past the deadline. */
  wait(request: Effect & { delayMs: number; jitter: number }): Answer<void>;
  /** In epoch milliseconds. */
  now(effect: Effect): Answer<number>;
  uniqueId(effect: Effect): Answer<string>;
  /** For breakpoints. A replay calls it again for the steps that have ended. */
  beforeTask(request: Effect & { variables(): Record<string, TypedValue> }): Answer<void>;
  /** Adds the time since this attempt's `task.start`, stores the entry, and gives the stored one. */
  afterAttempt(effect: Effect, entry: Omit<CapturedState, "duration">): Answer<CapturedState>;
  /** A replay emits each event again, under the same key. */
  emit(effect: Effect, event: ChainEvent): void;
}
