import {
  type Conversation,
  type Entry,
  entriesOf,
  instructionCharacters,
  type Link,
  newestFirst,
  promptCharactersOf,
  systemsOf,
} from "./conversation.ts";
import { TaskError } from "./errors.ts";

/** An estimate that needs no tokenizer, and is the same for every model. */
export const CHARACTERS_PER_TOKEN = 4;

/** What of a conversation goes to a model. */
interface ContextWindow {
  estimatedTokens: number;
  entries(): Entry[];
}

export function estimateTokens(characters: number): number {
  return Math.ceil(characters / CHARACTERS_PER_TOKEN);
}

export function tokensOf(conversation: Conversation): number {
  return estimateTokens(conversation.promptCharacters + instructionCharacters(conversation));
}

/** System messages and the user's last message are never dropped: they say what the job is. */
function pinnedLinks(conversation: Conversation): Link[] {
  return systemsOf(conversation).concat(conversation.lastUser ?? []);
}

/** Each position at which a window that fits can start, from the shortest window to the longest. */
function* startsWithin(conversation: Conversation, characters: number): Generator<number> {
  const { lastUser } = conversation;
  let room = characters - instructionCharacters(conversation);
  for (const { entry } of pinnedLinks(conversation)) {
    room -= promptCharactersOf(entry.message);
  }
  for (const link of newestFirst(conversation)) {
    const { message } = link.entry;
    room -= link === lastUser || message.role === "system" ? 0 : promptCharactersOf(message);
    if (room < 0) {
      return;
    }
    // So a call stays with its results, and the first word is the user's.
    if (message.role === (link.position > (lastUser?.position ?? -1) ? "assistant" : "user")) {
      yield link.position;
    }
  }
}

function entriesFrom(conversation: Conversation, start: number): Entry[] {
  const links = pinnedLinks(conversation).filter(({ position }) => position < start);
  for (const link of newestFirst(conversation)) {
    if (link.position < start) {
      break;
    }
    links.push(link);
  }
  links.sort((a, b) => a.position - b.position);
  return [...conversation.instructions, ...links].map(({ entry }) => entry);
}

function overLimit(tokens: number, tokenLimit: number, cure: string): TaskError {
  return new TaskError(
    `its input of about ${tokens} tokens exceeds the token_limit of ${tokenLimit}: ${cure}`,
  );
}

/** All of it if it fits. Else, with `shift`, its newest turns; the history itself keeps all. */
export function windowOf(
  conversation: Conversation,
  tokenLimit: number,
  shift: boolean,
): ContextWindow {
  const tokens = tokensOf(conversation);
  if (tokenLimit <= 0 || tokens <= tokenLimit) {
    return { estimatedTokens: tokens, entries: () => entriesOf(conversation) };
  }
  const characters = tokenLimit * CHARACTERS_PER_TOKEN;
  const [shortest] = startsWithin(conversation, characters);
  if (shortest === undefined) {
    throw overLimit(tokens, tokenLimit, "raise that, or shorten the input");
  }
  if (!shift) {
    throw overLimit(
      tokens,
      tokenLimit,
      "raise that, or set `shift: true` to drop the oldest turns",
    );
  }
  const longest = (): number => [...startsWithin(conversation, characters)].at(-1) ?? shortest;
  return { estimatedTokens: tokenLimit, entries: () => entriesFrom(conversation, longest()) };
}
