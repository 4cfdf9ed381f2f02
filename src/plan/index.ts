/**
 * What a change to a repo would do. Nothing here does I/O of its own.
 *
 *   const planned = await takeInventory(await loadRepo(files), { files, index }, hookContext);
 *   const comparison = compare({ live, planned, insight, now });
 */
export { compare, type Insight, type JobState } from "./compare.ts";
export type { History, RunSample } from "./cost.ts";
export {
  type Declarations,
  type HookContext,
  hookSubject,
  type Item,
  keyOf,
  scheduleSubject,
  takeInventory,
} from "./inventory.ts";
export { type Plan, refusedPlan } from "./plan.ts";
export { planAsMarkdown } from "./render/markdown.ts";
export { describeSecretGap, headlineOf } from "./render/sections.ts";
export { planAsLines } from "./render/terminal.ts";
export { findSecretGaps, type SecretFacts, type SecretStanding } from "./secrets.ts";
export type { Tree } from "./skill-facts.ts";
