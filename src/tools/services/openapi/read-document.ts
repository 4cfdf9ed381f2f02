// The text of an OpenAPI document, as data. Pure.
import { type Document, parseDocument, visit } from "yaml";
import { toStrictJson } from "../../../chain/definition/json-syntax.ts";
import { messageOf } from "../../../common/failure.ts";
import { excerpt } from "../../../common/http.ts";
import { isJsonObject, type Json, type JsonObject, parseJson } from "../../../common/json.ts";
import { createLocator } from "../../../manifest/diagnostics.ts";
import { formatBytes } from "../../../manifest/limits.ts";
import { failure, type Result, success } from "../../../manifest/result.ts";
import { explainFault, offsetOfFault } from "../../../manifest/yaml/explain.ts";
import { asText, DEEPEST_JSON, isTooDeep } from "../../json-data.ts";

/** The YAML parser needs far more memory for each character. */
const LONGEST_YAML = 512 * 1024;
/** The library searches the whole document for each. */
const MOST_ALIASES = 1_000;
const CURE = "Check endpointUrl and documentUrl.";

/** The library looks for repeated keys in quadratic time. Without that the last wins, as in JSON. */
const YAML_OPTIONS = {
  logLevel: "error",
  prettyErrors: false,
  merge: true,
  uniqueKeys: false,
} as const;

function unreadable(text: string, offset: number, cause: string): Result<never> {
  const { line, column } = createLocator("", text)(offset);
  return failure(
    `is not OpenAPI 3 in JSON or YAML (line ${line}, column ${column}: ${cause}). ${CURE}`,
  );
}

/** As in a chain file, comments and trailing commas pass. */
function fromJson(text: string): Result<Json> {
  const value = parseJson(text);
  if (value !== undefined) {
    return success(value);
  }
  const strict = toStrictJson(text);
  return strict.ok
    ? success(JSON.parse(strict.value))
    : unreadable(text, strict.problem.offset, strict.problem.message);
}

function fromYaml(text: string): Result<Json> {
  if (text.length > LONGEST_YAML) {
    return failure(`is over ${formatBytes(LONGEST_YAML)}, and so has to be JSON.`);
  }
  const document = parseDocument(text, YAML_OPTIONS);
  const [error] = document.errors;
  if (error !== undefined) {
    const fault = { offset: error.pos[0], code: error.code, message: error.message };
    const offset = offsetOfFault(fault, text);
    const line = text.split("\n")[createLocator("", text)(offset).line - 1] ?? "";
    return unreadable(text, offset, explainFault(fault, line));
  }
  try {
    return aliasCountOf(document) > MOST_ALIASES
      ? failure(`has more than ${MOST_ALIASES} YAML aliases. Use \`$ref\`, or serve it as JSON.`)
      : success(document.toJS());
  } catch (error) {
    return failure(`cannot be read: ${excerpt(messageOf(error))}.`);
  }
}

function aliasCountOf(document: Document): number {
  let count = 0;
  visit(document, {
    Alias(): void {
      count += 1;
    },
  });
  return count;
}

/** A problem goes on from "The document". */
export function readDocument(served: string): Result<JsonObject> {
  const text = served.replace(/\r\r?\n|\r/g, "\n");
  const parsed = /^\s*[{[/]/.test(text) ? fromJson(text) : fromYaml(text);
  if (!parsed.ok) {
    return parsed;
  }
  if (isTooDeep(parsed.value)) {
    return failure(`nests more than ${DEEPEST_JSON} deep. Use \`$ref\` for its inner schemas.`);
  }
  const document = isJsonObject(parsed.value) ? parsed.value : {};
  if (/^3(\.|$)/.test(asText(document.openapi))) {
    return success(document);
  }
  return failure(
    `is ${document.swagger ? "Swagger 2, " : ""}not OpenAPI 3 in JSON or YAML. ${CURE}`,
  );
}
