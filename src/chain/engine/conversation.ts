import type { ProviderName } from "../../manifest/index.ts";
import type { ToolPolicy } from "../definition/policies.ts";
import type { ChatHistory, ChatRequest, Message } from "../values/chat.ts";

/** What a message takes beside its text, so that a flood of empty ones meets the limit too. */
const MESSAGE_OVERHEAD_CHARACTERS = 64;

/** Who may run a call: a tool that the model was offered, the client, or nobody. */
export type Permit = { provider: string; tool: string; policy: ToolPolicy } | "client" | undefined;

/** A message, and what the engine knows of it but never shows. */
export interface Entry {
  message: Message;
  /** Set if a model of this run wrote it. There is a permit for each of its calls. */
  from?: { taskId: string; provider: ProviderName; providerData: unknown; permits: Permit[] };
  isError?: boolean;
}

export interface Link {
  entry: Entry;
  position: number;
  previous: Link | undefined;
  previousSystem: Link | undefined;
}

/**
 * A chat history that never changes. A longer one shares its links with the shorter and keeps
 * running totals, so that a turn costs the same however long a tool loop has run.
 */
export interface Conversation extends Omit<ChatHistory, "messages"> {
  /** The tasks' system instructions, which stand before all links. */
  instructions: readonly { taskId: string; entry: Entry }[];
  last: Link | undefined;
  lastUser: Link | undefined;
  lastSystem: Link | undefined;
  /** Of the links: what a model would read, and all that they hold. */
  promptCharacters: number;
  heldCharacters: number;
  /** The client's request that it began as, whose settings hold for every turn. */
  request: ChatRequest | undefined;
}

const NO_LINKS = {
  last: undefined,
  lastUser: undefined,
  lastSystem: undefined,
  promptCharacters: 0,
  heldCharacters: 0,
};

export const EMPTY_CONVERSATION: Conversation = {
  ...NO_LINKS,
  model: "",
  inputTokens: 0,
  outputTokens: 0,
  instructions: [],
  request: undefined,
};

export function promptCharactersOf({ content, callTools = [] }: Message): number {
  return callTools.reduce((sum, call) => sum + call.function.arguments.length, content.length);
}

export function append(conversation: Conversation, entry: Entry): Conversation {
  const { last, lastUser, lastSystem } = conversation;
  const { role, thinking = "" } = entry.message;
  const position = (last?.position ?? -1) + 1;
  const link = { entry, position, previous: last, previousSystem: lastSystem };
  const characters = promptCharactersOf(entry.message);
  return {
    ...conversation,
    last: link,
    lastUser: role === "user" ? link : lastUser,
    lastSystem: role === "system" ? link : lastSystem,
    promptCharacters: conversation.promptCharacters + characters,
    heldCharacters:
      conversation.heldCharacters + characters + thinking.length + MESSAGE_OVERHEAD_CHARACTERS,
  };
}

/** Puts it first, unless it is there. It replaces this task's earlier one, which macros may vary. */
export function withInstruction(
  conversation: Conversation,
  taskId: string,
  content: string,
): Conversation {
  const { instructions } = conversation;
  const isSame = ({ entry }: { entry: Entry }): boolean => entry.message.content === content;
  if (content === "" || instructions.some(isSame) || systemsOf(conversation).some(isSame)) {
    return conversation;
  }
  const others = instructions.filter((instruction) => instruction.taskId !== taskId);
  const entry: Entry = { message: { role: "system", content } };
  return { ...conversation, instructions: [{ taskId, entry }, ...others] };
}

export function instructionCharacters({ instructions }: Conversation): number {
  return instructions.reduce((sum, { entry }) => sum + entry.message.content.length, 0);
}

export function* newestFirst({ last }: Conversation): Generator<Link> {
  for (let link = last; link !== undefined; link = link.previous) {
    yield link;
  }
}

/** The system messages among its links, oldest first. */
export function systemsOf({ lastSystem }: Conversation): Link[] {
  const links: Link[] = [];
  for (let link = lastSystem; link !== undefined; link = link.previousSystem) {
    links.push(link);
  }
  return links.reverse();
}

export function linksOf(conversation: Conversation): Link[] {
  return [...newestFirst(conversation)].reverse();
}

export function entriesOf(conversation: Conversation): Entry[] {
  return [...conversation.instructions, ...linksOf(conversation)].map(({ entry }) => entry);
}

/** With these in place of its links. */
export function withEntries(conversation: Conversation, entries: Entry[]): Conversation {
  return entries.reduce(append, { ...conversation, ...NO_LINKS });
}

export function fromHistory({ messages, ...counts }: ChatHistory): Conversation {
  const start = { ...EMPTY_CONVERSATION, ...counts };
  return messages.map((message): Entry => ({ message })).reduce(append, start);
}

export function fromRequest(request: ChatRequest): Conversation {
  const messages = request.messages.map(({ tool_calls, ...rest }) =>
    tool_calls?.length ? { ...rest, callTools: tool_calls } : rest,
  );
  const history = { messages, model: request.model ?? "", inputTokens: 0, outputTokens: 0 };
  return { ...fromHistory(history), request };
}

export function toHistory(conversation: Conversation): ChatHistory {
  const { model, inputTokens, outputTokens } = conversation;
  const messages = entriesOf(conversation).map(({ message }) => message);
  return { messages, model, inputTokens, outputTokens };
}
