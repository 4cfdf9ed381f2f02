// What the types that post to a URL share, and what is each one's own.
import { describe, expect, it } from "vitest";
import { Failure } from "../../../src/common/failure.ts";
import { describeTarget, sendsOutput } from "../../../src/destinations/index.ts";
import { createInbox, type Reply } from "../../support/inbox.ts";
import { attempt, failureOf } from "./attempt.ts";
import { WEB_TYPES } from "./counterparts.ts";

const TOKEN = "T0001/B0002/kR7xW2pQ9vLmN4sZ";

interface Scene {
  replies?: Reply[];
  template?: string;
  settings?: object;
  secrets?: Record<string, string>;
  output?: string;
  editUrl?(url: string): string;
}

/** A destination of `type` that points at an inbox of its own. */
async function stage(type: string, scene: Scene = {}) {
  const inbox = await createInbox(...(scene.replies ?? []));
  const url = (scene.editUrl ?? String)(`${inbox.url}/${TOKEN}?sig=s3cr3t-s1gnature`);
  const settings = WEB_TYPES[type].at({ url, secret: "hook_url", template: scene.template });
  const destination = { type, ...settings, ...scene.settings };
  const secrets = { hook_url: url, ...scene.secrets };

  return {
    inbox,
    destination,
    secrets: new Map(Object.entries(secrets)),
    send: (changes = {}) => attempt(destination, secrets, { output: scene.output, ...changes }),
  };
}

async function requestOf(type: string, scene?: Scene) {
  const { inbox, send } = await stage(type, scene);
  await send();
  const [request] = await inbox.received();
  return request;
}

async function payloadOf(type: string, scene?: Scene) {
  return JSON.parse((await requestOf(type, scene)).body);
}

describe.each(Object.keys(WEB_TYPES))("every destination with a URL: %s", (type) => {
  it("posts to the whole URL, and takes a 202", async () => {
    const { inbox, send } = await stage(type, { replies: [{ status: 202, body: "" }] });

    expect(await send()).toEqual({ detail: "HTTP 202" });

    const [{ path, headers }] = await inbox.received();
    expect(path).toContain(`/${TOKEN}?sig=s3cr3t-s1gnature`);
    expect(headers).toMatchObject({
      "user-agent": "cronfoundry-edge",
      "content-type": "application/json",
    });
  });

  it.each([
    [400, false],
    [401, false],
    [404, false],
    [409, false],
    [408, true],
    [429, true],
    [503, true],
  ])("tries once on a %i, and gives the cause", async (status, retryable) => {
    const { inbox, send } = await stage(type, { replies: [{ status, body: "not_today" }] });

    const failure = await failureOf(send());

    expect(failure).toMatchObject({ retryable, outcomeUnknown: false });
    expect(failure.message).toMatch(new RegExp(`answered ${status} \\(not_today\\)\\. \\w`));
    expect(await inbox.received()).toHaveLength(1);
  });

  it.for([500, 502, 504])("cannot know the outcome of a %i", async (status) => {
    const { send } = await stage(type, { replies: [{ status }] });
    expect(await failureOf(send())).toMatchObject({ retryable: true, outcomeUnknown: true });
  });

  it("takes the status as the answer when the body then breaks off", async () => {
    const { send } = await stage(type, { replies: [{ firstPart: "o", drop: true }] });
    expect(await send()).toEqual({ detail: "HTTP 200" });
  });

  it("follows no redirect", async () => {
    const elsewhere = await createInbox();
    const replies = [{ status: 307, headers: { location: elsewhere.url } }];

    const failure = await failureOf((await stage(type, { replies })).send());

    expect(failure).toMatchObject({ retryable: false, message: expect.stringMatching(/redirect/) });
    expect(await elsewhere.received()).toEqual([]);
  });

  it("keeps the URL's tokens out of an error that repeats them", async () => {
    const replies = [{ status: 404, body: `Cannot POST /${TOKEN}?sig=s3cr3t-s1gnature` }];
    const { message } = await failureOf((await stage(type, { replies })).send());
    expect(message).toContain("Cannot POST");
    expect(message).not.toMatch(/kR7x|s3cr3t/);
  });

  it("sends a login in the URL as a header, and shows only the host", async () => {
    const editUrl = (url: string) => url.replace("//", "//me:p%40ss@");
    const { inbox, send, destination, secrets } = await stage(type, { editUrl });
    await send();

    expect((await inbox.received())[0].headers.authorization).toBe(`Basic ${btoa("me:p@ss")}`);
    expect(describeTarget(destination, secrets)).toBe(new URL(inbox.url).host);
  });

  it("lets the failure of a missing secret through", async () => {
    const missing = new Failure("secrets_fetch", "No secret hook_url");
    const secret = () => {
      throw missing;
    };
    const { send } = await stage(type, { settings: { secret: "hook_url" } });
    await expect(send({ secret })).rejects.toBe(missing);
  });
});

describe.each(["slack", "discord", "teams"])("every chat: %s", (type) => {
  it("does not take a web page for an acknowledgement", async () => {
    const replies = [{ body: "<!DOCTYPE html><title>Sign in</title>" }];
    const failure = await failureOf((await stage(type, { replies })).send());
    expect(failure.retryable).toBe(false);
    expect(failure.message).toMatch(/\(Sign in\)\. Store the URL .* in the secret hook_url/);
  });

  it("takes a URL as it was pasted", async () => {
    expect(await requestOf(type, { editUrl: (url) => ` ${url}\r\n` })).toBeDefined();
  });

  it.each(["xoxb-hunter2", "hunter2:x", ""])("refuses the secret %j unseen", async (hook_url) => {
    const { send, destination, secrets } = await stage(type, { secrets: { hook_url } });

    const failure = await failureOf(send());

    expect(failure.retryable).toBe(false);
    expect(failure.message).toMatch(/not an http\(s\) URL.*hook_url/);
    expect(failure.message).not.toContain("hunter2");
    expect(describeTarget(destination, secrets)).toBe("unknown");
    expect(describeTarget(destination, new Map())).toBe("unknown");
  });

  it("refuses a message that comes out empty", async () => {
    const { inbox, send } = await stage(type, { template: "{{ run.error }}" });
    expect((await failureOf(send())).message).toContain("The message is empty");
    expect(await inbox.received()).toEqual([]);
  });
});

describe("http", () => {
  it("posts exactly the output by default, and names the run", async () => {
    expect(await requestOf("http", { output: 'a "b"\n' })).toMatchObject({
      method: "POST",
      body: '{"output":"a \\"b\\"\\n"}',
      headers: {
        "content-type": "application/json",
        "idempotency-key": "run-1-0",
        "x-cronfoundry-run-id": "run-1",
        "x-cronfoundry-status": "succeeded",
      },
    });
  });

  it("lets headers replace the defaults, and the secret replace headers", async () => {
    const headers = {
      "Content-Type": "application/x-www-form-urlencoded",
      "User-Agent": "ours",
      Authorization: "Basic old",
      "Idempotency-Key": "fixed",
      "Content-Length": "1",
    };
    const settings = { method: "PUT", headers, secret: "token", body_template: "m={{ output }}" };

    const request = await requestOf("http", { settings, secrets: { token: "t0k\n" } });

    expect(request).toMatchObject({ method: "PUT", body: "m=All%20is%20well." });
    expect(request.headers).toMatchObject({
      "content-type": "application/x-www-form-urlencoded",
      "user-agent": "ours",
      authorization: "Bearer t0k",
      "idempotency-key": "run-1-0",
    });
  });

  it("sends no body with GET", async () => {
    const { inbox, send, destination } = await stage("http", { settings: { method: "GET" } });
    await send();

    const [request] = await inbox.received();
    expect(request).toMatchObject({ method: "GET", body: "" });
    expect(request.headers).not.toHaveProperty("content-type");
    expect(sendsOutput(destination)).toBe(false);
  });

  it("does not wait for the body of a 2xx", async () => {
    const { send } = await stage("http", { replies: [{ firstPart: "…", hold: true }] });
    expect(await send()).toEqual({ detail: "HTTP 200" });
  });

  it("refuses a token that would add a header", async () => {
    const scene = { settings: { secret: "token" }, secrets: { token: "t0k\r\nX-Admin: 1" } };
    const { inbox, send } = await stage("http", scene);

    const { message } = await failureOf(send());

    expect(message).toContain("The secret token is not one line");
    expect(message).not.toContain("t0k");
    expect(await inbox.received()).toEqual([]);
  });
});

describe("slack", () => {
  it("posts a header, sections in Slack's dialect, and a text for notifications", async () => {
    const output = "## News\n\n- **Fixed** [a bug](https://example.com/1) <!channel>";
    const text = "<!here> *News*\n\n• *Fixed* <https://example.com/1|a bug> &lt;!channel&gt;";

    expect(await payloadOf("slack", { output, template: "<!here> {{ output }}" })).toEqual({
      text: `digest · 2026-12-21\n${text}`,
      blocks: [
        { type: "header", text: { type: "plain_text", text: "digest · 2026-12-21" } },
        { type: "section", text: { type: "mrkdwn", text, verbatim: true } },
      ],
    });
  });

  it("posts only text with format: text", async () => {
    const scene = { output: "**Hi** <@U1>", settings: { format: "text" } };
    expect(await payloadOf("slack", scene)).toEqual({ text: "*Hi* &lt;@U1&gt;" });
  });

  it.each(["blocks", "text"])("says that it shortened a huge output as %s", async (format) => {
    const { send } = await stage("slack", {
      output: "word ".repeat(200_000),
      settings: { format },
    });
    expect(await send()).toEqual({ detail: "HTTP 200, shortened to fit Slack" });
  });

  it("falls back on text when Slack finds the blocks too long", async () => {
    const replies = [{ status: 400, body: "msg_blocks_too_long" }, {}];
    const { inbox, send } = await stage("slack", { replies });
    await send();
    expect(JSON.parse((await inbox.received())[1].body)).toEqual({ text: "All is well." });
  });

  it('does not take "ok": false for an acknowledgement', async () => {
    const replies = [{ body: '{"ok":false,"error":"not_authed"}' }];
    const failure = await failureOf((await stage("slack", { replies })).send());
    expect(failure.retryable).toBe(false);
    expect(failure.message).toContain("incoming webhook in the secret hook_url");
  });
});

describe("discord", () => {
  it("posts content that can ping nobody", async () => {
    expect(await payloadOf("discord", { output: "## News\n\n__Hi__ @everyone <@&7>" })).toEqual({
      content: "## News\n\n**Hi** @\u200beveryone <\u200b@&7>",
      allowed_mentions: { parse: [] },
    });
  });

  it("posts under the username, within its 80 characters", async () => {
    const { username } = await payloadOf("discord", { settings: { username: "é".repeat(81) } });
    expect(username).toBe(`${"é".repeat(77)}...`);
  });

  it("waits for the message to be saved, in the URL's thread", async () => {
    const { path } = await requestOf("discord", {
      editUrl: (url) => `${url}&wait=false&thread_id=42`,
    });
    expect(path).toMatch(/\?sig=s3cr3t-s1gnature&wait=true&thread_id=42$/);
  });

  it("passes on a wait with its fraction of a second", async () => {
    const body =
      '{"message": "You are being rate limited.", "retry_after": 6.457, "global": false}';
    const replies = [{ status: 429, headers: { "retry-after": "7" }, body }];
    const failure = await failureOf((await stage("discord", { replies })).send());
    expect(failure).toMatchObject({ retryable: true, retryAfterMs: 6457 });
  });

  it("says what a forum needs", async () => {
    const replies = [{ status: 400, body: '{"message": "No thread", "code": 220001}' }];
    const { message } = await failureOf((await stage("discord", { replies })).send());
    expect(message).toContain("The channel is a forum: add ?thread_id=");
  });
});

describe("teams", () => {
  it("posts an Adaptive Card with its title, its facts and its text", async () => {
    const settings = { title: "Daily {{ run.date }}", format: "card" };
    const facts = [
      { title: "Skill", value: "digest" },
      { title: "Date", value: "2026-12-21" },
      { title: "Run ID", value: "run-1" },
    ];
    const content = {
      $schema: "http://adaptivecards.io/schemas/adaptive-card.json",
      type: "AdaptiveCard",
      version: "1.4",
      msteams: { width: "Full" },
      body: [
        { type: "TextBlock", text: settings.title, weight: "Bolder", size: "Medium", wrap: true },
        { type: "FactSet", facts },
        { type: "TextBlock", text: "**News**\n\n<\u200bat>Jo<\u200b/at>", wrap: true },
      ],
    };

    expect(await payloadOf("teams", { settings, output: "# News\n<at>Jo</at>" })).toEqual({
      type: "message",
      attachments: [{ contentType: "application/vnd.microsoft.card.adaptive", content }],
    });
  });

  it("posts only the text by default", async () => {
    const { attachments } = await payloadOf("teams");
    expect(attachments[0].content.body).toEqual([
      { type: "TextBlock", text: "All is well.", wrap: true },
    ]);
  });

  it("does not take a connector's 200 that reports a failure for an acknowledgement", async () => {
    const replies = [{ body: "Microsoft Teams endpoint returned HTTP error 413" }];
    const { message } = await failureOf((await stage("teams", { replies })).send());
    expect(message).toContain("a working Teams workflow");
  });
});
