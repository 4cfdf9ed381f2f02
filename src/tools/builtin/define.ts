// How a built-in tool is declared: one zod shape checks its arguments and describes them.
import { z } from "zod";
import { unlessAborted } from "../../common/abort.ts";
import type { JsonObject } from "../../common/json.ts";
import { truncate } from "../../common/text.ts";
import { quote, suggestChoice } from "../../manifest/wording.ts";
import type { Tool, ToolProvider, ToolResult } from "../types.ts";

const MOST_PROBLEMS_SHOWN = 5;
const LONGEST_PROBLEM = 500;

export interface Definition {
  tool: Tool;
  call(args: JsonObject, signal: AbortSignal): Promise<ToolResult>;
}

export type ArgumentsOf<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape, z.core.$strict>>;

interface Declaration<Shape extends z.ZodRawShape> {
  name: string;
  description: string;
  input: Shape;
  /** `reads`, unless it is given. */
  effect?: Tool["effect"];
  run(args: ArgumentsOf<Shape>, signal: AbortSignal): Promise<ToolResult>;
}

interface Schemas<Shape extends z.ZodRawShape> {
  schema: z.ZodObject<Shape, z.core.$strict>;
  inputSchema: JsonObject;
}

const schemasByShape = new WeakMap<z.ZodRawShape, unknown>();

export function answer(text: string): ToolResult {
  return { text, isError: false };
}

export function refusal(text: string): ToolResult {
  return { text, isError: true };
}

/** Models often write a number as text. */
export function wholeNumber(least: number): z.ZodCoercedNumber {
  const cure = `use a whole number from ${least} up`;
  return z.coerce.number(cure).int(cure).min(least, cure).max(1e9, "use a smaller number");
}

export function defineTool<Shape extends z.ZodRawShape>({
  name,
  description,
  input,
  effect = "reads",
  run,
}: Declaration<Shape>): Definition {
  const { schema, inputSchema } = schemasOf(input);
  return {
    tool: { name, description, inputSchema, effect },
    async call(args: JsonObject, signal: AbortSignal): Promise<ToolResult> {
      // Many models fill in every argument, with a blank for those that they do not mean.
      const given = Object.entries(args).filter(([, value]) => value !== null && value !== "");
      const parsed = schema.safeParse(Object.fromEntries(given), { reportInput: true });
      if (parsed.success) {
        return run(parsed.data, signal);
      }
      const problems = parsed.error.issues
        .flatMap((issue) => explain(issue, Object.keys(input)))
        .slice(0, MOST_PROBLEMS_SHOWN)
        .map((problem) => `- ${truncate(problem, LONGEST_PROBLEM)}`);
      return refusal([`Mend these arguments, and call \`${name}\` again:`, ...problems].join("\n"));
    },
  };
}

/** A chain defines a tool anew for each call, and making its schemas took a quarter of a step. */
function schemasOf<Shape extends z.ZodRawShape>(input: Shape): Schemas<Shape> {
  if (!schemasByShape.has(input)) {
    // Strict, because a misspelt filter must not pass for no filter.
    const schema = z.strictObject(input);
    const { $schema: _dialect, ...inputSchema } = z.toJSONSchema(schema, { io: "input" });
    schemasByShape.set(input, { schema, inputSchema });
  }
  return schemasByShape.get(input) as Schemas<Shape>;
}

function explain(issue: z.core.$ZodIssue, known: string[]): string[] {
  if (issue.code === "unrecognized_keys") {
    return issue.keys
      .slice(0, MOST_PROBLEMS_SHOWN)
      .map((key) => `${quote(key)} is no argument of this tool: ${suggestChoice(key, known)}`);
  }
  const field = quote(issue.path.join("."));
  return [`${field}${issue.input === undefined ? " is missing" : ""}: ${issue.message}`];
}

export function providerOf(name: string, definitions: Definition[]): ToolProvider {
  const tools = definitions.map(({ tool }) => tool);
  return {
    name,
    builtin: true,
    list: (signal: AbortSignal): Promise<Tool[]> => unlessAborted(signal, async () => tools),
    call: (wanted: string, args: JsonObject, signal: AbortSignal): Promise<ToolResult> =>
      unlessAborted(signal, async () => {
        const definition = definitions.find(({ tool }) => tool.name === wanted);
        if (definition) {
          return definition.call(args, signal);
        }
        const names = tools.map((tool) => tool.name);
        return refusal(`There is no tool ${quote(wanted)}: ${suggestChoice(wanted, names)}`);
      }),
  };
}
