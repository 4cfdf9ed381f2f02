import { PROVIDER_NAMES } from "../../../manifest/index.ts";
import { quote, suggestChoice } from "../../../manifest/wording.ts";
import type { YamlNode } from "../../../manifest/yaml/index.ts";
import type { Checking } from "../checking.ts";
import { type HandlerName, providerNamed } from "../names.ts";
import type { TaskOutline } from "../outline.ts";
import { POLICY_KEYS } from "../policies.ts";

/** Contenox has these, and a Worker has no shell, disk or plan store for them. */
const LOCAL_TOOLS = ["local_shell", "local_fs", "plan_manager", "ssh"];

/** The fields, of a task or of its `execute_config`, that only one handler reads. */
const READ_ONLY_BY: Record<string, HandlerName> = {
  hook: "hook",
  output_template: "hook",
  valid_conditions: "prompt_to_condition",
  compact_policy: "chat_completion",
};

function namedIn(config: YamlNode | undefined, one: string, several: string): YamlNode[] {
  const nodes = [config?.get(one), ...(config?.get(several)?.items ?? [])];
  return nodes.filter((node) => node !== undefined);
}

function isLabel(branch: YamlNode): boolean {
  const operator = branch.get("operator")?.text ?? "equals";
  return operator === "equals" && branch.get("when") !== undefined;
}

/** What the handler cannot do without. */
function findLack({ node, handler, hook, config, branches }: TaskOutline): string | undefined {
  const distinct = (nodes: YamlNode[]): number => new Set(nodes.map(({ text }) => text)).size;
  switch (handler) {
    case "hook":
      return hook ? undefined : "a `hook`: add one, with the tool provider's `name`";
    case "prompt_to_condition":
      return node.get("valid_conditions")?.keys.length
        ? undefined
        : "`valid_conditions`: list the replies, such as `yes: true` and `no: false`";
    case "route":
      return branches.some(isLabel) ? undefined : "labels: add an `equals` branch for each";
    case "text_to_embedding":
      return distinct(namedIn(config, "model", "models")) > 1 ||
        distinct(namedIn(config, "provider", "providers")) > 1
        ? "one model, as the vectors of two do not compare: remove the others"
        : undefined;
    default:
      return undefined;
  }
}

function checkNeeds(task: TaskOutline, { report }: Checking): void {
  const { node, handler, branches } = task;
  const lack = findLack(task);
  if (lack !== undefined) {
    report.error(node.place, `\`${handler}\` needs ${lack}`);
  }
  if (branches.length === 0 && handler !== undefined && handler !== "raise_error") {
    const cure = "add `transition.branches`, such as `{operator: default, goto: end}`";
    report.error((node.get("transition") ?? node).place, `the task has no branch: ${cure}`);
  }
}

function checkUnread({ node, config, handler }: TaskOutline, { report }: Checking): void {
  for (const [key, reader] of Object.entries(READ_ONLY_BY)) {
    const holder = [node, config].find((it) => it?.get(key));
    if (holder && handler !== undefined && handler !== reader) {
      const cure = `remove it, or use the handler \`${reader}\``;
      report.warning(holder.placeOfKey(key), `\`${handler}\` does not read \`${key}\`: ${cure}`);
    }
  }
}

function checkProviders({ config }: TaskOutline, { report }: Checking): void {
  for (const { text, place } of namedIn(config, "provider", "providers")) {
    if (text !== "" && !text.includes("{{") && providerNamed(text) === undefined) {
      const cure = suggestChoice(text, PROVIDER_NAMES);
      report.warning(place, `there is no model provider ${quote(text)}: ${cure}`);
    }
  }
}

function isLacking(name: string, { known }: Checking): boolean {
  return known ? !known.tools.includes(name) : LOCAL_TOOLS.includes(name);
}

function checkTool(
  use: Pick<YamlNode, "text" | "place">,
  effect: string,
  checking: Checking,
): void {
  const { report, known, suggest } = checking;
  const name = use.text;
  if (isLacking(name, checking) && name !== "") {
    const cure =
      suggest(name, known?.tools ?? []) ?? "add an MCP server or OpenAPI service of that name";
    report.warning(use.place, `this deployment has no tool ${quote(name)}, so ${effect}: ${cure}`);
  }
}

function checkTools({ handler, hook, config }: TaskOutline, checking: Checking): void {
  const called = hook?.get("name") ?? hook?.get("type");
  if (handler === "hook" && called !== undefined) {
    checkTool(called, "the task fails", checking);
  }
  for (const entry of (config?.get("hooks") ?? config?.get("tools"))?.items ?? []) {
    if (entry.text !== "*" && !entry.text.startsWith("!")) {
      checkTool(entry, "no model is offered it", checking);
    }
  }
}

/** A rule that is not enforced must not pass for one that is. */
function checkPolicyKeys(policy: YamlNode, { report }: Checking): void {
  const isKnown = (key: string): boolean =>
    POLICY_KEYS.some((it) => it === key || it === `_${key}`);
  for (const key of policy.keys.filter((it) => !isKnown(it))) {
    const cure = suggestChoice(key, POLICY_KEYS);
    report.warning(policy.placeOfKey(key), `the policy ${quote(key)} is not enforced: ${cure}`);
  }
}

function checkPolicies({ config }: TaskOutline, checking: Checking): void {
  const policies = config?.get("hook_policies") ?? config?.get("tools_policies");
  if (policies === undefined) {
    return;
  }
  for (const text of policies.keys) {
    checkTool({ text, place: policies.placeOfKey(text) }, "its policy has no effect", checking);
    const policy = policies.get(text);
    if (policy && !isLacking(text, checking)) {
      checkPolicyKeys(policy, checking);
    }
  }
}

/** What each handler needs of its task and of the deployment. */
export function checkHandlers(checking: Checking): void {
  for (const task of checking.outline.tasks) {
    checkNeeds(task, checking);
    checkUnread(task, checking);
    checkProviders(task, checking);
    checkTools(task, checking);
    checkPolicies(task, checking);
  }
}

export function checkCompaction(root: YamlNode, { outline, report }: Checking): void {
  const hasLimit = Number(root.get("token_limit")?.text) > 0;
  for (const { config } of hasLimit ? [] : outline.tasks) {
    if (config?.get("compact_policy")) {
      const message = "`compact_policy` never applies: give the chain a `token_limit`";
      report.warning(config.placeOfKey("compact_policy"), message);
    }
  }
}
