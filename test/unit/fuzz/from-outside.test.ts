// What servers and senders give us.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { sign as signAsGitHub } from "@octokit/webhooks-methods";
import * as fc from "fast-check";
import { Webhook } from "standardwebhooks";
import { afterAll, expect, vi } from "vitest";
import { excerpt, nextLink, readRetryAfterMs } from "../../../src/common/http.ts";
import { Connection, NotSmtp } from "../../../src/destinations/email/connection.ts";
import { SCHEMES } from "../../../src/hooks/inbound/verify.ts";
import { readFeed } from "../../../src/hooks/sources/read/feed.ts";
import { readJson } from "../../../src/hooks/sources/read/json.ts";
import { SourceError } from "../../../src/hooks/sources/read/types.ts";
import { InstallError } from "../../../src/skills/install/errors.ts";
import { parseSource } from "../../../src/skills/install/source.ts";
import { decodeBody } from "../../../src/tools/builtin/fetch/charset.ts";
import { htmlToText } from "../../../src/tools/builtin/fetch/html-text.ts";
import { operationsOf } from "../../../src/tools/services/openapi/operations.ts";
import { readDocument } from "../../../src/tools/services/openapi/read-document.ts";
import { follow } from "../../../src/tools/services/openapi/references.ts";
import { requestOf } from "../../../src/tools/services/openapi/request.ts";
import { PETS } from "../../support/pets-api.ts";
import { damagedValues, fuzz, fuzzParser, soup, textsOf, words } from "./fuzz.ts";

const PAGE = new URL("https://a.test/b/");

/** Undefined if it fails in the one way that it may. */
async function orRefusal(kind: new (...args) => Error, read: () => unknown) {
  try {
    return await read();
  } catch (error) {
    expect(error).toBeInstanceOf(kind);
    return undefined;
  }
}

/** Without what no header can hold. */
const headersOf = (entries: object) =>
  new Headers(Object.entries(entries).map(([name, it]) => [name, it.replace(/[^\t -~]/g, "")]));

const HTML_TOKENS = words(`< > </ /> = " ' <p> <a href="/x"> </a> <pre> </pre> <ol> <li> </ol> <td>
  <tr> <main> </main> <title> <h1> <svg> <br> <!-- --> <![CDATA[ ]]> & &amp; &#x1F600; &#xD800; word`);

fuzzParser("a page's text is bounded, and links only to the web or to mail", {
  samples: [
    '<title>T</title><nav><a href="/a">A</a></nav><main><h1>B</h1><ol start="3"><li>c</ol></main>',
    '<table><tr><td><p>a<td><img alt="b"></table><pre>\n c</pre><a href="javascript:x">d</a>',
  ],
  tokens: [" ", ...HTML_TOKENS],
  runs: 200,
  parse: (html) => htmlToText(html, PAGE),
  check(text, html) {
    expect(text.length).toBeLessThanOrEqual(40 + 10 * html.length);
    expect(text).not.toMatch(/\]\((?!https?:|mailto:)[a-z]+:/);
  },
});

const LABELS = { "utf-8": "utf8", "UTF-16LE": "utf16le", "iso-8859-1": "latin1" };
const latin = fc.string({ unit: fc.constantFrom(..."ab <>\néü©"), maxLength: 12 });

fuzz(
  "a body is read in the charset that it declares",
  100,
  [latin, fc.constantFrom(...Object.keys(LABELS)), fc.constantFrom("", '"')],
  (text, label, quote) => {
    const type = `text/html; Charset=${quote}${label}${quote}`;
    expect(decodeBody(Buffer.from(text, LABELS[label]), type)).toBe(text);
  },
);

fuzzParser("any body is binary or well-formed text", {
  samples: [
    '<meta charset="shift_jis">\x93\xfa',
    '<?xml version="1.0" encoding="utf-16"?>\xc3\xa9',
  ],
  tokens: [
    " ",
    ...words("<meta <!-- --> charset= gbk iso-2022-kr \xff\xfe \xef\xbb\xbf \xe9 \xc3\xa9"),
  ],
  runs: 150,
  parse: (bytes) => decodeBody(Buffer.from(bytes, "latin1"), "") ?? "",
  check: (text, bytes) => expect(text.isWellFormed() && text.length <= bytes.length).toBe(true),
});

fuzzParser("a feed gives items with ids, or a reason", {
  samples: [
    '<rss version="2.0"><channel><title>T</title><item><guid>1</guid><link>/a</link><pubDate>1 Jan 2027</pubDate><description>&lt;b>x</description></item><item><title>B</title></item></channel></rss>',
    '<feed xmlns="http://www.w3.org/2005/Atom"><entry><id>1</id><title type="html">&lt;a href="x">A</title><link href="/a"/><updated>2027-01-01</updated></entry></feed>',
    '{"version": "https://jsonfeed.org/version/1.1", "title": "T", "items": [{"id": 1, "content_html": "<p>a"}]}',
  ],
  tokens: [" ", ...HTML_TOKENS, ...words("<item> </item> <entry> <title> </title> { } [ ] , null")],
  runs: 60,
  parse: (text) => orRefusal(SourceError, () => readFeed(text, PAGE, 1)),
  check(items = []) {
    expect(items.length).toBeLessThanOrEqual(2);
    expect(items.every(({ id }) => typeof id === "string" && id !== "")).toBe(true);
  },
});

fuzzParser("a JSON answer gives items with ids, or a reason", {
  samples: ['{"data": [{"id": 12345678901234567890}, {"id": "a", "b": [1.5]}, 3], "next": "/2"}'],
  tokens: words('{ } [ ] , : " "id" "data" 1 9999999999999999 null'),
  runs: 100,
  parse: (text) =>
    orRefusal(SourceError, () => readJson(text, { items: "data", id: "id", next: "next" })),
  check: (page) => expect(page?.items.every(({ id }) => id.length > 0) ?? true).toBe(true),
});

const keys = fc.array(fc.oneof(fc.nat(2), fc.constantFrom(...words("a b @odata.next é length"))));

fuzz("a JSON path finds the list that was put there", 100, [keys], (path) => {
  const wrap = (inner, key) =>
    typeof key === "number" ? [...Array(key).fill(0), inner] : { [key]: inner };
  const items = path.map((key) => (typeof key === "number" ? `[${key}]` : `.${key}`)).join("");
  const text = JSON.stringify(path.reduceRight(wrap, [{ id: 7 }]));
  expect(readJson(text, { items: `$${items}`, id: "id" }).items[0].id).toBe("7");
});

const link = fc.record({
  target: fc.constantFrom("/a?b=1,2;c", "https://a.test/2", "?rel=next"),
  relations: fc.subarray(["prev", "next-page", "https://a.test/next", "NEXT", "last"]),
  others: fc.shuffledSubarray(['title="a, <b>; rel=next"', 'x="\\""', "type=a/b", "xrel=next"]),
  at: fc.nat(4),
});

fuzz("the next link is the one whose `rel` says so", 150, [fc.array(link)], (links) => {
  const written = links.map(({ target, relations, others, at }) => {
    const rel = relations.length === 1 && at % 2 ? relations[0] : `"${relations.join(" ")}"`;
    return [`<${target}>`, ...others.toSpliced(at, 0, `rel=${rel}`)].join("; ");
  });
  expect(nextLink(new Headers({ link: written.join(", ") }))).toBe(
    links.find(({ relations }) => relations.includes("NEXT"))?.target,
  );
});

fuzzParser("a link, a wait and an excerpt come from what was sent", {
  samples: ['</1>; rel="prev", </2>; rel="next"', "Sun, 06 Nov 2044 08:49:37 GMT", "1.5"],
  tokens: [" ", ...words('< > ; , = " \\ rel next 9 . GMT <title> </title>')],
  runs: 150,
  parse(text) {
    const headers = headersOf({ link: text, "retry-after": text });
    return [headers.get("link"), nextLink(headers), readRetryAfterMs(headers), excerpt(text)];
  },
  check([header, target, waitMs = 0, line]) {
    expect(target === undefined || header.includes(`<${target}>`)).toBe(true);
    expect(Number.isSafeInteger(waitMs) && waitMs >= 0).toBe(true);
    expect(line).toMatch(/^\P{Cc}{0,501}$/u);
  },
});

function smtpReplyIn(bytes: Uint8Array, chunkBytes: number) {
  const chunks = Array.from({ length: Math.ceil(bytes.length / chunkBytes) }, (_, index) =>
    bytes.subarray(index * chunkBytes, (index + 1) * chunkBytes),
  );
  const [opened, closed] = [Promise.resolve(), Promise.resolve()];
  const streams = { readable: ReadableStream.from(chunks), writable: new WritableStream() };
  const connection = new Connection({ ...streams, opened, closed }, new AbortController().signal);
  return connection.read().catch((error) => {
    expect(error instanceof NotSmtp || error.message === "the connection was closed").toBe(true);
    return error.message;
  });
}

fuzzParser("an SMTP reply is the same however its bytes arrive", {
  samples: ["250-mx é\r\n250-SIZE 9\r\n250 AUTH PLAIN\r\n", "354\r\n", "550 5.1.1 No\n"],
  tokens: ["\r\n", " ", ...words("250 250- 199 5 - OK")],
  runs: 60,
  parse: (text) => smtpReplyIn(Buffer.from(text), 4096),
  async check(reply, text) {
    expect(await smtpReplyIn(Buffer.from(text), 3)).toEqual(reply);
    expect(typeof reply === "string" || text.includes(String(reply.code))).toBe(true);
  },
});

fuzz(
  "a reference finds any key",
  100,
  [soup([..."~/%+&#01 a"]), fc.boolean()],
  (text, isEncoded) => {
    const key = text.toWellFormed();
    const pointer = key.replaceAll("~", "~0").replaceAll("/", "~1");
    const $ref = `#/a/${isEncoded ? encodeURIComponent(pointer) : pointer.replaceAll("%", "%25")}`;
    expect(follow({ a: { [key]: { type: "string" } } }, { $ref })).toEqual({ type: "string" });
  },
);

fuzzParser("an OpenAPI document is read, or refused with a short reason", {
  samples: [
    "openapi: 3.1.0\npaths:\n  /a: &a\n    get: {}\n  /b: *a\n  /c: {}\n",
    '{"openapi": "3.0.3", "paths": {"/a": {"get": {}}}}',
  ],
  tokens: ["\n", "\n  ", " ", "a: b\n", ...words('{ } [ ] , : " - &a *a <<: ? |')],
  runs: 50,
  parse: readDocument,
  check: ({ problem = "" }) => expect(problem).toMatch(/^\P{Cc}{0,700}$/u),
});

const REFERENCES = ["#/components/schemas/Pet", "#/paths", "#/", "#/a"].map(($ref) => ({ $ref }));
const ARGUMENTS = ["a b", "\r\nHost: b.test", "..", 1, null, ["a", {}], { a: ";" }, "\ud800"];

fuzz(
  "any OpenAPI document gives tools, whose requests can be sent and stay below the endpoint",
  100,
  [
    damagedValues(PETS, [...REFERENCES, ...words("header cookie path query array Host __proto__")]),
    fc.constantFrom(...ARGUMENTS),
  ],
  (document, value) => {
    for (const operation of operationsOf(document, [])) {
      expect(JSON.parse(JSON.stringify(operation))).toEqual(operation);
      const args = Object.fromEntries(operation.slots.map(({ argument }) => [argument, value]));
      const nothing = { header: {}, path: {}, query: {}, body: {} };
      const built = requestOf("https://a.test/v1", operation, args, nothing);
      if (built.ok) {
        const { url, headers } = new Request(built.value.url, built.value);
        expect(url.startsWith("https://a.test/v1/") && !headers.has("host")).toBe(true);
      }
    }
  },
);

fuzzParser("a skill's source names a folder inside a repo, or is refused", {
  samples: ["https://github.com/acme/skills/tree/v1/a/b?x#y", "acme/pdf", "/pdf/"],
  tokens: words(
    "/ / . .. %2e %2F %5C % \\ @ : ? tree blob .git a www. http://github.com/a/b/tree/",
  ),
  runs: 200,
  parse: (typed) => orRefusal(InstallError, () => parseSource(typed, "https://github.com")),
  check(source) {
    for (const { ref, path } of source?.readings ?? []) {
      expect([source.owner, source.repo, ref, path, ""].join("/")).not.toMatch(/(^|\/)\.\.?\//);
    }
  },
});

// workerd has these two, and Node 24 has them only behind a flag.
if (!("fromBase64" in Uint8Array)) {
  setFlagsFromString("--js-base-64");
  const { fromBase64, fromHex } = runInNewContext("Uint8Array");
  Object.assign(Uint8Array, { fromBase64, fromHex });
  afterAll(() => {
    Reflect.deleteProperty(Uint8Array, "fromBase64");
    Reflect.deleteProperty(Uint8Array, "fromHex");
  });
}

const SECRET = btoa("thirty-two bytes of key material");
const BODY = '{"a":1}';
const SENT_AT = new Date();
const SIGNED = {
  github: ["x-hub-signature-256", await signAsGitHub(SECRET, BODY)],
  standard: ["webhook-signature", new Webhook(SECRET).sign("id", SENT_AT, BODY)],
  token: ["authorization", `Bearer ${SECRET}`],
};

for (const [scheme, [name, genuine]] of Object.entries(SIGNED)) {
  const grammar = { samples: [genuine], tokens: [" ", ...words("v1, v2, , = sha256= Basic A 0")] };
  fuzz(
    `a \`${scheme}\` delivery passes only with its proof`,
    40,
    [textsOf(grammar)],
    async (text) => {
      // The long form outlasts a signature's five minutes.
      vi.setSystemTime(SENT_AT);
      const timestamp = String(Math.floor(SENT_AT.getTime() / 1000));
      const headers = headersOf({
        "webhook-id": "id",
        "webhook-timestamp": timestamp,
        [name]: text,
      });
      const delivery = { headers, body: new TextEncoder().encode(BODY).buffer };
      const passes = await SCHEMES[scheme].verify(SECRET, delivery).finally(vi.useRealTimers);
      // Base64 skips spaces, and its last character has bits to spare.
      const proof = genuine.slice(-40, -2).toLowerCase();
      const hasProof = headers.get(name).replace(/\s/g, "").toLowerCase().includes(proof);
      expect(passes ? hasProof : headers.get(name) !== genuine).toBe(true);
    },
  );
}
