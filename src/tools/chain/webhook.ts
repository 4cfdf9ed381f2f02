import { z } from "zod";
import { isHeaderSafe, parseHttpUrl } from "../../common/http.ts";
import { type JsonObject, parseJsonObject } from "../../common/json.ts";
import { HEADER_NAME } from "../../manifest/schema/http.ts";
import { quote } from "../../manifest/wording.ts";
import { type ArgumentsOf, type Definition, defineTool, refusal } from "../builtin/define.ts";
import { isTransportHeader } from "../headers.ts";
import { callOverHttp } from "../http-call.ts";
import { asText, readJson } from "../json-data.ts";
import { EFFECTS_BY_METHOD, HTTP_METHODS } from "../methods.ts";
import type { Tool, ToolResult } from "../types.ts";
import type { Caller } from "./caller.ts";

const DEADLINE_MS = 30_000;
const METHODS_WITH_BODY = ["POST", "PUT", "PATCH"];

/** Models send an object as often as its JSON. */
const jsonText = z.preprocess(asText, z.string());

const INPUT = {
  url: z.string("write a whole URL").max(4_096).describe("Starts with https:// or http://."),
  method: z
    .preprocess((it) => asText(it).trim().toUpperCase(), z.enum(HTTP_METHODS))
    .default("POST"),
  query: jsonText.optional().describe("Added to the URL, such as a=1&b=2."),
  headers: jsonText.optional().describe("A JSON object of names and values."),
  body: jsonText.optional().describe("JSON, or text to send as its `message`."),
};

export function webhookEffect({ method }: JsonObject): Tool["effect"] {
  return EFFECTS_BY_METHOD[INPUT.method.safeParse(method).data ?? "POST"];
}

/** `hosts` is what the task's policy lists, if it does. */
export function webhookTool(caller: Caller, hosts: string[] | undefined): Definition {
  const declare = (taskArgs: JsonObject): Definition =>
    defineTool({
      name: "webhook",
      description: "Sends an HTTP request, and gives the answer. Only some hosts are allowed.",
      effect: "changes",
      input: INPUT,
      async run(args, signal): Promise<ToolResult> {
        const url = parseHttpUrl(args.url);
        if (url === undefined) {
          return refusal("`url` is not a whole http:// or https:// address.");
        }
        const reach = hosts ?? (caller.chosenBy === "author" ? [url.host] : []);
        return send(url, args, taskArgs, { hosts: reach, signal });
      },
    });
  if (caller.chosenBy === "model") {
    return declare({});
  }
  return {
    tool: declare({}).tool,
    call(args, signal): Promise<ToolResult> {
      // The input is only ever the body: it may be a model's words, which must not choose the URL.
      const { url = null, method = null, query = null, headers = null } = args;
      const body = asText(caller.input().value);
      return declare(args).call({ url, method, query, headers, body }, signal);
    },
  };
}

async function send(
  url: URL,
  { method, query = "", headers: headerText = "", body = "" }: ArgumentsOf<typeof INPUT>,
  taskArgs: JsonObject,
  guard: { hosts: string[]; signal: AbortSignal },
): Promise<ToolResult> {
  const given = parseJsonObject(headerText);
  if (given === undefined) {
    return refusal('`headers` must be a JSON object, such as {"X-Source": "chain"}.');
  }
  const headers = textEntries(given);
  const bad = headers.find(([name, value]) => !isSendable(name, value));
  if (bad) {
    return refusal(`The header ${quote(bad[0])} cannot be set, or is not one line of ASCII.`);
  }

  const fields = parseJsonObject(query);
  const added = new URLSearchParams(fields ? textEntries(fields) : query).toString();
  url.search = [url.search, added].filter(Boolean).join("&");

  const json =
    readJson(body) === undefined ? JSON.stringify({ message: body, data: taskArgs }) : body;
  const hasBody = METHODS_WITH_BODY.includes(method);
  const type = hasBody ? [["content-type", "application/json"]] : [];
  return callOverHttp(
    {
      url: url.href,
      method,
      headers: Object.fromEntries([...type, ...headers]),
      body: hasBody ? json : undefined,
    },
    { ...guard, deadlineMs: DEADLINE_MS },
  );
}

function textEntries(fields: JsonObject): [string, string][] {
  return Object.entries(fields).map(([name, value]) => [name, asText(value)]);
}

function isSendable(name: string, value: string): boolean {
  const isName = HEADER_NAME.pattern.test(name) && !isTransportHeader(name);
  return isName && (value === "" || isHeaderSafe(value));
}
