// The text of an OpenAPI document, as data. Pure.
import { parse as parseYaml, YAMLParseError } from "yaml";
import { messageOf } from "../../../common/failure.ts";
import { excerpt } from "../../../common/http.ts";
import { isJsonObject, type Json, type JsonObject } from "../../../common/json.ts";
import { formatBytes } from "../../../manifest/limits.ts";
import { failure, type Result, success } from "../../../manifest/result.ts";
import { asText, DEEPEST_JSON, isTooDeep } from "../../json-data.ts";

/** The YAML parser needs far more memory for each character. */
const LONGEST_YAML = 512 * 1024;
const CURE = "Check endpointUrl and documentUrl.";

/** The library looks for repeated keys in quadratic time. Without that the last wins, as in JSON. */
const YAML_OPTIONS = { logLevel: "error", merge: true, uniqueKeys: false } as const;

function parse(text: string): Result<Json> {
  const isJson = /^\s*[{[]/.test(text);
  if (!isJson && text.length > LONGEST_YAML) {
    return failure(`is over ${formatBytes(LONGEST_YAML)}, and so has to be JSON.`);
  }
  try {
    return success(isJson ? JSON.parse(text) : parseYaml(text, YAML_OPTIONS));
  } catch (error) {
    // The library's message goes on to quote the lines around the fault.
    const cause = error instanceof YAMLParseError ? error.message.split(":\n")[0] : undefined;
    const words = excerpt(cause ?? messageOf(error));
    return failure(`is not OpenAPI 3 in JSON or YAML (${words}). ${CURE}`);
  }
}

/** A problem goes on from "The document". */
export function readDocument(text: string): Result<JsonObject> {
  const parsed = parse(text.replace(/\r\r?\n?/g, "\n"));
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
