import { closest, didYouMean, quote } from "../../../manifest/wording.ts";
import type { YamlNode } from "../../../manifest/yaml/index.ts";
import type { Checking } from "../checking.ts";
import { KNOWN_FIELDS } from "../schema.ts";

/** Cures for fields that are no slip of the fingers, and would be ignored all the same. */
const TASK_HINTS = new Map([
  ...KNOWN_FIELDS.config.map((key) => [key, "move it into `execute_config`"] as const),
  ...KNOWN_FIELDS.transition.map((key) => [key, "move it into `transition`"] as const),
  ["prompt", "did you mean `prompt_template`?"],
]);
const CONFIG_HINTS = new Map(KNOWN_FIELDS.task.map((key) => [key, "move it up into the task"]));
/** Without its `goto`, a branch would end the chain. */
const BRANCH_HINTS = new Map(["next", "to", "target"].map((key) => [key, "did you mean `goto`?"]));

/** Unknown fields are ignored. One that was most likely meant to do something gets a warning. */
export function checkTypos(root: YamlNode, { outline, report }: Checking): void {
  const check = (
    node: YamlNode | undefined,
    known: string[],
    hints?: Map<string, string>,
  ): void => {
    for (const key of node?.keys.filter((name) => !known.includes(name)) ?? []) {
      const cure = hints?.get(key) ?? didYouMean(closest(key, known));
      if (node !== undefined && cure !== undefined) {
        report.warning(node.placeOfKey(key), `${quote(key)} is ignored here: ${cure}`);
      }
    }
  };

  check(root, KNOWN_FIELDS.chain);
  for (const { node, config, hook, branches, composes } of outline.tasks) {
    check(node, KNOWN_FIELDS.task, TASK_HINTS);
    check(config, KNOWN_FIELDS.config, CONFIG_HINTS);
    check(config?.get("retry_policy"), KNOWN_FIELDS.retryPolicy);
    check(config?.get("compact_policy"), KNOWN_FIELDS.compactPolicy);
    check(hook, KNOWN_FIELDS.hook);
    check(node.get("transition"), KNOWN_FIELDS.transition);
    for (const branch of branches) {
      check(branch, KNOWN_FIELDS.branch, BRANCH_HINTS);
    }
    for (const compose of composes) {
      check(compose, KNOWN_FIELDS.compose);
    }
  }
}
