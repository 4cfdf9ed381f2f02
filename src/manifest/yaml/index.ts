export { checkNode } from "./check.ts";
export {
  boolean,
  checkedBy,
  choice,
  dictionary,
  integer,
  isMapping,
  line,
  list,
  MAX_INT32,
  mapping,
  text,
} from "./fields.ts";
export { type Entry, YamlNode } from "./node.ts";
export { readYaml } from "./read.ts";
