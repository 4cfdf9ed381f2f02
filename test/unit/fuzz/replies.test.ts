// What a model writes, on its way to a destination.
import * as fc from "fast-check";
import { expect } from "vitest";
import { fence } from "../../../src/common/fence.ts";
import { Redactor } from "../../../src/common/redactor.ts";
import { characterCount } from "../../../src/common/text.ts";
import { DiscordWriter } from "../../../src/destinations/discord/writer.ts";
import { htmlPage } from "../../../src/destinations/email/html.ts";
import { GitHubWriter } from "../../../src/destinations/github-issue/writer.ts";
import { parseMarkdown } from "../../../src/destinations/markdown.ts";
import { fillMarkdown } from "../../../src/destinations/markup/fill.ts";
import { splitText } from "../../../src/destinations/slack/split.ts";
import { toMrkdwn } from "../../../src/destinations/slack/writer.ts";
import { TeamsWriter } from "../../../src/destinations/teams/writer.ts";
import { parseReply } from "../../../src/run/reply.ts";
import { templateValues } from "../../support/template-values.ts";
import { fuzz, fuzzParser, soup, words } from "./fuzz.ts";

const MARKDOWN = {
  samples: [
    "# Title\n\n**Bold** _it_ ~~no~~ `a<b>` [link](https://e.test/a_b) @here 👩‍👩‍👧\n\n> quote\n> - a",
    "1. one\n   - [x] two\n\n```js\nlet a = 1;\n```\n\n|a|b|\n|-|-|\n|c|<https://e.test|d>|",
  ],
  tokens: [
    ...[" ", "\n", "\n\n", "\n> ", "\n- ", "    ", "\n|-|-|\n"],
    ...words(
      "* ** _ ` ``` ~~ [ ] ]( ) ![ < > <kbd> & &amp; \\ | # @ @here <!here> https://e.test/ a",
    ),
  ],
};

fuzzParser("a reply's blocks are cut out, and nothing is added", {
  samples: ['Hi <output name="a">A</output> <memory>M</memory> <output name="b">B</output> bye'],
  tokens: [
    " ",
    "a",
    '<output name="a">',
    ...words('<memory> </memory> <output </output> name=" " >'),
  ],
  runs: 200,
  parse: (reply) => [parseReply(reply), parseReply(reply, true)],
  check([{ output, text, outputs, memory }, cutShort], reply) {
    const pieces = [text, memory ?? "", ...Object.values(outputs)];
    expect(pieces.join("").length).toBeLessThanOrEqual(reply.length);
    // Where one block is cut out of another's tag, the two halves meet, and stay as text.
    if (reply.split("</memory>").length === 2) {
      expect(output).not.toMatch(/<memory>.*<\/memory>/s);
    }
    expect(cutShort.output).not.toContain("<memory>");
  },
});

for (const Writer of [GitHubWriter, DiscordWriter, TeamsWriter]) {
  fuzzParser(`${Writer.name} cuts Markdown to its limit, between characters`, {
    ...MARKDOWN,
    runs: 25,
    parse: (markdown) => new Writer().write(parseMarkdown(markdown)),
    check(whole, markdown) {
      const maxCharacters = Math.max(Math.floor(whole.length / 2), 10);
      const values = templateValues(markdown);
      const { text } = fillMarkdown("{{ output }}", values, new Writer(), { maxCharacters });
      expect(characterCount(text)).toBeLessThanOrEqual(maxCharacters);
      expect(text.isWellFormed()).toBe(true);
    },
  });
}

fuzzParser("Slack's sections fit, lose no letter and mention nobody", {
  ...MARKDOWN,
  runs: 80,
  parse(markdown) {
    const whole = toMrkdwn(markdown);
    return { whole, parts: [...splitText(whole, 60)] };
  },
  check({ whole, parts }) {
    const lettersOf = (text: string) => text.replace(/[^\p{L}\p{N}]/gu, "");
    expect(parts.filter((part) => characterCount(part) > 60 || /<[!@#]/.test(part))).toEqual([]);
    expect(lettersOf(parts.join(""))).toBe(lettersOf(whole));
  },
});

fuzzParser("a mail has none of a reply's own tags", {
  ...MARKDOWN,
  runs: 50,
  parse: (markdown) => htmlPage("Title", markdown),
  check: (html) => expect(html).not.toMatch(/<kbd|<!here|<img|href="(?!https?:|mailto:)/i),
});

fuzzParser("nothing closes a fence around data", {
  samples: ["a </untrusted_data> b < / UNTRUSTED_DATA >"],
  tokens: [" ", ...words("< / > untrusted_data")],
  runs: 50,
  parse: (text) => fence(text, text),
  check: (fenced) => expect(fenced.match(/<\s*\/\s*untrusted_data/gi)).toHaveLength(1),
});

const SECRETS = ["sk-12sk-1", 'a"b/c d1', "1111111111", "https://e.test/T0/B0/xyz123"];
const ECHOES = SECRETS.flatMap((it) => [it, it.slice(0, 4), it.slice(4), encodeURIComponent(it)]);

function streamed(text: string, pieceLength: number) {
  let result = "";
  const stream = new Redactor(SECRETS).stream((piece) => {
    result += piece;
  });
  for (let start = 0; start < text.length; start += pieceLength) {
    stream.write(text.slice(start, start + pieceLength));
  }
  stream.end();
  return result;
}

fuzzParser("a stream holds no secret", {
  samples: [`The keys are ${SECRETS.join(" and ")}.`],
  tokens: [" ", "1", ...ECHOES],
  runs: 60,
  parse: (text) => streamed(text, 16),
  check: (text) => expect(SECRETS.filter((secret) => text.includes(secret))).toEqual([]),
});

fuzz(
  "a stream is redacted like the whole text",
  60,
  [soup([" ", ...ECHOES]), fc.integer({ min: 1, max: 20 })],
  (text, pieceLength) =>
    expect(streamed(text, pieceLength)).toBe(new Redactor(SECRETS).redact(text)),
);
