import { expect, test } from "vitest";
import { callOverHttp } from "../../../src/tools/http-call.ts";
import { createInbox } from "../../support/inbox.ts";

test.for([
  ["POST", 500, true],
  ["POST", 504, true],
  ["POST", 503, false],
  ["POST", 429, false],
  ["GET", 500, false],
])("a %s that gets a %i warns that it may have acted: %s", async ([method, status, warns]) => {
  const { url } = await createInbox({ status });
  const guard = {
    hosts: [new URL(url).host],
    signal: new AbortController().signal,
    deadlineMs: 30_000,
  };

  const { text, isError } = await callOverHttp({ url, method }, guard);

  expect(isError).toBe(true);
  expect(text).toContain(`answered ${status}`);
  expect(text.includes("may have been carried out")).toBe(warns);
});
