// CronFoundry reads its keys in any case, so a manifest that says `Cron:` must load here too.
import type { Report } from "./diagnostics.ts";
import { quote } from "./wording.ts";
import type { Entry, YamlNode } from "./yaml/node.ts";

const CRONFOUNDRY_KEYS = new Set(
  `version skills path schedules name cron timezone overlap_policy timeout_sec provider model
  max_turns destinations writeback enabled mode env mcp_env auto_pause after copilot_prefix when
  slack discord teams secret text content title username format output http url method headers
  body_template github-issue repo body labels assignees email smtp_host smtp_port username_secret
  password_secret from to subject`.split(/\s+/),
);

/** How many levels of names below each of these keys are the author's own, and keep their case. */
const OWN_LEVELS = new Map([
  ["env", 1],
  ["headers", 1],
  ["mcp_env", 2],
]);

/** The tree with CronFoundry's keys in lower case, and a warning for each that was not. */
export function withKeysInLowerCase(node: YamlNode, report: Report, ownLevels = 0): YamlNode {
  const { items, entries } = node.content;
  if (items) {
    const folded = items.map((item) => withKeysInLowerCase(item, report, ownLevels));
    const isSame = folded.every((item, index) => item === items[index]);
    return isSame ? node : node.withContent({ items: folded, value: folded.map((it) => it.value) });
  }
  const folded = [...(entries ?? [])].map(([key, entry]): [string, Entry] =>
    ownLevels > 0
      ? [key, { ...entry, node: withKeysInLowerCase(entry.node, report, ownLevels - 1) }]
      : foldEntry(node, key, entry, report),
  );
  if (folded.every(([key, entry]) => entry.node === node.child(key))) {
    return node;
  }
  const value = Object.fromEntries(folded.map(([key, entry]) => [key, entry.node.value]));
  return node.withContent({ entries: new Map(folded), value });
}

function foldEntry(parent: YamlNode, typed: string, entry: Entry, report: Report): [string, Entry] {
  const key = typed.toLowerCase();
  const hasTwin = (): boolean =>
    parent.keys.some((other) => other !== typed && other.toLowerCase() === key);
  // Beside another spelling of itself it stays an unknown key, so that neither wins in silence.
  if (!CRONFOUNDRY_KEYS.has(key) || (key !== typed && hasTwin())) {
    return [typed, entry];
  }
  if (key !== typed) {
    report.warning(
      parent.placeOfKey(typed),
      `${quote(typed)} is read as ${quote(key)}: write that`,
    );
  }
  return [key, { ...entry, node: withKeysInLowerCase(entry.node, report, OWN_LEVELS.get(key)) }];
}
