import { expect, test } from "vitest";
import { errorsOf, loadManifest, messages, warningsOf } from "../manifest/repo.ts";

const load = (...sources: string[]) =>
  loadManifest(`version: 1\nsources:\n${sources.map((it) => `  - {${it}}\n`).join("")}`);
const FEED = "kind: feed, name: blog, url: 'https://example.com/feed'";

test("a source gets its kind's defaults", async () => {
  const { sources } = await load(
    "kind: github, name: bugs, repo: acme/app",
    FEED,
    "kind: json, name: blog, url: {secret: shop_url}, interval: 1h, limit: 5",
  );
  expect(sources).toMatchObject([
    { list: "issues", state: "open", labels: [], interval_sec: 300, limit: 100 },
    { capped: true, headers: {} },
    { url: { secret: "shop_url" }, capped: false, id: "id", interval_sec: 3600, limit: 5 },
  ]);
});

test.each([
  ["kind: feed, name: blog", "`url` is missing"],
  ["kind: github, name: bugs", "`repo` is missing"],
  ["kind: rss, name: blog", "`rss` is not known"],
  [FEED.replace("blog", "a/b"), "lower-case letters"],
  [FEED.replace("https://", "https://me:pw@"), "it holds a login"],
  [FEED.replace("https://", ""), "write a whole URL"],
  [`${FEED}, items: rows`, "a `feed` source has none"],
  [`${FEED}, interval: 5s`, "at least `30s`"],
  [`${FEED}, intervall: 5m`, "did you mean `interval`"],
  [`${FEED.replace("feed", "json")}, items: 'rows[*]'`, "keys with dots"],
  [`${FEED.replace("feed", "json")}, next_param: after`, "`next` is missing"],
  ["kind: github, name: a, repo: a/b, list: releases, labels: [x]", "releases have none"],
])("{%s} is refused", async (source, message) => {
  expect(errorsOf(await load(source))).toEqual(messages(message));
});

test("a hook on a misspelt view gets a warning", async () => {
  const hook = "{path: /sources/feed/blgo, prompt: Sum up., provider: echo}";
  const result = await loadManifest(`version: 1\nsources: [{${FEED}}]\nhooks: [${hook}]`);
  expect(warningsOf(result)).toEqual(messages("did you mean `/sources/feed/blog`"));
});

test.each([
  ["/sources/feed/blog/1.json", "one whole source view"],
  ["/sources//blog", "one whole source view"],
  ["/inbox//new", "write a name after each `/`"],
])("a hook on %s, which nothing could fire, is refused", async (path, message) => {
  const result = await loadManifest(`version: 1\nhooks: [{path: ${path}, prompt: Go}]`);
  expect(errorsOf(result)).toEqual(messages(message));
});

test("a path is declared once", async () => {
  expect(errorsOf(await load(FEED, FEED))).toEqual([
    "4:18 `/sources/feed/blog` is already declared on line 3: choose another `name`",
  ]);
});
