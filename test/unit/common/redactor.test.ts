import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Redactor } from "../../../src/common/redactor.ts";

function streamed(redactor: Redactor, pieces: string[]) {
  const emitted: string[] = [];
  const stream = redactor.stream((text) => emitted.push(text));
  pieces.forEach(stream.write);
  stream.end();
  return emitted;
}

test("masks the longer secret whole when one contains another", () => {
  const redactor = new Redactor(["t0ken", "t0ken-and-more"]);
  expect(redactor.redact("a t0ken-and-more, a t0ken")).toBe("a [REDACTED], a [REDACTED]");
});

test.each([
  ["JSON", 'pa"ss\\word', String.raw`pa\"ss\\word`],
  ["JSON inside JSON", 'pa"ss', String.raw`pa\\\"ss`],
  ["JSON with escaped slashes", "wJalr/K7MD/bPx", String.raw`wJalr\/K7MD\/bPx`],
  ["a path in base64", "https://hooks.example/T0/B0/xyz12", btoa("/T0/B0/xyz12")],
  ["a URL", "p@ss/word", "p%40ss%2Fword"],
  ["base64", "hunter2hunter", "aHVudGVyMmh1bnRlcg"],
  ["a path without its host", "https://hooks.example/services/T0/B0/xyz", "/services/T0/B0/xyz"],
  ["text without the stray spaces it was stored with", " hunter2\n", "hunter2"],
])("masks a secret echoed in %s", (_, secret, echoed) => {
  expect(new Redactor([secret]).redact(`<${echoed}>`)).toBe("<[REDACTED]>");
});

test.for(["base64", "base64url"])(
  "masks a secret anywhere inside a longer text in %s",
  (alphabet) => {
    const secret = "pa55>>>word???~~~42";
    for (const user of ["a", "ab", "abc"]) {
      const echoed = Buffer.from(`${user}:${secret} and more`).toString(alphabet);
      const [before, after] = new Redactor([secret]).redact(echoed).split("[REDACTED]");
      // At most two bytes at each end share a group with other text.
      const masked = ((echoed.length - before.length - after.length) * 3) / 4;
      expect(masked).toBeGreaterThanOrEqual(secret.length - 4);
    }
  },
);

test("masks the long random stretches of a secret that is escaped in some other way", () => {
  const redactor = new Redactor(["internationalization>4f9a1c07be3d52e68"]);
  expect(redactor.redact("internationalization&gt;4f9a1c07be3d52e68")).toBe(
    "internationalization&gt;[REDACTED]",
  );
});

test("leaves text alone for a value too plain to hide", () => {
  expect(new Redactor(["a", "", "test"]).redact("a latest test")).toBe("a latest test");
});

test("holds back only what may become a secret", () => {
  const pieces = ["The key is sk-", "12", "34, not sk-", "99."];
  expect(streamed(new Redactor(["sk-1234"]), pieces)).toEqual([
    "The key is ",
    "[REDACTED], not ",
    "sk-99.",
  ]);
});

test("a stream is redacted like the whole text, wherever it is split", async () => {
  const unit = fc.constantFrom("1", "2");
  const secrets = fc.array(fc.string({ unit, minLength: 4, maxLength: 7 }), { maxLength: 3 });
  const pieces = fc.array(fc.string({ unit, maxLength: 5 }), { maxLength: 12 });
  await fc.assert(
    fc.property(secrets, pieces, (values, parts) => {
      const redactor = new Redactor(values);
      const result = streamed(redactor, parts).join("");
      expect(result).toBe(redactor.redact(parts.join("")));
      expect(values.filter((value) => result.includes(value))).toEqual([]);
    }),
    { seed: 1, numRuns: 3_000 },
  );
});
