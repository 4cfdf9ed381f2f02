import { expect, test } from "vitest";
import { convertInput, outputText } from "../../../src/chain/index.ts";

const HELLO = [{ role: "user", content: "Hello" }];

test.each([
  ["STRING", 5, "5"],
  ["string", { value: "inner" }, "inner"],
  ["string", { a: [1] }, '{"a":[1]}'],
  ["string", "[1]", "[1]"],
  ["bool", "T", true],
  ["bool", "0", false],
  ["bool", 2, true],
  ["int", -7.9, -7],
  ["int", " 12 ", 12],
  ["float", "1e3", 1000],
  ["json", { a: null }, { a: null }],
  ["json", '{"a":1}', { a: 1 }],
  ["json", "{broken", "{broken"],
  ["any", "[1]", "[1]"],
  ["nil", "x", null],
  ["vector", "[1, 2.5]", [1, 2.5]],
  ["search_results", [{ id: "a", distance: 0.5 }], [{ id: "a", type: "", distance: 0.5 }]],
  [
    "chat_history",
    { messages: HELLO },
    { messages: HELLO, model: "", inputTokens: 0, outputTokens: 0 },
  ],
  [
    "openai_chat",
    {
      stop: "x",
      tools: null,
      seed: 1,
      messages: [
        { role: "developer", content: [{ type: "text", text: "a" }] },
        { role: "assistant", content: null },
      ],
    },
    {
      stop: ["x"],
      messages: [
        { role: "system", content: "a" },
        { role: "assistant", content: "" },
      ],
    },
  ],
])("reads a %s from %j", (type, given, value) => {
  const converted = convertInput(given, type);
  expect(converted.value).toEqual({ type: type.toLowerCase(), value });
  expect(convertInput(converted.value.value, type)).toEqual(converted);
});

test.each([
  ["int", "seven", "whole number"],
  ["int", "7.5", "whole number"],
  ["int", "", "whole number"],
  ["int", null, "whole number"],
  ["int", 1e20, "whole number"],
  ["float", "NaN", "finite number"],
  ["float", "1e999", "finite number"],
  ["float", "0x10", "finite number"],
  ["bool", "maybe", "true or false"],
  ["vector", [1, "2"], "at `[1]`"],
  ["chat_history", "Hello", "not of type `chat_history`"],
  ["openai_chat", { messages: [{ role: "user", content: [{ type: "image_url" }] }] }, "only text"],
  ["strng", "x", "did you mean `string`?"],
  ["json", `${"[".repeat(5000)}${"]".repeat(5000)}`, "nests more than 100 deep"],
])("refuses a %s (%#)", (type, given, message) => {
  expect(convertInput(given, type).problem).toContain(message);
});

test.each([
  ["string", " as is ", " as is "],
  ["float", 1.5, "1.5"],
  ["bool", false, "false"],
  ["nil", null, ""],
  ["json", { value: "a" }, '{\n  "value": "a"\n}'],
  ["chat_history", { messages: [...HELLO, { role: "assistant", content: "Hi" }] }, "Hi"],
  ["openai_chat_response", { choices: [{ message: { content: "Hi" } }] }, "Hi"],
])("delivers a %s as text", (type, output, text) => {
  expect(outputText(output, type)).toBe(text);
});

test("a history and a request are read as each other, with their calls", () => {
  const calls = [{ id: "c", type: "function", function: { name: "a", arguments: "{}" } }];
  const chat = (key) => ({ messages: [{ role: "assistant", content: "", [key]: calls }] });
  const messagesAs = (type, key) => convertInput(chat(key), type).value.value.messages;
  expect(messagesAs("chat_history", "tool_calls")).toEqual(chat("callTools").messages);
  expect(messagesAs("openai_chat", "callTools")).toEqual(chat("tool_calls").messages);
});
