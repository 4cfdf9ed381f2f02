/** Warnings about a destination that is valid, but will hardly do what its author expects. */
import { parseJson } from "../../common/json.ts";
import type { Report } from "../diagnostics.ts";
import { DESTINATION_TYPES, type DestinationType } from "../schema/destination.ts";
import { parseTemplate, placeholdersOf, TEMPLATE_VARIABLES } from "../template.ts";
import { quote, suggestChoice } from "../wording.ts";
import type { YamlNode } from "../yaml/node.ts";

const TEMPLATE_KEYS: Record<DestinationType, string[]> = {
  slack: ["text"],
  discord: ["content"],
  teams: ["text"],
  "github-issue": ["title", "body"],
  http: ["body_template"],
  email: ["subject"],
};

/** Keys that look as if they took variables. */
const PLAIN_KEYS: Partial<Record<DestinationType, string[]>> = {
  discord: ["username"],
  teams: ["title"],
  http: ["url"],
};

/** The chat services share their keys, but each uses only some. */
const UNUSED_KEYS: Partial<Record<DestinationType, string[]>> = {
  slack: ["content", "title", "username"],
  discord: ["text", "title", "format"],
  teams: ["content", "username"],
};

const UNUSED_FORMATS: Partial<Record<DestinationType, string>> = { slack: "card", teams: "blocks" };

function adviseOnVariables(template: YamlNode, report: Report): void {
  const unknown = [...placeholdersOf(template.text)].filter(({ variable }) => !variable);
  for (const { source, expression } of unknown.slice(0, TEMPLATE_VARIABLES.length)) {
    const cure = /^output\W*trunc/i.test(expression)
      ? "write it like `{{ output.truncated 3000 }}`"
      : suggestChoice(expression, TEMPLATE_VARIABLES);
    report.warning(template.place, `${quote(source)} is no variable and stays as written: ${cure}`);
  }
}

function adviseOnJsonBody(http: YamlNode, report: Report): void {
  const template = http.get("body_template");
  const headers = http.get("headers");
  const typeHeader = headers?.keys.find((name) => name.toLowerCase() === "content-type");
  const isSentAsJson =
    typeHeader === undefined || /json/i.test(headers?.get(typeHeader)?.text ?? "");
  if (!template?.text || !isSentAsJson) {
    return;
  }
  const sample = parseTemplate(template.text).map((part) => ("text" in part ? part.text : "x"));
  if (parseJson(sample.join("")) === undefined) {
    const message =
      '`body_template` is sent as JSON, but is not JSON: put each variable inside quotes, as in `{"text": "{{ output }}"}`, or set `Content-Type` in `headers`';
    report.warning(template.place, message);
  }
}

function adviseOnKeys(type: DestinationType, settings: YamlNode, report: Report): void {
  const nodesAt = (keys: string[] = []): YamlNode[] =>
    keys.flatMap((key) => settings.get(key) ?? []);
  for (const template of nodesAt(TEMPLATE_KEYS[type])) {
    adviseOnVariables(template, report);
  }
  for (const plain of [...nodesAt(PLAIN_KEYS[type]), ...(settings.get("headers")?.values ?? [])]) {
    if (parseTemplate(plain.text).some((part) => part.kind === "variable")) {
      const message = `variables stay as written here: move them to \`${TEMPLATE_KEYS[type][0]}\``;
      report.warning(plain.place, message);
    }
  }
  for (const key of UNUSED_KEYS[type]?.filter((key) => settings.get(key)) ?? []) {
    const message = `\`${key}\` has no effect on \`${type}\`, whose message is \`${TEMPLATE_KEYS[type][0]}\`: remove or rename it`;
    report.warning(settings.placeOfKey(key), message);
  }
  const format = settings.get("format");
  if (format && format.text === UNUSED_FORMATS[type]) {
    report.warning(format.place, `\`${format.text}\` has no effect on \`${type}\`: remove it`);
  }
}

export function adviseOnDestinations(schedule: YamlNode, report: Report): void {
  for (const destination of schedule.get("destinations")?.items ?? []) {
    for (const type of DESTINATION_TYPES) {
      const settings = destination.get(type);
      if (settings) {
        adviseOnKeys(type, settings, report);
      }
    }
    const http = destination.get("http");
    if (http) {
      adviseOnJsonBody(http, report);
    }
    const username = destination.get("discord")?.get("username");
    if (username && /discord|clyde/i.test(username.text)) {
      const message =
        "Discord refuses a `username` with `discord` or `clyde` in it: choose another";
      report.warning(username.place, message);
    }
    const port = destination.get("email")?.get("smtp_port");
    if (port?.text === "25") {
      report.warning(port.place, "Cloudflare Workers cannot connect to port 25: use 587 or 465");
    }
  }
}
