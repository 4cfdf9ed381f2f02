// Runs one script. Nothing but text crosses between it and us.
import type { QuickJSContext, QuickJSHandle } from "quickjs-emscripten-core";
import type { Json } from "../../common/json.ts";
import { truncate } from "../../common/text.ts";
import { DEEPEST_JSON, readJson } from "../json-data.ts";
import { MEMORY_MIB, OutOfTime, startEngine } from "./engine.ts";

const LONGEST_RESULT = 32_000;
const LONGEST_LOG = 8_000;
const MOST_LOG_LINES = 200;
/** Each costs far more than the jump that it is counted as. */
const MOST_PROMISE_JOBS = 200_000;
const LONGEST_ERROR = 1_000;
/** QuickJS's flag for `await` outside a function. The script then gives a promise of `{value}`. */
const ALLOW_AWAIT = 1 << 7;
const OUT_OF_MEMORY = `The script needed more than ${MEMORY_MIB} MiB of memory.`;

/** Sets up `console` and `input`, and gives the functions that turn values into text. */
const PRELUDE = `(write, inputJson) => {
  const { stringify, parse } = JSON;
  const plain = (_key, value) =>
    typeof value === "bigint" ? String(value)
    : value instanceof Map ? Object.fromEntries(value)
    : value instanceof Set ? [...value]
    : value;
  const toJson = (value) => stringify(value, plain) ?? "null";
  const toText = (value) => {
    if (typeof value !== "object" || value instanceof Error) return String(value);
    try { return toJson(value); } catch { return String(value); }
  };
  const log = (...values) => write(values.map(toText).join(" "));
  globalThis.console = { log, info: log, warn: log, error: log, debug: log };
  if (inputJson) globalThis.input = parse(inputJson);
  return { toJson, toText };
}`;

type ScriptOutcome = { ok: boolean; result: Json; error: string; logs: string[] };

/** The script has failed, and the message says how. */
class ScriptError extends Error {}

export async function runScript(code: string, input: unknown): Promise<ScriptOutcome> {
  const inputJson = JSON.stringify(input) ?? "";
  const context = await startEngine();
  const logs: string[] = [];
  try {
    const script = new Script(context, inputJson, logs);
    return { ok: true, result: script.run(code), error: "", logs };
  } catch (error) {
    return { ok: false, result: null, error: explain(error), logs };
  }
}

function explain(error: unknown): string {
  if (error instanceof ScriptError) {
    return truncate(error.message, LONGEST_ERROR);
  }
  if (error instanceof OutOfTime) {
    return "The script ran too long, and was stopped.";
  }
  // The host's stack can run out before QuickJS's does.
  if (error instanceof RangeError) {
    return "InternalError: stack overflow";
  }
  if (error instanceof WebAssembly.RuntimeError) {
    return "The script ran out of memory or stack.";
  }
  throw error;
}

class Script {
  readonly #context: QuickJSContext;
  readonly #helpers: QuickJSHandle;

  constructor(context: QuickJSContext, inputJson: string, logs: string[]) {
    this.#context = context;
    const prelude = context.unwrapResult(context.evalCode(PRELUDE, "prelude.js", 0));
    const args = [
      context.newFunction("write", logWriter(context, logs)),
      context.newString(inputJson),
    ];
    const helpers = context.callFunction(prelude, context.undefined, args);
    if (helpers.error) {
      throw new ScriptError("The input is too large or too deep for a script.");
    }
    this.#helpers = helpers.value;
  }

  run(code: string): Json {
    const context = this.#context;
    const last = this.#evaluate(code);
    const named = this.#valueOf(
      context.evalCode('typeof result === "undefined" ? undefined : result', "result.js", 0),
    );
    const value = this.#settled(context.typeof(named) === "undefined" ? last : named);
    const json = context.getString(
      this.#valueOf(context.callMethod(this.#helpers, "toJson", [value])),
    );
    if (json.length > LONGEST_RESULT) {
      throw new ScriptError(`The result is longer than ${LONGEST_RESULT} characters of JSON.`);
    }
    const result = readJson(json);
    if (result === undefined) {
      throw new ScriptError(`The result is nested more than ${DEEPEST_JSON} deep.`);
    }
    return result;
  }

  #evaluate(code: string): QuickJSHandle {
    const context = this.#context;
    const started = context.evalCode(code, "script.js", ALLOW_AWAIT);
    // Models often write the body of a function. A syntax error means that nothing has run yet.
    if (started.error && this.#describe(started.error).includes("return not in a function")) {
      const wrapped = context.evalCode(`(async () => {${code}\n})()`, "script.js", 0);
      return this.#settled(this.#valueOf(wrapped));
    }
    return context.getProp(this.#settled(this.#valueOf(started)), "value");
  }

  #settled(handle: QuickJSHandle): QuickJSHandle {
    const jobs = this.#context.runtime.executePendingJobs(MOST_PROMISE_JOBS);
    if (jobs.error) {
      throw new ScriptError(this.#describe(jobs.error));
    }
    if (this.#context.runtime.hasPendingJob()) {
      throw new OutOfTime();
    }
    const state = this.#context.getPromiseState(handle);
    if (state.type === "pending") {
      throw new ScriptError("The script waits for a promise that nothing will settle.");
    }
    return this.#valueOf(state);
  }

  #valueOf(
    result: { error: QuickJSHandle } | { error?: undefined; value: QuickJSHandle },
  ): QuickJSHandle {
    if (result.error) {
      throw new ScriptError(this.#describe(result.error));
    }
    return result.value;
  }

  #describe(thrown: QuickJSHandle): string {
    const text = this.#context.callMethod(this.#helpers, "toText", [thrown]);
    const words = text.error ? "" : this.#context.getString(text.value);
    // With no memory left for an error, QuickJS throws null.
    return ["", "null", "InternalError: out of memory"].includes(words) ? OUT_OF_MEMORY : words;
  }
}

function logWriter(context: QuickJSContext, logs: string[]): (line: QuickJSHandle) => void {
  let room = LONGEST_LOG;
  return (handle) => {
    if (room <= 0) {
      return;
    }
    const line = context.getString(handle);
    logs.push(truncate(line.slice(0, 2 * LONGEST_LOG), room));
    room = logs.length < MOST_LOG_LINES ? room - line.length : 0;
    if (room <= 0) {
      logs.push("[The log is full. Later lines are left out.]");
    }
  };
}
