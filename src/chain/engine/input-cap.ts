/** A task's `input_max_bytes`, for text and for chats. */
import { byteLength } from "../../manifest/limits.ts";
import { bytesOf, sliceBytes } from "../template/functions/bytes.ts";
import type { Message } from "../values/chat.ts";
import {
  type Conversation,
  type Entry,
  type Link,
  linksOf,
  systemsOf,
  withEntries,
} from "./conversation.ts";
import type { Attempt } from "./run.ts";
import { chatValue, conversationIn, textValue, type Value } from "./value.ts";

const CUT_MARK = "[…]";
/** So that one huge result leaves room for the messages around it. */
const MESSAGES_THAT_FIT = 4;

function cutText(text: string, mostBytes: number): string {
  if (byteLength(text) <= mostBytes) {
    return text;
  }
  const mark = mostBytes > byteLength(CUT_MARK) ? CUT_MARK : "";
  return sliceBytes(bytesOf(text.slice(0, mostBytes + 1)), 0, mostBytes - byteLength(mark)) + mark;
}

function bytesOfMessage({ role, content, callTools = [] }: Message): number {
  const texts = [content, ...callTools.map((call) => call.function.arguments)];
  return role === "system" ? 0 : texts.reduce((sum, text) => sum + byteLength(text), 0);
}

/** System messages, the user's last and the very last, then as many of the newest as fit. */
function cutChat(conversation: Conversation, mostBytes: number): Conversation | undefined {
  const links = linksOf(conversation);
  if (links.reduce((sum, { entry }) => sum + bytesOfMessage(entry.message), 0) <= mostBytes) {
    return undefined;
  }
  const { lastUser, last } = conversation;
  const kept = new Map<Link, Entry>(systemsOf(conversation).map((link) => [link, link.entry]));
  const shareBytes = Math.floor(mostBytes / Math.min(MESSAGES_THAT_FIT, links.length - kept.size));
  let roomBytes = mostBytes;
  for (const link of [lastUser ?? [], links.toReversed()].flat()) {
    if (kept.has(link)) {
      continue;
    }
    const content = cutText(link.entry.message.content, shareBytes);
    const message = { ...link.entry.message, content };
    roomBytes -= bytesOfMessage(message);
    if (roomBytes < 0 && link !== lastUser && link !== last) {
      break;
    }
    kept.set(link, { ...link.entry, message });
  }
  return withEntries(
    conversation,
    links.flatMap((link) => kept.get(link) ?? []),
  );
}

/** Undefined if it fits, or is of a type that cannot be cut. */
function cut(input: Value, mostBytes: number): Value | undefined {
  if (input.type === "string") {
    const text = cutText(input.value, mostBytes);
    return text === input.value ? undefined : textValue(text);
  }
  const conversation = conversationIn(input);
  const shorter = conversation && cutChat(conversation, mostBytes);
  return shorter && chatValue(shorter);
}

export function withinCap(input: Value, around: Attempt): Value {
  const { input_max_bytes: mostBytes = 0 } = around.task;
  const shorter = mostBytes > 0 ? cut(input, mostBytes) : undefined;
  if (shorter !== undefined) {
    around.emit({ type: "warning", message: `its input was cut to ${mostBytes} bytes` });
  }
  return shorter ?? input;
}
