// Drives the Worker under test through its HTTP API, from inside workerd.
import { runInDurableObject } from "cloudflare:test";
import { env, exports } from "cloudflare:workers";
import { EventSourceParserStream } from "eventsource-parser/stream";
import { expect, vi } from "vitest";
import { ADMIN_TOKEN } from "./bindings.ts";

/** Fires only on 29 February, so in practice only by run-now. */
export const RARE_CRON = "0 0 29 2 *";

export function request(method: string, path: string, body?: unknown, headers = {}) {
  return exports.default.fetch(`https://cronfoundry.test${path}`, {
    method,
    headers: { Authorization: `Bearer ${ADMIN_TOKEN}`, ...headers },
    body: body === undefined || typeof body === "string" ? body : JSON.stringify(body),
  });
}

export async function call(method: string, path: string, body?: unknown, headers = {}) {
  const response = await request(method, path, body, headers);
  const text = await response.text();
  const isJson = response.headers.get("Content-Type")?.includes("json");
  return { status: response.status, body: isJson ? JSON.parse(text) : text };
}

async function succeed(method: string, path: string, body?: unknown) {
  const answer = await call(method, path, body);
  expect(answer.status, `${method} ${path}: ${JSON.stringify(answer.body)}`).toBeLessThan(300);
  return answer.body;
}

export const get = (path: string) => succeed("GET", path);
export const post = (path: string, body?: unknown) => succeed("POST", path, body);

/** Repeats an assertion until it holds. Unlike `expect.poll`, this works in concurrent tests. */
export function eventually(assertion: () => Promise<unknown>) {
  return vi.waitFor(assertion, { timeout: 30_000, interval: 50 });
}

export function uniqueName(prefix: string) {
  return `${prefix}-${crypto.randomUUID().slice(0, 8)}`;
}

/** Stores a secret under a name of its own, and returns the name. */
export async function storeSecret(value: string) {
  return (await post("/api/secrets", { name: uniqueName("secret"), value })).name;
}

export function skillFile(body: string, frontmatter = "") {
  return `---\ndescription: A skill under test\n${frontmatter}\n---\n${body}\n`;
}

/** A manifest, as JSON, which is YAML. Each schedule is given as what differs from the default. */
export function manifest(schedulesByPath: Record<string, object[]>) {
  const skills = Object.entries(schedulesByPath).map(([path, schedules]) => ({
    path,
    schedules: schedules.map((it) => ({ name: "job", cron: RARE_CRON, provider: "echo", ...it })),
  }));
  return JSON.stringify({ version: 1, skills }, null, 2);
}

export async function schedulesOf(repoName: string) {
  return (await get("/api/schedules")).filter((schedule) => schedule.repo_name === repoName);
}

/** Pushes a repo with one skill and one schedule, and returns the schedule. */
export async function pushJob(
  schedule: object = {},
  { name = uniqueName("repo"), skill = skillFile("Say hello."), files = {} } = {},
) {
  const all = {
    "cronfoundry.yaml": manifest({ "skills/digest": [schedule] }),
    "skills/digest/SKILL.md": skill,
    ...files,
  };
  await post("/api/repos/push", { name, files: all });
  return (await schedulesOf(name))[0];
}

export async function startRun(schedule: { id: string }) {
  return (await post(`/api/schedules/${schedule.id}/run-now`)).run_id;
}

/** A run's event stream, as an async iterator that ends at `done`. */
export async function openStream(runId: string, headers = {}) {
  const response = await request("GET", `/api/runs/${runId}/events/stream`, undefined, headers);
  expect(response.headers.get("Content-Type")).toBe("text/event-stream");
  const messages = response.body
    .pipeThrough(new TextDecoderStream())
    .pipeThrough(new EventSourceParserStream());

  return (async function* () {
    for await (const message of messages) {
      if (message.event === "done") {
        return;
      }
      const event = JSON.parse(message.data);
      expect(message.id).toBe(String(event.id));
      yield event;
    }
    throw new Error("The stream ended without `done`.");
  })();
}

/** Reads up to and including the first event of this type, and leaves the stream open. */
export async function readUntil(stream: AsyncIterator<object>, type: string) {
  const events = [];
  while (events.at(-1)?.event_type !== type) {
    const { value, done } = await stream.next();
    expect(done, `the stream ended before ${type}`).toBe(false);
    events.push(value);
  }
  return events;
}

/** Waits for a run to end, and returns all that the API says of it. */
export async function finished(runId: string) {
  const events = await Array.fromAsync(await openStream(runId));
  const notifications = await get(`/api/runs/${runId}/notifications`);
  return { ...(await get(`/api/runs/${runId}`)), events, notifications };
}

export async function runToEnd(schedule: { id: string }) {
  return finished(await startRun(schedule));
}

export function payloadsOf(events, type: string) {
  return events.filter((event) => event.event_type === type).map((event) => event.payload_json);
}

export function streamedText(events) {
  return payloadsOf(events, "llm.token")
    .map((payload) => payload.delta)
    .join("");
}

/** Stops a run's object as a crash would. The platform then rings its alarm again. */
export async function crashRun(runId: string) {
  const abort = runInDurableObject(env.RUN.getByName(runId), (_, state) => state.abort("crash"));
  await expect(abort).rejects.toThrow("crash");
}
