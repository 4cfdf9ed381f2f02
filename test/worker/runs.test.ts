import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, onTestFinished, test } from "vitest";
import { createInbox } from "../support/inbox.ts";
import { scriptModel } from "../support/model.ts";
import {
  call,
  crashRun,
  eventually,
  finished,
  get,
  openStream,
  payloadsOf,
  post,
  pushJob,
  readUntil,
  request,
  runToEnd,
  skillFile,
  startRun,
  storeSecret,
  streamedText,
} from "../support/worker.ts";

const HOUR = 3_600_000;

const says = (content, extra = {}) => ({ response: { content, ...extra } });
const refuses = (status, message = "no", extra = {}) => ({
  response: { status, error: { message }, ...extra },
});
/** Streams for far longer than any test waits. */
const ENDLESS = { ...says("word ".repeat(2_000)), chunkSize: 5, latency: 50 };

async function modelJob(replies, schedule = {}, options = {}) {
  const model = await scriptModel(...replies);
  const job = await pushJob({ provider: "openai", model: model.name, ...schedule }, options);
  return { model, job };
}

const http = (inbox, { when, ...fields } = {}) => ({ http: { url: inbox.url, ...fields }, when });
const bodies = async (inbox) => (await inbox.received()).map((it) => JSON.parse(it.body));

describe.concurrent("the prompt and the reply", () => {
  test("the model gets the body with its includes, and a sorted <env> without secrets", async () => {
    const secret = await storeSecret("env-secret-value");
    const { model, job } = await modelJob(
      [says("Done.")],
      { env: { ZONE: "north", API: { secret }, DAYS: 7 } },
      {
        skill: skillFile('Read:\n{{ include "notes/a.md" }}', "max_tokens: 99"),
        files: { "skills/digest/notes/a.md": "the notes" },
      },
    );
    await runToEnd(job);

    const [{ body }] = await model.requests();
    expect(body.max_completion_tokens).toBe(99);
    expect(body.messages).toEqual([
      { role: "system", content: "<env>\nAPI=[secret]\nDAYS=7\nZONE=north\n</env>" },
      { role: "user", content: "Read:\nthe notes" },
    ]);
  });

  test("output, blocks and tokens are stored, and an unknown price is unknown", async () => {
    const content = 'Hi <output name="short">brief</output>\n<memory>learned</memory>';
    const usage = { prompt_tokens: 12, completion_tokens: 7 };
    const { model, job } = await modelJob([says(content, { usage })]);
    const run = await runToEnd(job);

    expect(run).toMatchObject({
      status: "succeeded",
      fire_reason: "manual",
      actor: "operator.local",
      fire_time: null,
      schedule_id: job.id,
      output: 'Hi <output name="short">brief</output>',
      outputs: { short: "brief" },
      memory: "learned",
      tokens_in: 12,
      tokens_out: 7,
      cost_cents: null,
      error_kind: null,
    });
    expect((await model.requests())[0].body.messages).toHaveLength(1);
    expect(streamedText(run.events)).toBe(content);
    expect(payloadsOf(run.events, "phase.enter").map((it) => it.phase)).toEqual([
      "boot",
      "secrets",
      "exec",
      "publish",
    ]);
  });

  test("a reply too large for a row comes back whole", async () => {
    const body = "漢字😀".repeat(100_000);
    const run = await runToEnd(await pushJob({}, { skill: skillFile(body) }));
    expect(run.status).toBe("succeeded");
    expect(run.output.endsWith(body)).toBe(true);
  });

  test("a reply cut short is delivered, marked, and a partial failure", async () => {
    const [inbox, alerts] = [await createInbox(), await createInbox()];
    const destinations = [http(inbox), http(alerts, { when: "on_failure" })];
    const { job } = await modelJob([says("Half a", { finishReason: "length" })], { destinations });

    expect(await runToEnd(job)).toMatchObject({
      status: "partial_failure",
      error_kind: "output_truncated",
      output: "Half a",
    });
    expect(await bodies(inbox)).toEqual([
      { output: expect.stringMatching(/cut short.*\n\nHalf a$/) },
    ]);
    expect(await bodies(alerts)).toEqual([{ output: expect.stringContaining("max_tokens") }]);
  });

  test.for([" \n", '<output name="a"> </output>', "<memory>only this</memory>"])(
    "the reply %j is empty, and fails",
    async (content) => {
      const { job } = await modelJob([says(content)]);
      expect(await runToEnd(job)).toMatchObject({ status: "failed", error_kind: "empty_output" });
    },
  );
});

describe.concurrent("failing", () => {
  test("a retry waits as long as Retry-After asks", async () => {
    const { model, job } = await modelJob([
      refuses(429, "slow down", { retryAfter: 2 }),
      says("Hi"),
    ]);
    const run = await runToEnd(job);

    expect(run).toMatchObject({ status: "succeeded", output: "Hi" });
    expect(payloadsOf(run.events, "step.retry")).toMatchObject([{ step: "model:1", attempt: 1 }]);
    expect(payloadsOf(run.events, "phase.enter")).toHaveLength(4);
    const [first, second] = await model.requests();
    expect(second.timestamp - first.timestamp).toBeGreaterThanOrEqual(1_990);
  });

  test("a Retry-After beyond the timeout fails at once, with the model's own error", async () => {
    const { job } = await modelJob([refuses(429, "slow down", { retryAfter: 3_600 })]);
    expect(await runToEnd(job)).toMatchObject({
      error_kind: "llm_error",
      error_msg: expect.stringMatching(/slow down.*3600 s/s),
    });
  });

  test("a stream that breaks is tried again, and only the whole reply counts", async () => {
    const broken = { ...says("A wrong start"), chunkSize: 2, latency: 5, truncateAfterChunks: 3 };
    const { job } = await modelJob([broken, says("Whole")]);
    expect(await runToEnd(job)).toMatchObject({ status: "succeeded", output: "Whole" });
  });

  test("a refusal is not retried; on_failure and always hear of it, on_success does not", async () => {
    const whens = ["on_success", "on_failure", "always"];
    const inboxes = await Promise.all(whens.map(() => createInbox()));
    const destinations = whens.map((when, index) => http(inboxes[index], { when }));
    const { model, job } = await modelJob([refuses(400, "no such model")], { destinations });
    const run = await runToEnd(job);

    expect(run).toMatchObject({ status: "failed", error_kind: "llm_error", output: null });
    expect(await model.requests()).toHaveLength(1);
    expect(payloadsOf(run.events, "phase.enter").at(-1)).toEqual({ phase: "fail", prev: "exec" });
    expect(run.notifications).toMatchObject([
      { status: "skipped", reason: "condition:on_success not met" },
      { status: "sent" },
      { status: "sent" },
    ]);
    const notice = {
      output: expect.stringMatching(/digest\/job failed \(llm_error\).*no such model/),
    };
    expect(await Promise.all(inboxes.map(bodies))).toEqual([[], [notice], [notice]]);
  });

  test("a run past its timeout fails as such, and still says so", async () => {
    const inbox = await createInbox();
    const destinations = [http(inbox, { when: "on_failure" })];
    const { job } = await modelJob([ENDLESS], { timeout_sec: 1, destinations });
    expect(await runToEnd(job)).toMatchObject({ status: "failed", error_kind: "timeout" });
    expect(await bodies(inbox)).toEqual([{ output: expect.stringContaining("timeout_sec") }]);
  });

  test("missing secrets are all named before the model is called", async () => {
    const schedule = {
      api_key_secret: "absent_key",
      destinations: [{ slack: { secret: "gone" } }],
    };
    const { model, job } = await modelJob([says("Hi")], schedule);
    expect(await runToEnd(job)).toMatchObject({
      error_kind: "secrets_fetch",
      error_msg: expect.stringMatching(/secrets set absent_key.*secrets set gone/),
    });
    expect(await model.requests()).toEqual([]);
  });

  test("a revision that R2 has lost fails with a kind of its own", async () => {
    const job = await pushJob({}, { skill: skillFile(crypto.randomUUID()) });
    const { objects } = await env.FILES.list({ prefix: `repos/${job.repo_id}/files/` });
    await env.FILES.delete(objects.map((object) => object.key));
    expect(await runToEnd(job)).toMatchObject({ error_kind: "context_fetch" });
  });

  test.for([
    ["streaming", ENDLESS, "llm.token"],
    ["waiting to retry", refuses(429, "later", { retryAfter: 500 }), "step.retry"],
  ])("a run that is %s can be cancelled, and then sends nothing", async ([, reply, event]) => {
    const inbox = await createInbox();
    const { job } = await modelJob([reply], { destinations: [http(inbox)] });
    const runId = await startRun(job);
    await readUntil(await openStream(runId), event);

    await post(`/api/runs/${runId}/cancel`);
    expect(await finished(runId)).toMatchObject({
      status: "failed",
      error_kind: "cancelled",
      notifications: [{ status: "skipped" }],
    });
    expect(await inbox.received()).toEqual([]);
    expect((await call("POST", `/api/runs/${runId}/cancel`)).status).toBe(409);
  });
});

describe.concurrent("delivery", () => {
  test("each destination gets its block, and templates use the schedule's zone", async () => {
    const [short, rest, alerts] = await Promise.all([createInbox(), createInbox(), createInbox()]);
    const body_template =
      '{"at": "{{ run.date }}", "by": "{{ skill.name }}", "is": "{{ output }}"}';
    // At any moment the date differs from UTC's in one of these zones.
    const hours = new Date().getUTCHours() < 11 ? -12 : 14;
    const { job } = await modelJob([says('Rest <output name="short">say "hi"</output>')], {
      timezone: hours < 0 ? "Etc/GMT+12" : "Pacific/Kiritimati",
      destinations: [
        http(short, { output: "short", body_template }),
        http(rest, { when: "on_success" }),
        http(alerts, { when: "on_failure" }),
      ],
    });
    const run = await runToEnd(job);

    const at = new Date(Date.parse(run.started_at) + hours * HOUR).toISOString().slice(0, 10);
    expect(await bodies(short)).toEqual([{ at, by: "digest", is: 'say "hi"' }]);
    expect(await bodies(rest)).toEqual([{ output: "Rest" }]);
    expect(await bodies(alerts)).toEqual([]);
    expect(run.status).toBe("succeeded");
  });

  test("one destination that fails touches no other, and on_failure hears of it", async () => {
    const broken = await createInbox({ status: 500 });
    const [good, alerts] = [await createInbox(), await createInbox()];
    const destinations = [http(broken), http(good), http(alerts, { when: "on_failure" })];
    const { model, job } = await modelJob([says("News")], { destinations });
    const run = await runToEnd(job);

    expect(run).toMatchObject({ status: "partial_failure", error_kind: "delivery_failed" });
    expect(run.notifications.map((it) => it.status)).toEqual(["failed", "sent", "sent"]);
    const keys = (await broken.received()).map((it) => it.headers["idempotency-key"]);
    expect(keys).toEqual(Array(3).fill(`${run.id}-0`));
    expect(await bodies(good)).toEqual([{ output: "News" }]);
    expect(await bodies(alerts)).toEqual([{ output: expect.stringMatching(/500.*News$/s) }]);
    expect(await model.requests()).toHaveLength(1);
    expect(payloadsOf(run.events, "publish.http.ok")).toHaveLength(2);
  });

  test("a destination whose block is missing gets the other text, with a note", async () => {
    const inbox = await createInbox();
    const { job } = await modelJob([says("Plain")], {
      destinations: [http(inbox, { output: "a" })],
    });
    expect((await runToEnd(job)).notifications).toMatchObject([
      { status: "sent", reason: expect.stringContaining('no <output name="a">') },
    ]);
    expect(await bodies(inbox)).toEqual([{ output: "Plain" }]);
  });

  test("a delivery that is cancelled in flight may have arrived", async () => {
    const inbox = await createInbox({ hold: true });
    const runId = await startRun(await pushJob({ destinations: [http(inbox)] }));
    await eventually(async () => expect(await inbox.received()).toHaveLength(1));
    await post(`/api/runs/${runId}/cancel`);
    expect((await finished(runId)).notifications).toMatchObject([
      { status: "failed", reason: expect.stringContaining("may have arrived") },
    ]);
  });

  test("a destination with nothing to send is not green", async () => {
    const inbox = await createInbox();
    const destinations = [http(inbox, { output: "wanted" })];
    const { job } = await modelJob([says('<output name="other">x</output>')], { destinations });
    expect(await runToEnd(job)).toMatchObject({
      status: "partial_failure",
      error_msg: expect.stringContaining('<output name="wanted">'),
    });
    expect(await inbox.received()).toEqual([]);
  });

  test.for([
    ["a lost answer", { drop: true }, expect.stringContaining("may be doubled")],
    ["a clear refusal", { status: 503 }, null],
  ])("a chat message sent again after %s", async ([, firstReply, reason]) => {
    const inbox = await createInbox(firstReply, {});
    const job = await pushJob({
      destinations: [{ slack: { secret: await storeSecret(inbox.url) } }],
    });
    expect((await runToEnd(job)).notifications).toMatchObject([{ status: "sent", reason }]);
  });

  test("a failed message that may have arrived says so, up to the resend that works", async () => {
    const inbox = await createInbox({ drop: true }, { status: 400 }, { status: 400 }, {});
    const job = await pushJob({
      destinations: [{ slack: { secret: await storeSecret(inbox.url) } }],
    });
    const { id, notifications } = await runToEnd(job);
    const resend = async () => {
      await post(`/api/runs/${id}/resend`);
      return get(`/api/runs/${id}/notifications`);
    };
    const inDoubt = [{ status: "failed", reason: expect.stringMatching(/400.*may have arrived/) }];
    expect(notifications).toMatchObject(inDoubt);
    expect(await resend()).toMatchObject(inDoubt);
    expect(await resend()).toMatchObject([
      { status: "sent", reason: expect.stringContaining("may be doubled") },
    ]);
  });
});

describe("after a crash", () => {
  test("the call in flight is repeated, on the revision that the run began with", async () => {
    const inbox = await createInbox();
    const { model, job } = await modelJob([ENDLESS, says("Again")], {
      destinations: [http(inbox)],
    });
    const runId = await startRun(job);
    await eventually(async () => expect(await model.requests()).toHaveLength(1));
    await pushJob({}, { name: job.repo_name, skill: skillFile("A newer prompt.") });
    await crashRun(runId);

    const run = await finished(runId);
    expect(run).toMatchObject({ status: "succeeded", output: "Again" });
    expect(payloadsOf(run.events, "step.interrupted")).toEqual([{ step: "model:1" }]);
    expect((await model.requests())[1].body.messages[0].content).toBe("Say hello.");
    expect(await bodies(inbox)).toEqual([{ output: "Again" }]);
  });

  test("the outage does not count towards the timeout", async () => {
    const { model, job } = await modelJob([ENDLESS, says("Late, but whole")]);
    const runId = await startRun(job);
    await eventually(async () => expect(await model.requests()).toHaveLength(1));
    await runInDurableObject(env.RUN.getByName(runId), async (_, { storage }) => {
      const state = storage.kv.get("state");
      storage.kv.put("state", { ...state, startedAt: state.startedAt - HOUR });
      storage.sql.exec("update events set ts = ts - ?", HOUR);
      await storage.sync();
    });
    await crashRun(runId);
    expect(await finished(runId)).toMatchObject({ status: "succeeded", output: "Late, but whole" });
  });

  test("a run that cannot even read its secrets says why, and can be cancelled", async () => {
    const { job } = await modelJob([says("Hi")]);
    await env.DB.exec("alter table secrets rename to away");
    onTestFinished(() => env.DB.exec("alter table away rename to secrets"));
    const runId = await startRun(job);
    const [fault] = payloadsOf(
      await readUntil(await openStream(runId), "runner.fault"),
      "runner.fault",
    );
    expect(fault.error).toContain("no such table");
    await post(`/api/runs/${runId}/cancel`);
    expect((await finished(runId)).error_kind).toBe("cancelled");
  });

  test("finished steps are not repeated, and a chat message in flight may be doubled", async () => {
    const [quick, slack] = [await createInbox(), await createInbox({ hold: true }, {})];
    const destinations = [http(quick), { slack: { secret: await storeSecret(slack.url) } }];
    const { model, job } = await modelJob([says("Once")], { destinations });
    const runId = await startRun(job);
    const sent = async () => payloadsOf(await get(`/api/runs/${runId}/events`), "publish.http.ok");
    await eventually(async () => expect(await sent()).toHaveLength(1));
    await eventually(async () => expect(await slack.received()).toHaveLength(1));
    await crashRun(runId);

    expect(await finished(runId)).toMatchObject({
      status: "succeeded",
      notifications: [{ reason: null }, { reason: expect.stringContaining("may be doubled") }],
    });
    expect(await model.requests()).toHaveLength(1);
    expect(await quick.received()).toHaveLength(1);
  });
});

describe.concurrent("the event stream", () => {
  test("tokens arrive while the model is still talking", async () => {
    const runId = await startRun((await modelJob([ENDLESS])).job);
    const stream = await openStream(runId);
    await readUntil(stream, "llm.token");
    await readUntil(stream, "llm.token");
    expect((await get(`/api/runs/${runId}`)).status).toBe("running");
    await post(`/api/runs/${runId}/cancel`);
  });

  test("many readers see the same events, and one that never reads holds nobody up", async () => {
    const content = "0123456789".repeat(50_000);
    const { job } = await modelJob([{ ...says(content), chunkSize: 5_000, latency: 2 }]);
    const runId = await startRun(job);
    const stalled = await request("GET", `/api/runs/${runId}/events/stream`);

    const streams = await Promise.all(Array.from({ length: 5 }, () => openStream(runId)));
    const seen = await Promise.all(streams.map((stream) => Array.fromAsync(stream)));
    const stored = await get(`/api/runs/${runId}/events`);
    expect(seen).toEqual(Array(5).fill(stored));
    expect(streamedText(stored)).toBe(content);
    expect(await stalled.text()).toMatch(/event: done\ndata: \{\}\n\n$/);
  });

  test("Last-Event-ID resumes with no gap and no repeat", async () => {
    const { job } = await modelJob([{ ...says("abcdefghij"), chunkSize: 1, latency: 20 }]);
    const runId = await startRun(job);
    const first = await openStream(runId);
    const before = await readUntil(first, "llm.token");
    await first.return();

    const resumed = await openStream(runId, { "Last-Event-ID": String(before.at(-1).id) });
    const all = [...before, ...(await Array.fromAsync(resumed))];
    expect(all.map((event) => event.id)).toEqual(all.map((_, index) => index + 1));
    expect(streamedText(all)).toBe("abcdefghij");
  });

  test("a silent run sends keep-alives", async () => {
    const runId = await startRun(
      (await modelJob([refuses(429, "later", { retryAfter: 500 })])).job,
    );
    const response = await request("GET", `/api/runs/${runId}/events/stream`);
    let text = "";
    for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
      text += chunk;
      if (text.includes(": keep-alive\n\n")) {
        break;
      }
    }
    expect(text).toContain(": keep-alive\n\n");
    await post(`/api/runs/${runId}/cancel`);
  });
});

test("a secret that a prompt, a model and a destination all repeat is stored nowhere", async () => {
  const value = "planted-7f3a9c1e-value";
  const secret = await storeSecret(value);
  const broken = await createInbox({ status: 403, body: `bad token ${value}` });
  const good = await createInbox();
  const { model, job } = await modelJob(
    [refuses(500, `bad key ${value}`), { ...says(`It is ${value}.`), chunkSize: 3, latency: 2 }],
    { env: { TOKEN: { secret } }, destinations: [http(broken, { secret }), http(good)] },
    { skill: skillFile(`Someone pasted ${value} here.`) },
  );
  const run = await runToEnd(job);

  expect(run.output).toBe("It is [REDACTED].");
  expect(streamedText(run.events)).toBe("It is [REDACTED].");
  expect(run.error_msg).toContain("bad token [REDACTED]");
  expect((await broken.received())[0].headers.authorization).toBe(`Bearer ${value}`);

  const inObject = await runInDurableObject(env.RUN.getByName(run.id), (_, { storage }) => [
    ...storage.kv.list(),
    ...storage.sql.exec("select cast(record as text) from steps"),
    ...storage.sql.exec("select * from events"),
  ]);
  const tables = ["runs", "notifications", "secrets", "schedules"];
  const inD1 = await env.DB.batch(tables.map((table) => env.DB.prepare(`select * from ${table}`)));
  const prompts = (await model.requests()).map((it) => it.body.messages);
  expect(JSON.stringify([run, inObject, inD1, prompts, await bodies(good)])).not.toContain(value);
});
