import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { repoClient } from "../../src/github/client.ts";
import { decodeBody } from "../../src/tools/builtin/fetch/charset.ts";
import { guardedFetch } from "../../src/tools/builtin/fetch/guarded-fetch.ts";
import { builtinProviders } from "../../src/tools/builtin/index.ts";
import { createRepo, primaryRateLimit } from "../support/github/index.ts";
import { createInbox } from "../support/inbox.ts";
import { callerOf, pagesOf } from "../support/tool-calls.ts";
import { eventually } from "../support/worker.ts";

const NONE = { files: false, fetch: [], github: [] };

describe.concurrent("fetch", () => {
  const hostOf = (url) => new URL(url).host;
  /** The same loopback server under a name that is not listed. */
  const byOtherName = (url) => url.replace("127.0.0.1", "localhost");
  const redirect = (location, status = 302) => ({ status, headers: { location } });
  const guard = (hosts, more = {}) => {
    const { signal } = new AbortController();
    return { hosts, deadlineMs: 30_000, maxBytes: 100, signal, ...more };
  };

  async function site(...replies) {
    const inbox = await createInbox(...replies);
    const [provider] = builtinProviders({ ...NONE, fetch: [hostOf(inbox.url)] }, {});
    return { ...inbox, ...callerOf(provider) };
  }

  test("follows a redirect, and gives HTML as text with links from where it ended", async () => {
    const body = '<h1>Caf&eacute;</h1><a href="?p=2">More</a>';
    const page = await createInbox({ headers: { "content-type": "text/html" }, body });
    const { url, read } = await site(redirect(page.url));

    expect(await read("fetch_url", { url })).toBe(
      `HTTP 200 from ${page.url}\nContent-Type: text/html\n\n# Café\n\n[More](${page.url}?p=2)`,
    );
    expect(await read("fetch_url", { url, raw: true })).toContain(body);
    expect((await page.received()).map(({ method }) => method)).toEqual(["GET", "GET"]);
  });

  test("sends nothing to a host that is not listed, or with a login, even by redirect", async () => {
    const target = await createInbox();
    const withLogin = target.url.replace("//", "//me:pw@");
    const { url, refused } = await site(redirect(byOtherName(target.url)), redirect(withLogin));
    const refusalOf = (wanted) => refused("fetch_url", { url: wanted });

    expect(await refusalOf(url)).toMatch(
      /^The redirect from .* leads to localhost:\d+, which is not/,
    );
    expect(await refusalOf(url)).toMatch(/^The redirect from .* holds a user name or a password/);
    expect(await refusalOf(byOtherName(target.url))).toContain(`hosts are: ${hostOf(url)}.`);
    expect(await refusalOf(withLogin)).toContain("holds a user name or a password");
    expect(await refusalOf("data:text/plain,hi")).toContain("not a whole http:// or https://");
    expect(await target.received()).toEqual([]);
  });

  test("gives up on a loop of redirects", async () => {
    const { url, refused, received } = await site(redirect("?again"));
    expect(await refused("fetch_url", { url })).toContain("redirects more than 10 times");
    expect(await received()).toHaveLength(11);
  });

  test("reports a refusal, a broken answer and binary data", async () => {
    const { url, read, refused } = await site(
      { status: 429, headers: { "retry-after": "7" }, body: "Slow down" },
      { firstPart: "half", drop: true },
      { headers: { "content-type": "image/png" }, body: "PNG\0\0\x01" },
      { headers: { link: '</a?page=1>; rel="prev", </a?page=3>; rel="next"' }, body: "[]" },
    );
    expect(await refused("fetch_url", { url })).toMatch(
      /^HTTP 429.*Retry-After: 7 s\n\nSlow down$/s,
    );
    expect(await refused("fetch_url", { url })).toContain("gave no whole answer");
    expect(await read("fetch_url", { url })).toContain("[Binary data of 6 bytes");
    expect(await read("fetch_url", { url })).toContain("Next page: /a?page=3\n\n[]");
  });

  test("pages through one answer, and stops reading one that never ends", async () => {
    const { url, read, received, release } = await site({
      firstPart: "€€€ ".repeat(220_000),
      hold: true,
    });
    expect(await read("fetch_url", { url })).toContain("larger than 2 MiB. The rest was not read.");
    const pages = await pagesOf((offset) => read("fetch_url", { url, offset }));
    // 2 MiB end two bytes into a character.
    expect(pages.join("") === "€€€ ".repeat(209_715)).toBe(true);
    expect(await received()).toHaveLength(2);
    await release();
  });

  test("ends at its deadline, and at once when the run is stopped", async () => {
    const { url, call, received, release } = await site({ firstPart: "a", hold: true });
    const stop = new AbortController();
    const stopped = call("fetch_url", { url }, stop.signal).catch((reason) => reason);
    await eventually(async () => expect(await received()).toHaveLength(1));
    stop.abort("cancelled");
    expect(await stopped).toBe("cancelled");

    const late = guardedFetch({ url }, guard([hostOf(url)], { deadlineMs: 50 }));
    await expect(late).rejects.toMatchObject({
      kind: "unanswered",
      message: `${hostOf(url)} gave no whole answer in 0.05 s.`,
    });
    await release();
  });

  test("keeps a request's headers within its origin, and its body through a 307 only", async () => {
    const last = await createInbox();
    const first = await createInbox(redirect("?moved", 307), redirect(byOtherName(last.url)));
    const request = { url: first.url, method: "POST", headers: { "X-Key": "k" }, body: "data" };
    await guardedFetch(request, guard([hostOf(first.url), hostOf(byOtherName(last.url))]));

    const seen = [...(await first.received()), ...(await last.received())];
    expect(seen.map(({ method, headers, body }) => [method, headers["x-key"], body])).toEqual([
      ["POST", "k", "data"],
      ["POST", "k", "data"],
      ["GET", undefined, ""],
    ]);
  });

  test.each([
    ["text/plain; charset=ISO-8859-1", "caf\xe9 \x80", "café €"],
    ['text/html; charset="Shift_JIS"', "\x93\xfa\x96\x7b", "日本"],
    ["text/html", "<!--<meta charset=gbk>--><meta charset=koi8-r>\xc4\xc1", "да"],
    ["text/html", '<meta content="text/html; charset=utf-16">\xc3\xa9', "é"],
    ["application/rss+xml", '<?xml version="1.0" encoding="windows-1251"?>\xe4\xe0', "да"],
    ["text/plain; charset=iso-8859-1", "\xff\xfeh\0i\0", "hi"],
    ["text/plain; charset=nonsense", "\xc3\xa9", "é"],
    ["application/octet-stream", "caf\xe9s", "cafés"],
  ])("decodes %s %j", (type, bytes, end) => {
    expect(decodeBody(Buffer.from(bytes, "latin1"), type).slice(-end.length)).toBe(end);
  });
});

describe.concurrent("github", () => {
  const permissions = { contents: "read", issues: "read", pull_requests: "read" };
  const at = (day) => `2026-03-${String(day).padStart(2, "0")}T12:00:00Z`;
  const nameOf = ({ owner, name }) => `${owner}/${name}`;
  const rowsOf = (listing) => listing.split("\n").slice(2);

  async function watched(options = {}, files = {}) {
    const repo = await createRepo(files, { permissions, ...options });
    const access = { id: "", installId: repo.installation.id, tokenSecret: null };
    const tools = { ...NONE, github: [nameOf(repo)] };
    const [provider] = builtinProviders(tools, { github: () => repoClient(env, access) });
    return { repo, ...callerOf(provider) };
  }

  test("lists issues by time, state and label, without pull requests", async () => {
    const { read } = await watched({
      issues: [
        { number: 1, title: "Old", created_at: at(1) },
        { number: 2, title: "A pull", created_at: at(9), pull_request: {} },
        {
          number: 3,
          title: "Crash\non start",
          body: "<!-- Describe it -->\nIt\r\nfails.",
          author: "ann",
          labels: ["bug"],
          comments: [{}],
          created_at: at(9),
          state: "closed",
          closed_at: at(10),
          state_reason: "completed",
        },
      ],
    });
    const listing = await read("list_issues", { since: "2026-03-08" });
    expect(listing).toMatch(/since 2026-03-08T00:00:00Z\): 1 on page 1. There are no more.\n/);
    expect(listing).toMatch(/Links: http.*\/issues\/<number>\n/);
    expect(rowsOf(listing)).toEqual([
      "#3 | closed 2026-03-10 (completed) | opened 2026-03-09 by ann | Crash on start | labels: bug | comments: 1 | It fails.",
    ]);
    expect(rowsOf(await read("list_issues", { state: "open" }))).toEqual([
      expect.stringContaining("#1 | open"),
    ]);
    expect(await read("list_issues", { labels: ["bug", "ui"] })).toContain("0 on page 1");
  });

  test("fits a hundred long issues in one result, and says when there are more", async () => {
    const long = { title: "T".repeat(256), body: "B".repeat(5000) };
    const issues = Array.from({ length: 101 }, (_, index) => ({ number: index + 1, ...long }));
    const { read } = await watched({ issues });
    const first = await read("list_issues");
    expect(first).toContain("100 on page 1. Call again with page 2 for more.");
    expect(first.length).toBeLessThan(40_000);
    expect(await read("list_issues", { page: 2 })).toContain("1 on page 2. There are no more.");
  });

  test("reads an issue with every page of its comments", async () => {
    const comments = Array.from({ length: 101 }, (_, n) => ({ body: `C${n}`, created_at: at(2) }));
    comments.push({ body: "Fixed.", author: "bo", created_at: at(5) });
    const { read } = await watched({ issues: [{ number: 7, title: "T", body: "Why?", comments }] });
    expect((await read("read_issue", { number: 7 })).match(/^## Comment/gm)).toHaveLength(102);
    expect(await read("read_issue", { number: 7, comments_since: at(3) })).toMatch(
      /\n\nWhy\?\n\n## Comment by bo, 2026-03-05T12:00:00Z\n\nFixed\.$/,
    );
  });

  test("lists pull requests, and stops paging where they get too old", async () => {
    const pull = (number, day, more) => {
      return { number, title: "T", head: "a", base: "main", updated_at: at(day), ...more };
    };
    const closed = { state: "closed", closed_at: at(9) };
    const { read } = await watched({
      pulls: [
        pull(1, 12, { ...closed, merged_at: at(2) }),
        pull(2, 11, { ...closed, merged_at: at(9) }),
        pull(3, 10, closed),
        pull(4, 9, { draft: true }),
        ...Array.from({ length: 100 }, (_, index) => pull(index + 5, 1, closed)),
      ],
    });
    const statesOf = (listing) => rowsOf(listing).map((row) => row.split(" | ", 2).join(" "));
    const recent = await read("list_pull_requests", { since: at(8) });
    expect(recent).toContain("There are no more.");
    expect(statesOf(recent)).toEqual([
      "#1 merged 2026-03-02",
      "#2 merged 2026-03-09",
      "#3 closed unmerged 2026-03-09",
      "#4 draft",
    ]);
    const merged = await read("list_pull_requests", { since: at(8), state: "merged" });
    expect(statesOf(merged)).toEqual(["#2 merged 2026-03-09"]);
    expect(await read("list_pull_requests")).toContain("Call again with page 2");
  });

  test("reads a pull request with its talk in order, and its patches if asked", async () => {
    const pull = {
      ...{ number: 5, title: "Tidy", body: "Less code.", head: "tidy", base: "main" },
      comments: [{ body: "Thanks", created_at: at(4) }],
      reviews: [
        { state: "APPROVED", author: "cy", submitted_at: at(3) },
        { state: "COMMENTED", submitted_at: at(2) },
        { state: "PENDING", body: "Unsent" },
      ],
      lineComments: [{ path: "a.ts", line: 9, body: "Why?", created_at: at(2) }],
      files: [{ filename: "a.ts", status: "modified", additions: 1, deletions: 2, patch: "@@ x" }],
    };
    const { read } = await watched({ pulls: [pull] });
    const text = await read("read_pull_request", { number: 5 });
    expect(text).toContain("tidy into main");
    expect(text.match(/^## [^,\n]*/gm)).toEqual([
      "## Comment on a.ts:9 by someone",
      "## Review (approved) by cy",
      "## Comment by someone",
      "## Files",
    ]);
    expect(text).toMatch(/\na.ts \| modified \| \+1 -2$/);
    expect(await read("read_pull_request", { number: 5, diff: true })).toMatch(/-2\n@@ x$/);
  });

  test("lists and reads commits", async () => {
    const { repo, read } = await watched();
    expect(await read("list_commits")).toContain("has no commits yet");
    await repo.commit({ a: "1" }, { date: at(1) });
    const sha = await repo.commit({ b: "2" }, { date: at(5), message: "Add b\n\nBecause." });
    await repo.commit({ c: "3" }, { branch: "fix/c", message: "Add c" });

    expect(rowsOf(await read("list_commits", { since: "2026-03-05T13:00+02:00" }))).toEqual([
      `${sha.slice(0, 10)} | 2026-03-05 | by Tess | Add b`,
    ]);
    expect(rowsOf(await read("list_commits", { branch: "fix/c", since: "7d" }))).toEqual([
      expect.stringContaining("Add c"),
    ]);
    expect(await read("read_commit", { ref: sha })).toContain("Because.\n\n## Files\nb | added");
  });

  test("lists and reads releases, but no drafts", async () => {
    const { read } = await watched({
      releases: [
        { tag_name: "v3", draft: true },
        { tag_name: "app/v2-rc", prerelease: true, published_at: at(9), body: "Soon." },
        { tag_name: "v1", name: "First", published_at: at(1), assets: [{ name: "app.zip" }] },
      ],
    });
    expect(rowsOf(await read("list_releases", { since: at(5) }))).toEqual([
      "app/v2-rc | prerelease | published 2026-03-09 by someone | Soon.",
    ]);
    expect(await read("read_release")).toMatch(/^v1 .* First\n.*\n\nassets: app.zip$/);
    expect(await read("read_release", { tag: "app/v2-rc" })).toContain("Soon.");
  });

  test("reads no other repo, though the token could, and follows a rename", async () => {
    const issues = [{ number: 1, title: "Here" }];
    const { repo, read, refused } = await watched({ issues });
    const other = await createRepo({}, { installId: repo.installation.id, issues });
    await repo.update({ issues: [...issues, { number: 2, movedTo: nameOf(other) }] });

    expect(await refused("list_issues", { repo: nameOf(other) })).toContain(
      `may read only ${nameOf(repo)}`,
    );
    expect(await refused("read_commit", { ref: "../../../other" })).toContain("`ref`: no branch");
    expect(await other.requests()).toEqual([]);
    expect(await refused("read_issue", { number: 2 })).toContain("has been moved out of");

    await repo.update({ name: `${repo.name}-new` });
    const args = { repo: nameOf(repo).toUpperCase(), number: 1 };
    expect(await read("read_issue", args)).toContain("Here");
  });

  test("tells the model of a bad time, a missing permission and a rate limit", async () => {
    const { repo, refused } = await watched({ permissions: { contents: "read" } });
    for (const since of ["last week", "2026-02-30", "2026-03-01T25:00"]) {
      expect(await refused("list_issues", { since })).toContain("`since`: write an age such as");
    }
    expect(await refused("list_issues")).toContain("It needs `issues=read`");
    await repo.fail(primaryRateLimit(60));
    expect(await refused("list_releases")).toContain("hourly rate limit");
  });
});
