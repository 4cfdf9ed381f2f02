import { readFileSync } from "node:fs";
import { Validator } from "@seriousme/openapi-schema-validator";
import { Ajv } from "ajv";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { sharedHosts } from "../../../src/tools/builtin/fetch/hosts.ts";
import { operationsOf } from "../../../src/tools/services/openapi/operations.ts";
import { readDocument } from "../../../src/tools/services/openapi/read-document.ts";
import { requestOf } from "../../../src/tools/services/openapi/request.ts";
import { PETS } from "../../support/pets-api.ts";

const BASE = "https://pets.test/v1";
const NOTHING = { header: {}, path: {}, query: {}, body: {} };
const operations = [...operationsOf(PETS, [])];
const named = (name) => operations.find(({ tool }) => tool.name === name);
const request = (name, args, injected = {}) =>
  requestOf(`${BASE}/`, named(name), args, { ...NOTHING, ...injected });

test("each operation that can be called is a tool, with its effect", async () => {
  expect(await new Validator().validate(structuredClone(PETS))).toEqual({ valid: true });
  expect(operations.map(({ tool }) => `${tool.name} ${tool.effect}`)).toEqual([
    "findPets reads",
    "addPet changes",
    "pets_put idempotent",
    "getPet reads",
    "renumber changes",
    "id_delete idempotent",
  ]);
});

test("references are inlined up to where they repeat, without what is read-only", () => {
  const integer = { type: "integer" };
  expect(named("addPet").tool.inputSchema).toEqual({
    type: "object",
    properties: {
      name: { type: "string" },
      age: integer,
      tenant: integer,
      mother: { type: "object" },
    },
    required: ["name"],
  });
});

test("references that multiply, loop or lead outside give a small schema", () => {
  const ref = (name) => ({ $ref: `#/schemas/${name}` });
  const wide = (next) => ({
    properties: Object.fromEntries([..."abcdefgh"].map((key) => [key, next])),
  });
  const levels = Array.from({ length: 30 }, (_, level) => [level, wide(ref(level + 1))]);
  const schemas = { ...Object.fromEntries(levels), ring: ref("ring"), "a/b c": { type: "number" } };
  const properties = {
    escaped: ref("a~1b%20c"),
    ring: ref("ring"),
    file: { $ref: "other.json#/a" },
    inherited: ref("constructor"),
    bomb: ref(0),
  };
  const requestBody = { content: { "application/json": { schema: { properties } } } };
  const [{ tool }] = operationsOf({ schemas, paths: { "/a": { post: { requestBody } } } }, []);

  const { bomb, ...rest } = tool.inputSchema.properties;
  expect(rest).toEqual({ escaped: { type: "number" }, ring: {}, file: {}, inherited: {} });
  expect(JSON.stringify(bomb).length).toBeLessThan(20_000);
});

test.each([
  [
    "findPets",
    { tag: ["a", "b&c"], ids: [1, 2] },
    { url: `${BASE}/pets?tag=a&tag=b%26c&ids=1%2C2` },
  ],
  ["findPets", { where: { a: 1 }, tag: null }, { url: `${BASE}/pets?where%5Ba%5D=1` }],
  ["pets_put", { body: [{ name: "Rex" }] }, { method: "PUT", body: '[{"name":"Rex"}]' }],
  ["renumber", { id: "a", body_id: 2 }, { url: `${BASE}/pets/a`, body: "id=2" }],
])("%s sends %j", (name, args, expected) => {
  expect(request(name, args).value).toMatchObject(expected);
});

test("a request has no more and no less than it needs", () => {
  expect(request("id_delete", { id: 1 }).value.body).toBeUndefined();
  expect(request("addPet", {}).problem).toContain("missing: `name`");
  const smuggled = request("findPets", { filter: { key: "theirs" } }, { query: { key: "ours" } });
  const list = request("pets_put", { body: [{ tenant: 1 }] }, { body: { tenant: 2 } });
  expect(list.value.body).toBe('[{"tenant":2}]');
  expect(smuggled.value.url).toBe(`${BASE}/pets?key=ours`);
});

test("header and cookie parameters are sent, except those that are the service's own", () => {
  const parameters = [
    ...["id", "X-Ids", "X-Key", "Authorization", "Host", "a b"].map((name) => [name, "header"]),
    ["theme", "cookie"],
    ["lang", "Cookie "],
  ].map(([name, place]) => ({ name, in: place }));
  const document = { paths: { "/a/{id}": { get: { parameters } } } };
  const argumentsOf = ({ slots }) => slots.map(({ argument }) => argument);
  const [operation] = operationsOf(document, [{ name: "x-key", in: "header" }]);
  expect(argumentsOf(operation)).toEqual(["id", "header_id", "X-Ids", "theme", "lang"]);

  const send = (args) =>
    requestOf(BASE, operation, { id: 1, ...args }, { ...NOTHING, header: { "x-key": "ours" } });
  const args = { header_id: 2, "X-Ids": [3, 4], "X-Key": "theirs", theme: "a; b=c", lang: "en" };
  expect(send(args).value.headers).toEqual({
    id: "2",
    "X-Ids": "3,4",
    "x-key": "ours",
    cookie: "theme=a%3B%20b%3Dc; lang=en",
  });
  expect(send({ "X-Ids": "1\r\nHost: a" }).problem).toContain("`X-Ids` is a header");

  const [signedIn] = operationsOf(document, [{ name: "Cookie", in: "header" }]);
  expect(argumentsOf(signedIn)).not.toContain("theme");
});

test.each([
  ['{"openapi": "3.0.3",\n"paths": {]}', "line 2, column 11"],
  ["openapi: 3.0.3\npaths:\n\t/a: {}\n", "line 3, column 1: this line is indented with a tab"],
  ["```yaml\nopenapi: 3.0.3\n```", "a Markdown code fence"],
  ["swagger: '2.0'", "is Swagger 2"],
  ['{"openapi": {"toString": 1}}', "is not OpenAPI 3"],
  ["openapi: 3.1\npaths: &a [*a]", "nests more than 64 deep"],
])("the document %j is refused with its cause", (text, cause) => {
  expect(readDocument(text).problem).toContain(cause);
});

test("more aliases than can be resolved quickly are refused", () => {
  const text = `openapi: 3.1\nx:\n${"- &a 1\n- *a\n".repeat(1001)}`;
  expect(readDocument(text).problem).toContain("more than 1000 YAML aliases");
});

test("a wide schema is read once, however often it is referred to", () => {
  let reads = 0;
  const id = {
    get readOnly() {
      reads += 1;
      return true;
    },
  };
  const schema = { allOf: Array(100).fill({ $ref: "#/wide" }) };
  const post = { requestBody: { content: { "application/json": { schema } } } };
  const document = { wide: { properties: { id } }, paths: { "/a": { post }, "/b": { post } } };
  expect([...operationsOf(document, [])]).toHaveLength(2);
  expect(reads).toBe(1);
});

test("a JSON document may have comments and trailing commas", () => {
  expect(readDocument('// Ours\r\n{"openapi": "3.1.0",}').value).toEqual({ openapi: "3.1.0" });
});

test("no path value leaves its segment", async () => {
  const unit = fc.constantFrom(
    ".",
    "..",
    "/",
    "\\",
    "%2e",
    "%2f",
    "?",
    "#",
    "a",
    "\t",
    "é",
    "{id}",
  );
  const staysInside = fc.property(fc.string({ unit, maxLength: 5 }), (id) => {
    const built = request("getPet", { id });
    fc.pre(built.ok);
    const { pathname, search, hash } = new URL(built.value.url);
    expect(pathname.split("/").map(decodeURIComponent)).toEqual(["", "v1", "pets", id]);
    expect(search + hash).toBe("");
    expect(id.split(/[/\\]/)).not.toContain("..");
  });
  await fc.assert(staysInside, { seed: 5, numRuns: 500 });
});

test("GitHub's description gives valid schemas without references", () => {
  const file = "node_modules/@octokit/openapi/generated/api.github.com.json";
  const tools = [...operationsOf(JSON.parse(readFileSync(file, "utf8")), [])].map((it) => it.tool);
  const ajv = new Ajv();
  expect(tools.length).toBeGreaterThan(1000);
  expect(tools.filter(({ inputSchema }) => !ajv.validateSchema(inputSchema))).toEqual([]);
  expect(JSON.stringify(tools)).not.toContain('"$ref"');
  const { required } = tools.find(({ name }) => name === "issues/create").inputSchema;
  expect(required).toEqual(["owner", "repo", "title"]);
});

test.each([
  [["*.a.test"], ["x.a.test", "b.test", "*.y.a.test"], ["x.a.test", "*.y.a.test"]],
  [["*.a.test", "b.test:81"], ["*.a.test", "b.test"], ["*.a.test"]],
])("the hosts that %j shares with %j", (some, others, shared) => {
  expect(sharedHosts(some, others)).toEqual(shared);
});
