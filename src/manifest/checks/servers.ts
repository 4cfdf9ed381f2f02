// What a server's entry gets wrong in ways that its schema lets pass.
import { isLoopback } from "../../common/http.ts";
import type { Report } from "../diagnostics.ts";
import { closest, quote } from "../wording.ts";
import type { YamlNode } from "../yaml/node.ts";

const TOOL_LIST = "allowed_tools";
const EVERY_TOOL = "the model would get every tool";

export function checkServer(server: YamlNode, report: Report): void {
  checkToolList(server, report);
  if (server.keys.includes("env")) {
    const cure = "set a server's variables in the schedule's `mcp_env`";
    report.warning(server.placeOfKey("env"), `\`env\` is ignored: ${cure}`);
  }
  const url = URL.parse(server.get("url")?.text ?? "");
  const headers = server.get("headers");
  for (const name of headers?.keys ?? []) {
    const header = headers?.get(name);
    if (typeof header?.value === "string" && /\$\{\w+\}/.test(header.value)) {
      const cure = "write `{ secret: name, prefix: Bearer }`";
      report.warning(header.place, `variables are not filled in here: ${cure}`);
    }
    if (header?.get("secret") && url?.protocol === "http:" && !isLoopback(url.hostname)) {
      report.warning(header.place, "this secret would travel unencrypted: use an https `url`");
    }
  }
}

/** A list that is not read allows everything, so that is an error. */
function checkToolList(server: YamlNode, report: Report): void {
  const slip = server.keys.find((key) => key !== TOOL_LIST && closest(key, [TOOL_LIST]));
  if (slip !== undefined && !server.keys.includes(TOOL_LIST)) {
    const message = `${quote(slip)} is not read, so ${EVERY_TOOL}: write \`${TOOL_LIST}\``;
    report.error(server.placeOfKey(slip), message);
  }
  if (server.keys.includes(TOOL_LIST) && !server.get(TOOL_LIST)) {
    const cure = "list some, or remove the key";
    report.error(
      server.placeOfKey(TOOL_LIST),
      `\`${TOOL_LIST}\` has no value, so ${EVERY_TOOL}: ${cure}`,
    );
  }
}
