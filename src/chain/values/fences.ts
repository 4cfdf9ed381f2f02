/** What a model wraps around the code or the JSON that it was asked for. */

const FENCE = "```";

/** Of a reply that starts with a code fence, what lies between its first line and its last fence. */
export function stripCodeFences(reply: string): string {
  const text = reply.trim();
  if (!text.startsWith(FENCE)) {
    return text;
  }
  const body = text.slice(Math.max(text.indexOf("\n"), FENCE.length));
  return (body.includes(FENCE) ? body.slice(0, body.lastIndexOf(FENCE)) : body).trim();
}

/** From the first `[` to the last `]`. A reply without such a pair stays whole. */
export function extractJsonArray(reply: string): string {
  const text = stripCodeFences(reply);
  const [start, end] = [text.indexOf("["), text.lastIndexOf("]")];
  return start >= 0 && end > start ? text.slice(start, end + 1) : text;
}
