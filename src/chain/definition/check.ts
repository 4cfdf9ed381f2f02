import { checkNode, type YamlNode } from "../../manifest/yaml/index.ts";
import { type Checking, createSuggester } from "./checking.ts";
import { checkFlow } from "./checks/flow.ts";
import { checkCompaction, checkHandlers } from "./checks/handlers.ts";
import { checkTemplates } from "./checks/templates.ts";
import { checkTypos } from "./checks/typos.ts";
import { outlineOf } from "./outline.ts";
import { type Chain, chainSchema } from "./schema.ts";

/** Reports every fault of a chain. Gives the chain unless one of them is an error. */
export function checkChain(
  root: YamlNode,
  source: Pick<Checking, "report" | "known" | "placeInText">,
): Chain | undefined {
  const chain = checkNode(root, { schema: chainSchema, label: "the chain" }, source.report);
  const checking = { ...source, outline: outlineOf(root), suggest: createSuggester() };
  checkFlow(checking);
  checkHandlers(checking);
  checkTemplates(checking);
  checkTypos(root, checking);
  checkCompaction(root, checking);
  return source.report.hasErrors ? undefined : chain;
}
