import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { Failure } from "../../src/common/failure.ts";
import { Redactor } from "../../src/common/redactor.ts";
import { withCopilotToken } from "../../src/models/index.ts";
import { readSecret } from "../../src/store/secrets.ts";
import { ADMIN_TOKEN } from "../support/bindings.ts";
import { bearer, newUser } from "../support/callers.ts";
import {
  createUser,
  device,
  oauthClient,
  primaryRateLimit,
  secondaryRateLimit,
} from "../support/github/index.ts";
import { createInbox } from "../support/inbox.ts";
import { chatWire } from "../support/model-wire.ts";
import {
  call,
  eventually,
  get,
  payloadsOf,
  post,
  pushJob,
  runToEnd,
  skillFile,
  storeSecret,
  streamedText,
  uniqueName,
} from "../support/worker.ts";

const HELLO = { body: chatWire.opening + chatWire.closing() };
const PENDING = { status: "pending", interval: 5 };

async function begin(prefix = uniqueName("seat")) {
  const codes = await post("/api/copilot/connect", { prefix });
  const path = `/api/copilot/connect/${codes.device_code}/poll`;
  return { prefix, codes, path, poll: () => get(path), atGitHub: device(codes.user_code) };
}

/** Signs a new GitHub user in. */
async function connect(userOptions = {}, prefix = uniqueName("seat")) {
  const user = await createUser(userOptions);
  const { codes, poll } = await begin(prefix);
  await user.approveDevice(codes.user_code);
  expect(await poll()).toEqual({ status: "success" });
  const secret = `${prefix}-access-token`;
  const oauthToken = (await readSecret(env, secret, { repoId: null, internal: true })).value;
  const mints = async () => (await user.requests()).filter((it) => it.path.includes("copilot"));
  return { prefix, user, secret, oauthToken, mints };
}

function letTimePass(seconds: number) {
  vi.setSystemTime(Date.now() + seconds * 1000);
  onTestFinished(() => vi.useRealTimers());
}

const statusOf = async ({ prefix }) =>
  (await get("/api/copilot/connections")).find((it) => it.prefix === prefix)?.status;

describe("signing in", () => {
  test("goes from a code to a stored sign-in, which is audited", async () => {
    const user = await createUser();
    const { prefix, codes, poll } = await begin();
    expect(codes).toEqual({
      device_code: expect.any(String),
      user_code: expect.stringMatching(/^TEST-/),
      verification_uri: `${env.CRONFOUNDRY_GITHUB_BASE_URL}/login/device`,
      expires_in: 900,
      interval: 5,
    });
    const [asked] = await oauthClient("Iv1.b507a08c87ecfe98").requests();
    expect(asked.body.scope).toBe("copilot");
    expect(await poll()).toEqual(PENDING);
    expect(await statusOf({ prefix })).toBeUndefined();

    await user.approveDevice(codes.user_code);
    letTimePass(5);

    expect([await poll(), await poll()]).toEqual([{ status: "success" }, { status: "success" }]);
    expect(await get("/api/copilot/connections")).toEqual([
      { prefix, status: "connected", connected_at: new Date().toISOString() },
    ]);
    expect(await get("/api/audit?action=copilot.")).toMatchObject([
      { action: "copilot.connect", target_kind: "copilot", detail: { prefix } },
      { action: "copilot.connect_start", detail: { prefix } },
    ]);
    const flows = await env.DB.prepare("select * from copilot_flows").all();
    expect(flows.results).toMatchObject([{ prefix }]);
    expect(JSON.stringify(flows)).not.toContain(codes.device_code);
  });

  test("asks GitHub once in each interval, and less often when told to slow down", async () => {
    const { poll, atGitHub } = await begin();
    letTimePass(0);
    await Promise.all([poll(), poll(), poll()]);
    expect(await atGitHub.takeRequests()).toHaveLength(1);

    await atGitHub.answerWith("slow_down");
    letTimePass(5);
    expect(await poll()).toEqual({ status: "pending", interval: 10 });
    letTimePass(9);
    expect(await poll()).toEqual({ status: "pending", interval: 10 });
    expect(await atGitHub.takeRequests()).toHaveLength(1);

    letTimePass(1);
    expect(await poll()).toEqual({ status: "pending", interval: 15 });
  });

  test.each([
    ["expired_token", "expired"],
    ["access_denied", "access_denied"],
  ])("ends for good at %s", async (code, error) => {
    const { poll, atGitHub } = await begin();
    await atGitHub.answerWith(code);
    expect(await poll()).toEqual({ status: "error", error });
    letTimePass(60);
    expect(await poll()).toEqual({ status: "error", error });
    expect(await atGitHub.requests()).toHaveLength(1);
  });

  test("expires without asking GitHub, and is forgotten a day later", async () => {
    const { path, poll, atGitHub } = await begin();
    letTimePass(900);
    expect(await poll()).toEqual({ status: "error", error: "expired" });
    expect(await atGitHub.requests()).toEqual([]);

    letTimePass(86_401);
    await begin();
    expect(await call("GET", path)).toMatchObject({ status: 404, body: { code: "not_found" } });
  });

  test("goes on after an outage", async () => {
    const { path, poll, atGitHub } = await begin();
    await atGitHub.fail({ status: 503, times: 1 });
    expect(await call("GET", path)).toMatchObject({
      status: 502,
      body: { code: "upstream_error" },
    });
    letTimePass(5);
    expect(await poll()).toEqual(PENDING);
  });

  test.each([
    [{ status: 500 }, "500"],
    [{ status: 200, body: { error: "device_flow_disabled" } }, "device_flow_disabled"],
    [{ status: 200, body: { device_code: "x" } }, "does not hold a device code"],
  ])("is a 502 when the operator's client id gets %j", async (fault, cause) => {
    const clientId = uniqueName("client");
    await oauthClient(clientId).fail(fault);
    const admin = bearer(ADMIN_TOKEN, { CRONFOUNDRY_COPILOT_CLIENT_ID: clientId });
    expect(await admin.call("POST", "/api/copilot/connect", { prefix: "copilot" })).toEqual({
      status: 502,
      body: { code: "upstream_error", error: expect.stringContaining(cause) },
    });
  });

  test.each([undefined, "", "a b", "../a", "a".repeat(101)])(
    "refuses the prefix %j",
    async (prefix) => {
      expect(await call("POST", "/api/copilot/connect", { prefix })).toMatchObject({
        status: 400,
        body: { error: expect.stringContaining("prefix: must be up to 100 letters") },
      });
    },
  );

  test("never replaces an ordinary secret", async () => {
    await post("/api/secrets", { name: "jira-access-token", value: "precious" });
    expect((await call("POST", "/api/copilot/connect", { prefix: "jira" })).status).toBe(409);
    expect(await statusOf({ prefix: "jira" })).toBeUndefined();
  });

  test("cannot be finished by a viewer", async () => {
    const { path, atGitHub } = await begin();
    expect((await (await newUser("viewer")).call("GET", path)).status).toBe(403);
    expect(await atGitHub.requests()).toEqual([]);
  });
});

describe("the IDE token", () => {
  function withToken({ prefix }, use, signal = new AbortController().signal) {
    const request = { prefix, repoId: null, redactor: new Redactor([]), signal };
    return withCopilotToken(env, request, async ({ apiKey }) => use(apiKey));
  }
  const tokenOf = (seat) => withToken(seat, (token) => token);
  const failureOf = (seat) => tokenOf(seat).catch((error) => error);

  test("is minted on demand, kept sealed, and renewed within 60 s of its expiry", async () => {
    const seat = await connect({ copilotTokenLifetimeSec: 1800 });
    expect(await seat.mints()).toEqual([]);
    const first = await tokenOf(seat);
    const expiresAt = Number(/exp=(\d+)/.exec(first)[1]) * 1000;

    letTimePass((expiresAt - Date.now()) / 1000 - 61);
    expect(await tokenOf(seat)).toBe(first);
    expect(await seat.mints()).toMatchObject([
      { headers: { authorization: `token ${seat.oauthToken}`, "editor-version": "vscode/1.85.1" } },
    ]);
    expect(await env.CACHE.get(`copilot-token:${seat.prefix}`)).toMatch(/^v1\.[\w.+/=]+$/);

    letTimePass(2);
    expect(await tokenOf(seat)).not.toBe(first);
  });

  test("is minted once for callers that come together", async () => {
    const seat = await connect();
    const tokens = await Promise.all(Array.from({ length: 10 }, () => tokenOf(seat)));
    expect(new Set(tokens).size).toBe(1);
    expect(await seat.mints()).toHaveLength(1);
  });

  test("is dropped by a new sign-in, even where KV still serves it", async () => {
    const seat = await connect();
    const key = `copilot-token:${seat.prefix}`;
    await tokenOf(seat);
    const stale = await env.CACHE.get(key);

    const { user } = await connect({}, seat.prefix);

    expect(await env.CACHE.get(key)).toBeNull();
    await env.CACHE.put(key, stale);
    expect(await tokenOf(seat)).toContain(`u=${user.id};`);
  });

  test("ends with its sign-in", async () => {
    const seat = await connect();
    await tokenOf(seat);
    await call("DELETE", `/api/secrets/${seat.secret}`);
    expect(await failureOf(seat)).toMatchObject({ kind: "copilot_token_reauth" });
    expect(await statusOf(seat)).toBeUndefined();
  });

  test("is kept when a call fails for another reason than a 401", async () => {
    const seat = await connect();
    const overloaded = new Failure("llm_error", "Overloaded", { status: 503 });
    const first = await tokenOf(seat);
    await expect(withToken(seat, () => Promise.reject(overloaded))).rejects.toBe(overloaded);
    expect(await tokenOf(seat)).toBe(first);
  });

  test.each([
    [{ status: 401 }, "was revoked"],
    [{ status: 403 }, "no Copilot seat"],
    [{ status: 404 }, "no Copilot seat"],
  ])("%j asks for a new sign-in, until GitHub gives a token again", async (fault, cause) => {
    const seat = await connect();
    await seat.user.fail({ ...fault, times: 1 });

    const failure = await failureOf(seat);

    expect(failure).toMatchObject({ kind: "copilot_token_reauth", retryable: false });
    expect(failure.message).toContain(cause);
    expect(failure.message).toContain(`cronfoundry copilot connect ${seat.prefix}`);
    expect(await statusOf(seat)).toBe("reauth_required");
    await tokenOf(seat);
    expect(await statusOf(seat)).toBe("connected");
  });

  test.each([
    ["a 502", { status: 502 }, undefined],
    ["a lost connection", { drop: "request" }, undefined],
    ["a reply without a token", { status: 200, body: { expires_at: 1 } }, undefined],
    ["a web page", { status: 200, body: "<html>" }, undefined],
    ["a rate limit in a 403", primaryRateLimit(3000), expect.toSatisfy((ms) => ms > 2_000_000)],
    ["a rate limit in a 429", secondaryRateLimit(30), expect.toSatisfy((ms) => ms > 20_000)],
  ])("%s is an outage", async (_, fault, retryAfterMs) => {
    const seat = await connect();
    await seat.user.fail(fault);
    const outage = { kind: "copilot_token_refresh", retryable: true, retryAfterMs };
    expect(await failureOf(seat)).toMatchObject(outage);
    expect(await statusOf(seat)).toBe("connected");
  });

  test("a late refusal of an old sign-in says nothing of the new one", async () => {
    const seat = await connect();
    await seat.user.fail({ hold: true, status: 401 });
    const late = failureOf(seat);
    await eventually(async () => expect(await seat.mints()).toHaveLength(1));

    await connect({}, seat.prefix);
    await seat.user.heal();

    expect(await late).toMatchObject({ kind: "copilot_token_reauth" });
    expect(await statusOf(seat)).toBe("connected");
  });

  test("is not waited for after an abort", async () => {
    const seat = await connect();
    await seat.user.fail({ hold: true });
    onTestFinished(() => seat.user.heal());
    const controller = new AbortController();
    const waiting = withToken(seat, () => "called", controller.signal).catch((error) => error);
    await eventually(async () => expect(await seat.mints()).toHaveLength(1));

    controller.abort(new Error("stop"));

    expect(await waiting).toBe(controller.signal.reason);
  });
});

describe("runs", () => {
  const SETTING = "CRONFOUNDRY_COPILOT_ENTERPRISE_BASE_URL";

  /** Puts a scripted server in the place of Copilot's chat API, and checks that runs will see it. */
  async function chatAnswers(...replies) {
    const inbox = await createInbox(...replies);
    env[SETTING] = inbox.url;
    const seen = await runInDurableObject(env.RUN.getByName("probe"), (run) => run.env[SETTING]);
    expect(seen).toBe(inbox.url);
    const tokens = async () =>
      (await inbox.received()).map((it) => it.headers.authorization.replace("Bearer ", ""));
    return { ...inbox, tokens };
  }
  beforeEach(async () => void (await chatAnswers(HELLO)));

  const jobFor = ({ prefix }, schedule = {}, options = {}) =>
    pushJob(
      { provider: "copilot-enterprise", model: "gpt-4o", copilot_prefix: prefix, ...schedule },
      options,
    );

  test("share one token, and have no known price", async () => {
    const [seat, chat] = [await connect(), await chatAnswers(HELLO)];
    const job = await jobFor(seat);

    const [run] = [await runToEnd(job), await runToEnd(job)];

    expect(run).toMatchObject({
      status: "succeeded",
      output: "Hello",
      tokens_in: 1000,
      cost_cents: null,
    });
    expect(payloadsOf(run.events, "secret.fetched")).toMatchObject([{ name: seat.secret }]);
    const [token, again] = await chat.tokens();
    expect([token, again]).toEqual([expect.stringContaining(`u=${seat.user.id};`), token]);
    expect(await seat.mints()).toHaveLength(1);
  });

  test("replace a cached token at once when the chat API refuses it", async () => {
    const [seat, chat] = [await connect(), await chatAnswers(HELLO, { status: 401 }, HELLO)];
    const job = await jobFor(seat);

    const [, run] = [await runToEnd(job), await runToEnd(job), await runToEnd(job)];

    expect([run.status, payloadsOf(run.events, "step.retry")]).toEqual(["succeeded", []]);
    const [old, refused, fresh, kept] = await chat.tokens();
    expect([refused, kept]).toEqual([old, fresh]);
    expect(fresh).not.toBe(old);
  });

  test("try again after an outage at GitHub, or a new token that is refused", async () => {
    const [seat, chat] = [await connect(), await chatAnswers({ status: 401 }, HELLO)];
    const refused = await runToEnd(await jobFor(seat));
    expect(new Set(await chat.tokens()).size).toBe(2);
    const other = await connect();
    await other.user.fail({ status: 503, times: 1 });
    const delayed = await runToEnd(await jobFor(other));

    expect([refused.status, delayed.status]).toEqual(["succeeded", "succeeded"]);
    expect(payloadsOf([...refused.events, ...delayed.events], "step.retry")).toMatchObject([
      { error: expect.stringContaining("had just issued") },
      { error: expect.stringContaining("Could not get a Copilot token") },
    ]);
  });

  test("fail as copilot_token_refresh when the outage outlasts them", async () => {
    const seat = await connect();
    await seat.user.fail(primaryRateLimit(3000));
    const run = await runToEnd(await jobFor(seat));
    expect(run).toMatchObject({ status: "failed", error_kind: "copilot_token_refresh" });
  });

  test("fail at once without a sign-in or with a revoked one, and work after a new one", async () => {
    const prefix = uniqueName("seat");
    const job = await jobFor({ prefix });
    const reauth = { status: "failed", error_kind: "copilot_token_reauth" };
    expect(await runToEnd(job)).toMatchObject(reauth);

    const seat = await connect({}, prefix);
    await seat.user.revokeTokens();
    const run = await runToEnd(job);
    expect(run).toMatchObject(reauth);
    expect(payloadsOf(run.events, "step.retry")).toEqual([]);
    expect(await statusOf(seat)).toBe("reauth_required");

    await connect({}, prefix);
    expect(await statusOf(seat)).toBe("connected");
    expect((await runToEnd(job)).status).toBe("succeeded");
  });

  test("show neither token in a prompt, a reply, an error or any route", async () => {
    const [seat, first] = [await connect(), await chatAnswers(HELLO)];
    const job = await jobFor(seat, {}, { skill: skillFile(`Pasted: ${seat.oauthToken}`) });
    await runToEnd(job);
    const [ideToken] = await first.tokens();
    const leak = ` ${ideToken} and ${seat.oauthToken}`;
    const pieces = leak.match(/.{1,9}/g).map(chatWire.text);
    await chatAnswers(
      { body: chatWire.opening + pieces.join("") + chatWire.closing() },
      { status: 400, body: JSON.stringify({ error: { message: leak } }) },
    );

    const [echoed, refused] = [await runToEnd(job), await runToEnd(job)];

    expect(echoed.output).toBe("Hello [REDACTED] and [REDACTED]");
    expect(streamedText(echoed.events)).toBe(echoed.output);
    expect(refused.error_msg).toContain("([REDACTED] and [REDACTED])");
    const paths = ["/api/secrets", "/api/audit", "/api/copilot/connections", "/metrics"];
    const [{ body: prompt }] = await first.received();
    const shown = JSON.stringify([prompt, echoed, refused, await Promise.all(paths.map(get))]);
    expect(shown).not.toContain(seat.oauthToken);
    expect(shown).not.toContain(ideToken);
  });

  test("cannot name the sign-in as a secret of their own", async () => {
    const [seat, inbox] = [await connect(), await createInbox()];
    const destinations = [{ http: { url: inbox.url, secret: seat.secret } }];

    const run = await runToEnd(await jobFor(seat, { destinations }));

    expect(run).toMatchObject({ status: "failed", error_kind: "secrets_fetch" });
    expect(payloadsOf(run.events, "secret.denied")).toMatchObject([{ name: seat.secret }]);
    expect(await inbox.received()).toEqual([]);
  });

  test("cannot use a seat that is restricted to another repo, cached or signed in anew", async () => {
    const [seat, chat] = [await connect(), await chatAnswers(HELLO)];
    const [allowed, other] = [await jobFor(seat), await jobFor(seat)];
    await call("PUT", `/api/secrets/${seat.secret}/repos`, { repos: [allowed.repo_id] });
    await connect({}, seat.prefix);

    expect((await runToEnd(allowed)).status).toBe("succeeded");
    const run = await runToEnd(other);

    expect(run.error_kind).toBe("secrets_fetch");
    expect(payloadsOf(run.events, "secret.denied")).toMatchObject([{ name: seat.secret }]);
    expect(await chat.tokens()).toHaveLength(1);
  });
});

describe("any secret that is restricted to a repo", () => {
  test("is denied to another, until the restriction is lifted", async () => {
    const inbox = await createInbox();
    const name = await storeSecret("s3cret-value");
    const schedule = { destinations: [{ http: { url: inbox.url, secret: name } }] };
    const [allowed, other] = [await pushJob(schedule), await pushJob(schedule)];
    const restrict = (repos) => call("PUT", `/api/secrets/${name}/repos`, { repos });
    await restrict([`${allowed.owner}/${allowed.repo_name}`]);

    const run = await runToEnd(other);

    expect(run).toMatchObject({ status: "failed", error_kind: "secrets_fetch" });
    expect(run.events.filter((event) => event.event_type.startsWith("secret."))).toMatchObject([
      {
        level: "error",
        event_type: "secret.denied",
        payload_json: { name, in_manifest: true, error: expect.stringContaining("not open to") },
      },
    ]);
    expect(await inbox.received()).toEqual([]);
    expect((await runToEnd(allowed)).status).toBe("succeeded");
    await restrict(null);
    expect((await runToEnd(other)).status).toBe("succeeded");
  });

  test("is only a warning to a provider that can do without a key", async () => {
    await post("/api/secrets", { name: "ollama_key", value: "s3cret-value", repos: [] });

    const run = await runToEnd(await pushJob({ provider: "ollama", model: "m" }));

    const denials = run.events.filter((event) => event.event_type === "secret.denied");
    expect(denials).toMatchObject([{ level: "warn", payload_json: { name: "ollama_key" } }]);
    expect(run.error_msg).toContain("CRONFOUNDRY_OLLAMA_BASE_URL is not set");
  });
});
