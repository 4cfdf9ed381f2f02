import type { YamlNode } from "../../manifest/yaml/index.ts";
import { edgeName } from "../template/index.ts";
import {
  canonical,
  composedNames,
  END,
  errorNames,
  HANDLER_ALIASES,
  HANDLERS,
  type HandlerName,
} from "./names.ts";

/** A task as it was written, whatever is wrong with it, so that all faults are found at once. */
export interface TaskOutline {
  node: YamlNode;
  id: string;
  handler: HandlerName | undefined;
  config: YamlNode | undefined;
  hook: YamlNode | undefined;
  branches: readonly YamlNode[];
  composes: YamlNode[];
  /** Each `goto` and the `on_failure`. */
  targets: YamlNode[];
}

export interface ChainOutline {
  tasks: TaskOutline[];
  ids: Set<string>;
  edges: Set<string>;
  /** Every variable that some task can set. */
  variables: Set<string>;
}

function outlineTask(node: YamlNode): TaskOutline {
  const transition = node.get("transition");
  const branches = transition?.get("branches")?.items ?? [];
  const handler = (node.get("handler") ?? node.get("type"))?.text ?? "";
  const targets = [...branches.map((branch) => branch.get("goto")), transition?.get("on_failure")];
  return {
    node,
    id: node.get("id")?.text ?? "",
    handler: canonical(handler, HANDLERS, HANDLER_ALIASES),
    config: node.get("execute_config"),
    hook: node.get("hook") ?? node.get("tools"),
    branches,
    composes: [node, ...branches].flatMap((owner) => owner.get("compose") ?? []),
    targets: targets.filter((target) => target !== undefined),
  };
}

/** Exactly as it was typed, or `""` if it is no scalar. */
export function textOf(node: YamlNode | undefined): string {
  return typeof node?.value === "string" ? node.value : "";
}

function variablesOf({ id, branches, composes }: TaskOutline): string[] {
  const whens = branches.map((branch) => textOf(branch.get("when")));
  const composed = composes.length > 0 ? whens.flatMap((when) => composedNames(id, when)) : [];
  return [id, ...errorNames(id), ...composed];
}

export function outlineOf(root: YamlNode): ChainOutline {
  const tasks = (root.get("tasks")?.items ?? []).map(outlineTask);
  const edgesOf = ({ id, targets }: TaskOutline): string[] =>
    [END, ...targets.map(({ text }) => text)].map((target) => edgeName(id, target));
  return {
    tasks,
    ids: new Set(tasks.map(({ id }) => id)),
    edges: new Set(tasks.flatMap(edgesOf)),
    variables: new Set(["input", "previous_output", ...tasks.flatMap(variablesOf)]),
  };
}
