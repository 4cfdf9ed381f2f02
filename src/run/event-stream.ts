import type { EventLog } from "./event-log.ts";

const KEEP_ALIVE_MS = 10_000;
const EVENTS_PER_CHUNK = 200;

const encoder = new TextEncoder();
const DONE = encoder.encode("event: done\ndata: {}\n\n");
const KEEP_ALIVE = encoder.encode(": keep-alive\n\n");
const CONNECTED = encoder.encode(": connected\n\n");

export interface StreamSource {
  runId: string;
  events: EventLog;
  /** Whether the last event has been written. */
  isOver(): boolean;
}

/** The events in (afterId, lastId], as frames. */
interface Chunk {
  afterId: number;
  lastId: number;
  bytes: Uint8Array;
}

/** Live readers all want the same chunk, which is read and encoded once. */
const latestChunks = new WeakMap<EventLog, Chunk>();

function chunkAfter({ runId, events }: StreamSource, afterId: number): Chunk | undefined {
  const latest = latestChunks.get(events);
  if (latest?.afterId === afterId) {
    return latest;
  }
  const found = events.read(runId, afterId, EVENTS_PER_CHUNK);
  const lastId = found.at(-1)?.id;
  if (lastId === undefined) {
    return undefined;
  }
  const frames = found.map((event) => `id: ${event.id}\ndata: ${JSON.stringify(event)}\n\n`);
  const chunk = { afterId, lastId, bytes: encoder.encode(frames.join("")) };
  latestChunks.set(events, chunk);
  return chunk;
}

/** Server-sent events after `afterId`. It reads from storage only as fast as the client takes. */
export function eventStream(source: StreamSource, afterId: number): Response {
  let cursor = afterId;

  async function nextFrames(): Promise<Uint8Array> {
    for (;;) {
      const chunk = chunkAfter(source, cursor);
      if (chunk) {
        cursor = chunk.lastId;
        return chunk.bytes;
      }
      if (source.isOver()) {
        return DONE;
      }
      if (!(await source.events.readers.next(KEEP_ALIVE_MS))) {
        return KEEP_ALIVE;
      }
    }
  }

  async function pump(writer: WritableStreamDefaultWriter<Uint8Array>): Promise<void> {
    // Gets the headers past proxies even when there is no event to send yet.
    let bytes: Uint8Array = CONNECTED;
    for (; bytes !== DONE; bytes = await nextFrames()) {
      await writer.write(bytes);
    }
    await writer.write(DONE);
    await writer.close();
  }

  const { readable, writable } = new IdentityTransformStream();
  const writer = writable.getWriter();
  // A write fails once the client has left.
  pump(writer).catch((error: unknown) => writer.abort(error).catch(() => {}));
  return new Response(readable, {
    headers: { "Content-Type": "text/event-stream", "Cache-Control": "no-cache, no-transform" },
  });
}
