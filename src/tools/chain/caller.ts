// Who makes a call, and how the author of a `hook` task passes arguments.
import { outputText, type TypedValue } from "../../chain/index.ts";
import { isJsonObject, type Json, type JsonObject } from "../../common/json.ts";
import { readJson } from "../json-data.ts";
import type { Tool, ToolProvider, ToolResult } from "../types.ts";

interface Author {
  chosenBy: "author";
  input(): TypedValue;
}

export type Caller = { chosenBy: "model" } | Author;

/**
 * Completes a `hook` task's `args` from its input. An OpenAPI service gets the input `whole`, as
 * Contenox sends it. Other tools refuse what they do not declare, so theirs is `fitted`.
 */
export function withInput(
  provider: ToolProvider,
  author: Author,
  passing: "whole" | "fitted",
): ToolProvider {
  return {
    name: provider.name,
    builtin: provider.builtin,
    list: (signal): Promise<Tool[]> => provider.list(signal),
    async call(name, args, signal): Promise<ToolResult> {
      const tool = (await provider.list(signal)).find((it) => it.name === name);
      const all = tool ? argumentsFor(tool, args, author.input(), passing === "whole") : args;
      return provider.call(name, all, signal);
    },
  };
}

function argumentsFor(tool: Tool, args: JsonObject, input: TypedValue, whole: boolean): JsonObject {
  const { properties, required } = tool.inputSchema;
  const declared = isJsonObject(properties) ? properties : {};
  const needed = Array.isArray(required) ? required.map(String) : [];
  const value = input.value as Json;

  const fields = Object.entries(isJsonObject(value) ? value : {}).filter(([name]) =>
    whole ? needed.includes(name) : Object.hasOwn(declared, name),
  );
  const written = Object.entries(args).map(([name, it]) => [name, typed(it, declared[name])]);
  const all: JsonObject = {
    ...Object.fromEntries(fields),
    ...((whole || Object.hasOwn(declared, "input")) && { input: value }),
    ...Object.fromEntries(written),
  };

  const [missing, another] = needed.filter((name) => !Object.hasOwn(all, name));
  if (missing === undefined || another !== undefined || input.type === "nil") {
    return all;
  }
  return { ...all, [missing]: typed(outputText(value, input.type), declared[missing]) };
}

/** A chain file can only write text, where a tool may want a number or a list. */
function typed(value: Json, schema: Json | undefined): Json {
  const types = typesOf(schema);
  if (typeof value !== "string" || types.length === 0 || types.includes("string")) {
    return value;
  }
  const parsed = readJson(value);
  // A long id would lose its last digits as a number.
  const isRounded = Number.isInteger(parsed) && !Number.isSafeInteger(parsed);
  return parsed === undefined || isRounded ? value : parsed;
}

function typesOf(schema: Json | undefined): Json[] {
  if (!isJsonObject(schema)) {
    return [];
  }
  const choices = schema.anyOf ?? schema.oneOf;
  return Array.isArray(choices) ? choices.flatMap(typesOf) : [schema.type ?? []].flat();
}
