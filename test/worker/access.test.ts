import { env } from "cloudflare:workers";
import { createHmac } from "node:crypto";
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { app } from "../../src/api/app.ts";
import { ADMIN_TOKEN, MASTER_KEY } from "../support/bindings.ts";
import {
  bearer,
  browser,
  caller,
  cookiesOf,
  newUser,
  ORIGIN,
  signInByLink,
} from "../support/callers.ts";
import { createUser } from "../support/github/index.ts";
import { call, eventually, get, post, pushJob, runToEnd } from "../support/worker.ts";

const UNKNOWN_ID = "11111111-2222-4333-8444-555555555555";

/** Each guards itself, by a signature, a state or a one-time token, or is public by design. */
const OPEN_ROUTES = [
  "GET /healthz",
  "GET /metrics",
  "GET /oauth/callback",
  "GET /oauth/link",
  "GET /oauth/login",
  "GET /oauth/logout",
  "GET /schemas/chain.schema.json",
  "GET /schemas/cronfoundry.schema.json",
  "POST /webhook/github",
  "POST /webhook/hooks/:id",
];

/** For a token of any role, and no session. */
const TOKEN_ROUTES = ["GET /mcp", "POST /mcp"];

/** Every other route is for admins alone. */
const VIEWER_ROUTES = [
  "GET /api/alerts",
  "GET /api/approvals",
  "GET /api/budget",
  "GET /api/budget/jobs/:id",
  "GET /api/runs/:id/approvals",
  "GET /api/runs/:id/steps",
  "GET /api/chat/info",
  "POST /api/chat/stream",
  "GET /api/copilot/connections",
  "GET /api/files",
  "GET /api/files/:path{.*}",
  "GET /api/hooks",
  "GET /api/hooks/:id",
  "GET /api/hooks/:id/runs",
  "GET /api/hooks/:id/slots",
  "GET /api/library",
  "GET /api/library/:name",
  "GET /api/me",
  "GET /api/openapi.json",
  "GET /api/providers",
  "GET /api/repos",
  "GET /api/repos/:id",
  "GET /api/repos/:id/memory",
  "GET /api/runs",
  "GET /api/activity/logs",
  "GET /api/activity/operations",
  "GET /api/activity/requests",
  "GET /api/activity/requests/:id",
  "GET /api/activity/requests/:id/state",
  "GET /api/activity/stateful-requests",
  "GET /api/taskchains",
  "GET /api/taskchains/:id",
  "GET /api/tasks/:id",
  "GET /openai/:chain/v1/models",
  "GET /api/runs/:id",
  "GET /api/runs/:id/events",
  "GET /api/runs/:id/events/stream",
  "GET /api/runs/:id/graph",
  "GET /api/runs/:id/notifications",
  "GET /api/schedules",
  "GET /api/schedules/:id",
  "GET /api/schedules/:id/backfill",
  "GET /api/schedules/:id/prompt",
  "GET /api/schedules/:id/slots",
  "GET /api/schedules/:id/standing",
  "GET /api/standings",
  "GET /api/overview",
  "GET /api/secrets",
  "GET /api/skills",
  "GET /api/sources",
  "GET /api/sources/:id",
  "GET /api/system/health",
  "GET /api/system/retention",
  "GET /api/tools",
  "GET /api/tools/:id",
  "GET /api/tools/by-name/:name",
  "GET /api/tools/local",
  "GET /api/tools/supported",
];

const statusOf = async (who, method = "GET", path = "/api/me") =>
  (await who.call(method, path)).status;
const codeOf = async (answer) => (await answer).body.code;

function travel(ms) {
  vi.setSystemTime(Date.now() + ms);
  onTestFinished(() => vi.useRealTimers());
}

beforeEach(async () => {
  await get("/healthz");
  await env.DB.exec("delete from users");
});

test("every route of the router is closed to those who may not call it", async () => {
  const [admin, viewer] = [await newUser("admin"), await newUser("viewer")];
  const withoutCsrf = caller({ Cookie: admin.headers.Cookie, Origin: ORIGIN });
  const handlers = app.routes.filter(({ method }) => method !== "ALL");
  const routes = new Set(handlers.map(({ method, path }) => `${method} ${path}`));
  expect(
    [...OPEN_ROUTES, ...TOKEN_ROUTES, ...VIEWER_ROUTES].filter((route) => !routes.has(route)),
  ).toEqual([]);
  // Only middleware may take every method: a handler that did would not be walked below.
  const catchAlls = app.routes.filter(({ method }) => method === "ALL");
  expect(catchAlls.filter(({ handler }) => handler.length < 2)).toEqual([]);

  for (const route of routes.difference(new Set(OPEN_ROUTES))) {
    const [method, path] = route.replaceAll(/:\w+(\{.*?\})?/g, UNKNOWN_ID).split(" ");
    const verdict = async (who) => {
      const { status, body } = await who.call(method, path);
      const refusal = () => body.code ?? body.error.code ?? body.error.message ?? body.error;
      return [401, 403].includes(status) ? `${status} ${refusal()}` : "let in";
    };
    if (TOKEN_ROUTES.includes(route)) {
      for (const stranger of [caller(), bearer("wrong"), viewer, admin]) {
        expect(await verdict(stranger), route).toBe("401 unauthorized");
      }
      expect(await verdict(bearer(ADMIN_TOKEN)), route).toBe("let in");
      continue;
    }
    const reads = method === "GET";
    expect({
      route,
      anonymous: await verdict(caller()),
      wrongToken: await verdict(bearer("wrong")),
      viewer: await verdict(viewer),
      withoutCsrf: await verdict(withoutCsrf),
      admin: await verdict(admin),
    }).toEqual({
      route,
      anonymous: reads ? "401 unauthorized" : "403 csrf cookie missing",
      wrongToken: "401 unauthorized",
      viewer: VIEWER_ROUTES.includes(route) ? "let in" : "403 forbidden",
      withoutCsrf: reads ? "let in" : "403 csrf header missing",
      admin: "let in",
    });
  }
});

describe("CSRF", () => {
  const configured = { CRONFOUNDRY_PUBLIC_BASE_URL: `${ORIGIN}/` };
  test.each([
    ["csrf mismatch", {}, { "X-CSRF-Token": "other" }],
    ["origin mismatch", {}, { Origin: "https://elsewhere.test" }],
    ["origin mismatch", configured, { Origin: "null" }],
    ["origin mismatch", configured, { Referer: `${ORIGIN}.elsewhere.test/` }],
    ["origin missing", configured, {}],
    [undefined, configured, { Referer: `${ORIGIN}/settings` }],
    [undefined, {}, {}],
  ])("answers %s with %j and %j", async (error, settings, headers) => {
    const { Origin: _, ...credentials } = (await newUser("admin")).headers;
    const answer = await caller(credentials, settings).call(
      "DELETE",
      "/api/secrets/x",
      undefined,
      headers,
    );
    expect(answer).toEqual(error ? { status: 403, body: { error } } : { status: 204, body: "" });
  });

  test("a wrong bearer token does not let a cookie past the check", async () => {
    const { Cookie } = (await newUser("admin")).headers;
    const forged = caller({ Cookie, Authorization: "Bearer anything" });
    expect(await statusOf(forged, "DELETE", "/api/secrets/x")).toBe(401);
  });
});

describe("sessions", () => {
  /** The documented format, made without the product's code. */
  function sign(claims, key = Buffer.from(MASTER_KEY, "base64")) {
    const payload = Buffer.from(JSON.stringify(claims)).toString("base64url");
    return `${payload}.${createHmac("sha256", key).update(payload).digest("base64url")}`;
  }
  const holding = (cf_session) => browser({ cf_session, cf_csrf: "token" });
  const inAnHour = () => Math.floor(Date.now() / 1000) + 3600;

  test("are in CronFoundry's format, both ways", async () => {
    const { login, cookies } = await newUser("viewer");
    const claims = JSON.parse(Buffer.from(cookies.cf_session.split(".")[0], "base64url"));
    expect(claims).toMatchObject({ login, role: "viewer", exp: expect.any(Number) });
    expect(cookies).toEqual({
      cf_session: sign(claims),
      cf_csrf: expect.stringMatching(/^.{43}$/),
    });

    const theirs = holding(sign({ login: login.toUpperCase(), role: "admin", exp: inAnHour() }));
    expect((await theirs.call("GET", "/api/me")).body).toEqual({ login, role: "viewer" });
  });

  test("are refused when expired, forged, respelt or not a session at all", async () => {
    const { login } = await newUser("admin");
    const claims = { login, role: "admin", exp: inAnHour() };
    const cookies = [
      sign({ ...claims, exp: inAnHour() - 3601 }),
      sign({ ...claims, role: "state" }),
      sign({ ...claims, login: "stranger" }),
      sign(claims, Buffer.alloc(32)),
      `${sign(claims)}=`,
      `${sign(claims)}.x`,
      ADMIN_TOKEN,
      "%.%",
    ];
    for (const cookie of cookies) {
      expect(await statusOf(holding(cookie)), cookie).toBe(401);
    }
    expect(await statusOf(bearer(sign(claims)))).toBe(401);
  });

  test("logout ends that session, also for a copy of its cookie, and no other", async () => {
    const user = await newUser("admin");
    const elsewhere = await signInByLink(user.login);
    expect(await statusOf(user)).toBe(200);

    const response = await user.request("GET", "/oauth/logout");
    expect(response.headers.get("Location")).toBe("/oauth/login");
    expect(cookiesOf(response)).toEqual({ cf_session: "", cf_csrf: "" });
    expect([await statusOf(user), await statusOf(elsewhere)]).toEqual([401, 200]);

    await user.request("GET", "/oauth/logout");
    const logouts = await get("/api/audit?action=auth.logout");
    expect(logouts.filter(({ actor }) => actor === user.login)).toHaveLength(1);
  });

  test("a demotion and a removal hold at once, and adding the login again revives nothing", async () => {
    const [, user] = [await newUser("admin"), await newUser("admin")];
    expect((await user.call("GET", "/api/me")).body.role).toBe("admin");

    await call("PATCH", `/api/users/${user.login}`, { role: "viewer" });
    expect((await user.call("GET", "/api/me")).body.role).toBe("viewer");
    await call("DELETE", `/api/users/${user.login}`);
    expect(await statusOf(user)).toBe(401);
    await post("/api/users", { login: user.login, role: "admin" });
    expect(await statusOf(user)).toBe(401);
  });

  test("a stale cache can serve reads for a minute, but never a write or an admin's read", async () => {
    const user = await newUser("admin");
    await user.call("GET", "/api/me");
    expect(await env.CACHE.get(`user:${user.login}`)).toMatch(/^v1\.[^"]*$/);
    await env.DB.exec("delete from users");

    expect(await statusOf(user)).toBe(200);
    expect(await statusOf(user, "GET", "/api/audit")).toBe(401);
    expect(await statusOf(user, "DELETE", "/api/secrets/x")).toBe(401);
    travel(61_000);
    expect(await statusOf(user)).toBe(401);
  });
});

describe("sign-in links", () => {
  const visit = (url, method = "GET") => caller().request(method, url);

  test("work once, with no user and no OAuth app, and a HEAD does not spend them", async () => {
    const { url } = await post("/api/login-links", {});
    await visit(url, "HEAD");
    const visits = await Promise.all([visit(url), visit(url)]);
    expect(visits.map((response) => response.status).sort()).toEqual([302, 403]);

    const response = visits.find(({ status }) => status === 302);
    expect(response.headers.getSetCookie()).toEqual([
      expect.stringMatching(
        /^cf_session=.*; Max-Age=604800; Path=\/; HttpOnly; Secure; SameSite=Lax$/,
      ),
      expect.stringMatching(/^cf_csrf=.*; Path=\/; Secure; SameSite=Lax$/),
    ]);
    const me = await browser(cookiesOf(response)).call("GET", "/api/me");
    expect(me.body).toEqual({ login: "operator.local", role: "admin" });
  });

  test("set cookies that plain http can carry on loopback", async () => {
    const { url } = await post("/api/login-links", {});
    const response = await visit(url.replace(ORIGIN, "http://127.0.0.1:8787"));
    expect(response.headers.getSetCookie().join()).toMatch(/^cf_session=(?!.*Secure)/);
  });

  test("expire", async () => {
    const { url } = await post("/api/login-links", { expires_in_sec: 60 });
    travel(61_000);
    expect((await visit(url)).status).toBe(403);
  });

  test("an admin can make one only for themselves", async () => {
    const [ada, bob] = [await newUser("admin"), await newUser("admin")];
    expect((await ada.call("POST", "/api/login-links", {})).body.login).toBe(ada.login);
    for (const login of [bob.login, "operator.local"]) {
      expect((await ada.call("POST", "/api/login-links", { login })).status).toBe(403);
    }
  });

  test("a new admin token ends the operator's sessions", async () => {
    const { cookies } = await signInByLink();
    const replaced = browser(cookies, { CRONFOUNDRY_ADMIN_TOKEN: "n".repeat(32) });
    expect(await statusOf(replaced, "GET", "/api/users")).toBe(401);
  });
});

describe("signing in with GitHub", () => {
  async function begin() {
    const response = await caller().request("GET", "/oauth/login");
    return { response, url: response.headers.get("Location"), ...cookiesOf(response) };
  }
  const finish = (callback, state, settings = {}) =>
    caller({ Cookie: `oauth_state=${state}` }, settings).request("GET", callback);
  async function signIn(person, settings = {}) {
    const { url, oauth_state } = await begin();
    return finish(await person.authorize(url), oauth_state, settings);
  }

  test("a listed login gets a session, whatever its case", async () => {
    const person = await createUser();
    const settings = { CRONFOUNDRY_ADMIN_LOGINS: person.login.toUpperCase() };
    const response = await signIn(person, settings);

    expect([response.status, response.headers.get("Location")]).toEqual([302, "/"]);
    expect(cookiesOf(response).oauth_state).toBe("");
    expect((await browser(cookiesOf(response)).call("GET", "/api/users")).body).toMatchObject([
      { login: person.login.toLowerCase(), role: "admin", last_login_at: expect.any(String) },
    ]);
    expect(await person.requests()).toHaveLength(2);
  });

  test("it asks for read:user, and its state lasts ten minutes and is no session", async () => {
    const { response, url, oauth_state } = await begin();
    expect(Object.fromEntries(new URL(url).searchParams)).toMatchObject({
      scope: "read:user",
      state: oauth_state,
      redirect_uri: `${ORIGIN}/oauth/callback`,
    });
    expect(response.headers.get("Set-Cookie")).toMatch(/Max-Age=600;.*HttpOnly/);
    expect(await statusOf(browser({ cf_session: oauth_state, cf_csrf: "x" }))).toBe(401);

    const callback = await (await createUser()).authorize(url);
    travel(601_000);
    expect((await finish(callback, oauth_state)).status).toBe(400);
  });

  test("a state from another browser, or a session in its place, is refused", async () => {
    const callback = await (await createUser()).authorize((await begin()).url);
    expect((await finish(callback, (await begin()).oauth_state)).status).toBe(400);
    const session = (await newUser("admin")).cookies.cf_session;
    expect((await finish(`/oauth/callback?code=x&state=${session}`, session)).status).toBe(400);
  });

  test("a stranger, and whoever takes over a user's login, are turned away", async () => {
    const person = await createUser();
    expect((await signIn(person)).status).toBe(403);
    await post("/api/users", { login: person.login, role: "admin" });
    expect((await signIn(person)).status).toBe(302);

    await person.update({ login: `${person.login}-renamed` });
    const response = await signIn(await createUser({ login: person.login }));
    expect(response.status).toBe(403);
    expect(cookiesOf(response).cf_session).toBeUndefined();
  });

  test("GitHub's refusal, which comes in a 200, and its outage are a 502", async () => {
    const person = await createUser();
    const refused = await signIn(person, { CRONFOUNDRY_GITHUB_OAUTH_CLIENT_SECRET: "wrong" });
    expect([refused.status, await refused.text()]).toEqual([
      502,
      expect.stringContaining("client"),
    ]);
    await person.fail({ status: 500 });
    expect((await signIn(person)).status).toBe(502);
  });

  test("without an OAuth app it points to the link", async () => {
    const unset = caller({}, { CRONFOUNDRY_GITHUB_OAUTH_CLIENT_ID: undefined });
    expect(await unset.call("GET", "/oauth/login")).toEqual({
      status: 503,
      body: expect.stringContaining("login-link"),
    });
  });
});

describe("users", () => {
  test("the operator's lists seed an empty table, and only that", async () => {
    const lists = { CRONFOUNDRY_ADMIN_LOGINS: "Ada, bob", CRONFOUNDRY_VIEWER_LOGINS: "cy,ADA" };
    const listed = async (settings) =>
      (await bearer(ADMIN_TOKEN, settings).call("GET", "/api/users")).body;
    const seeded = [
      { login: "ada", role: "admin", created_at: expect.any(String) },
      { login: "bob", role: "admin", created_at: expect.any(String) },
      { login: "cy", role: "viewer", created_at: expect.any(String) },
    ];
    expect(await listed(lists)).toEqual(seeded);
    expect(await listed({ CRONFOUNDRY_ADMIN_LOGINS: "dan" })).toEqual(seeded);
  });

  test("conflicts have CronFoundry's codes", async () => {
    const ada = await newUser("admin");
    const path = `/api/users/${ada.login.toUpperCase()}`;
    const again = { login: ada.login.toUpperCase(), role: "viewer" };
    expect(await codeOf(call("POST", "/api/users", again))).toBe("conflict");
    expect(await codeOf(call("POST", "/api/users", { login: "a.b", role: "admin" }))).toBe(
      "bad_request",
    );
    expect(await codeOf(call("PATCH", path, { role: "viewer" }))).toBe("last_admin");
    expect(await codeOf(ada.call("DELETE", path))).toBe("self_delete");
    expect(await codeOf(ada.call("DELETE", "/api/users/nobody"))).toBe("not_found");
    expect(await codeOf(call("DELETE", path))).toBe("last_user");
    await newUser("viewer");
    expect(await codeOf(call("DELETE", path))).toBe("last_admin");
  });

  test("two changes at once cannot remove both admins", async () => {
    const [ada, bob] = [await newUser("admin"), await newUser("admin")];
    await Promise.all([
      call("PATCH", `/api/users/${ada.login}`, { role: "viewer" }),
      call("DELETE", `/api/users/${bob.login}`),
    ]);
    expect((await get("/api/users")).filter((user) => user.role === "admin")).toHaveLength(1);
  });
});

describe("API tokens", () => {
  test("have a role, a last use and a revocation, and are stored only as a hash", async () => {
    const { id, token } = await post("/api/tokens", { name: "grafana" });
    const listed = async () => (await get("/api/tokens")).find((it) => it.id === id);
    expect(await listed()).toMatchObject({ role: "viewer", last_used_at: null });

    const me = await bearer(token).call("GET", "/api/me");
    expect(me.body).toEqual({ login: "token:grafana", role: "viewer" });
    expect(await statusOf(bearer(token), "DELETE", "/api/secrets/x")).toBe(403);
    expect((await listed()).last_used_at).not.toBeNull();
    const stored = await env.DB.batch(
      ["api_tokens", "audit_log"].map((table) => env.DB.prepare(`select * from ${table}`)),
    );
    expect(JSON.stringify(stored)).not.toContain(token.slice(4));

    await call("DELETE", `/api/tokens/${id}`);
    expect((await bearer(token).call("GET", "/api/me")).body.error).toContain("revoked");
  });

  test("expire", async () => {
    const { token } = await post("/api/tokens", { name: "ci", expires_in_sec: 60 });
    travel(61_000);
    expect((await bearer(token).call("GET", "/api/me")).body.error).toContain("expired");
  });

  test("never outrank or outlast their maker, even through a token of their own", async () => {
    const [, ada] = [await newUser("admin"), await newUser("admin")];
    const make = async (maker) =>
      bearer((await maker.call("POST", "/api/tokens", { name: "ci", role: "admin" })).body.token);
    const token = await make(await make(ada));
    expect(await statusOf(token, "DELETE", "/api/secrets/x")).toBe(204);

    await call("PATCH", `/api/users/${ada.login}`, { role: "viewer" });
    expect(await statusOf(token, "DELETE", "/api/secrets/x")).toBe(403);
    await call("DELETE", `/api/users/${ada.login}`);
    expect(await statusOf(token)).toBe(401);
  });

  test("end with the token that made them, by its expiry or its revocation", async () => {
    const wanted = { name: "ci", role: "admin" };
    const make = async ({ token }) =>
      (await bearer(token).call("POST", "/api/tokens", wanted)).body;
    const first = await post("/api/tokens", { ...wanted, expires_in_sec: 3600 });
    const [child, sibling] = [await make(first), await make(first)];
    const greatGrandchild = await make(await make(child));
    expect(greatGrandchild.expires_at).toBe(first.expires_at);

    await call("DELETE", `/api/tokens/${child.id}`);

    const statuses = [first, sibling, child, greatGrandchild].map((it) =>
      statusOf(bearer(it.token)),
    );
    expect(await Promise.all(statuses)).toEqual([200, 200, 401, 401]);
  });

  test("cannot make a sign-in link, and say what can", async () => {
    const { token } = await post("/api/tokens", { name: "ci", role: "admin" });
    expect(await bearer(token).call("POST", "/api/login-links", {})).toMatchObject({
      status: 403,
      body: { error: expect.stringContaining("CRONFOUNDRY_ADMIN_TOKEN") },
    });
  });

  test("a short admin token is no token", async () => {
    expect(await statusOf(bearer("short", { CRONFOUNDRY_ADMIN_TOKEN: "short" }))).toBe(401);
  });
});

test("the audit log names who changed what, newest first, and holds no value", async () => {
  const job = await pushJob();
  const ada = await newUser("admin");
  const changes = [
    ["secret.create", "POST", "/api/secrets", { name: "audited", value: "first-value" }],
    ["secret.rotate", "PUT", "/api/secrets/audited/rotate", { value: "second-value" }],
    ["secret.restrict", "PUT", "/api/secrets/audited/repos", { repos: [] }],
    ["secret.delete", "DELETE", "/api/secrets/audited"],
    ["user.create", "POST", "/api/users", { login: "bob", role: "admin" }],
    ["user.set_role", "PATCH", "/api/users/bob", { role: "viewer" }],
    ["user.delete", "DELETE", "/api/users/bob"],
    ["token.create", "POST", "/api/tokens", { name: "ci" }],
    ["schedule.pause", "POST", `/api/schedules/${job.id}/pause`],
    ["schedule.resume", "POST", `/api/schedules/${job.id}/resume`],
    ["schedule.run_now", "POST", `/api/schedules/${job.id}/run-now`],
    ["schedule.overrides.set", "PATCH", `/api/schedules/${job.id}/overrides`, { timeout_sec: 5 }],
    ["schedule.overrides.clear", "DELETE", `/api/schedules/${job.id}/overrides`],
  ];
  for (const [, ...request] of changes) {
    await ada.call(...request);
  }

  const entries = await get(`/api/audit?limit=${changes.length + 1}`);
  const actions = ["auth.login", ...changes.map(([action]) => action)].reverse();
  expect(entries).toMatchObject(
    actions.map((action) => ({ action, actor: ada.login, target_kind: action.split(".")[0] })),
  );
  expect(entries[0].target_id).toBe(job.id);
  expect(JSON.stringify(entries)).not.toContain("-value");
  expect(await get("/api/audit?limit=2&offset=1")).toEqual(entries.slice(1, 3));
  expect(await get(`/api/audit?limit=2&before=${entries[0].id}`)).toEqual(entries.slice(1, 3));
  expect(await get("/api/audit?limit=2&before=&action=")).toEqual(entries.slice(0, 2));
  expect(await get("/api/audit?limit=1&action=user.s")).toMatchObject([
    { detail: { login: "bob", role: "viewer" } },
  ]);
});

describe("rate limits", () => {
  async function statuses(who, path, addresses, header = "CF-Connecting-IP") {
    const all = [];
    for (const address of addresses) {
      all.push((await who.call("GET", path, undefined, { [header]: address })).status);
    }
    return all;
  }
  const limited = (more = {}) => bearer(ADMIN_TOKEN, { CRONFOUNDRY_RATE_API_RPM: "1", ...more });
  const four = (address) => Array(4).fill(address);

  test("each address has a burst, which refills, in each group", async () => {
    const who = limited();
    expect(await statuses(who, "/api/me", [...four("a"), "b"])).toEqual([200, 200, 200, 429, 200]);
    const refusal = await who.request("GET", "/api/me", undefined, { "CF-Connecting-IP": "a" });
    expect(refusal.headers.get("Retry-After")).toBe("1");
    expect(await refusal.json()).toEqual({ error: "rate limited" });
    expect(await statuses(who, "/oauth/logout", ["a"])).toEqual([302]);

    travel(60_000);
    expect(await statuses(who, "/api/me", ["a", "a"])).toEqual([200, 429]);
  });

  test("an IPv6 network counts as one address", async () => {
    const addresses = ["2001:db8::1", "2001:db8::2", "2001:db8::3", "2001:db8::4", "2001:db8:1::1"];
    expect(await statuses(limited(), "/api/me", addresses)).toEqual([200, 200, 200, 429, 200]);
  });

  test("X-Forwarded-For counts only behind a trusted proxy", async () => {
    const lastOf = async (who) =>
      (await statuses(who, "/api/me", [..."abcd"], "X-Forwarded-For")).at(-1);
    expect(await lastOf(limited())).toBe(429);
    expect(await lastOf(limited({ CRONFOUNDRY_TRUST_PROXY: "yes" }))).toBe(200);
  });

  test.each([{ CRONFOUNDRY_RATE_DISABLED: "true" }, { CRONFOUNDRY_RATE_API_RPM: "0" }])(
    "%j turns the limit off",
    async (settings) => {
      expect(await statuses(limited(settings), "/api/me", four("a"))).toEqual(four(200));
    },
  );

  test("streams are capped, and each way of ending one frees its place", async () => {
    const run = await runToEnd(await pushJob());
    const who = bearer(ADMIN_TOKEN, { CRONFOUNDRY_RATE_SSE_MAX_CONCURRENT: "1" });
    const open = (id = run.id) => who.request("GET", `/api/runs/${id}/events/stream`);

    expect((await open(UNKNOWN_ID)).status).toBe(404);
    const first = await open();
    const refusal = await open();
    expect([refusal.status, refusal.headers.get("Retry-After")]).toEqual([429, "5"]);
    await first.text();
    const whenFree = () =>
      eventually(async () => {
        const stream = await open();
        expect(stream.status).toBe(200);
        return stream;
      });
    await (await whenFree()).body.cancel();
    await whenFree();
    travel(31_000);
    expect((await open()).status).toBe(200);
  });
});

test("answers, refusals too, carry the security headers", async () => {
  for (const who of [caller(), bearer(ADMIN_TOKEN)]) {
    expect(Object.fromEntries((await who.request("GET", "/api/me")).headers)).toMatchObject({
      "cache-control": "no-store",
      "content-security-policy": "default-src 'none'; frame-ancestors 'none'",
      "x-content-type-options": "nosniff",
      "x-frame-options": "DENY",
      "referrer-policy": "no-referrer",
    });
  }
});
