export { readWatched } from "./checks/watched-paths.ts";
export { checkCron, zoneOfCron } from "./cron/expression.ts";
export { createTimetable, type Timetable } from "./cron/timetable.ts";
export { checkTimezone, startOfDay } from "./cron/timezone.ts";
export { decodeText } from "./decode.ts";
export { type Diagnostic, formatDiagnostic } from "./diagnostics.ts";
export { DRAFT_FILE, type Draft, readDraft } from "./edit/draft.ts";
export { type Objection, type Proposal, proposeSchedule } from "./edit/propose.ts";
export { LIMITS } from "./limits.ts";
export { type LoadedAlertDestination, readAlertDestinations } from "./load-alert-destinations.ts";
export { type LoadedHook, readHook } from "./load-hook.ts";
export { type LoadedRepo, type LoadedSkill, loadRepo } from "./load-repo.ts";
export { MEMORY_TOO_LARGE, type MemoryChange, nextMemory } from "./memory.ts";
export { neededPaths } from "./needed-paths.ts";
export { folderOfSkillPath } from "./outline.ts";
export { applyOverrides, type Overrides } from "./overrides.ts";
export { MANIFEST_FILE, normalizePath } from "./paths.ts";
export type { RepoFiles } from "./repo.ts";
export type { BuiltinTools } from "./schema/builtin-tools.ts";
export type { Destination, DestinationOf, DestinationType } from "./schema/destination.ts";
export { HOOK_EVENT_TYPES, type HookConfig, isChainFile } from "./schema/hook.ts";
export {
  type CommandServer,
  type HeaderSource,
  type McpServer,
  type RemoteServer,
  secretNamesOfServers,
} from "./schema/mcp-server.ts";
export type { Budget } from "./schema/safeguards.ts";
export {
  defaultRunConfig,
  PROVIDER_NAMES,
  type ProviderName,
  type RunConfig,
  runShape,
  type ScheduleConfig,
  secretNamesOf,
  secretNamesOfDestination,
} from "./schema/schedule.ts";
export { loadSkill, type Skill } from "./skill/load-skill.ts";
export { parseSkillFile, type SkillFile } from "./skill/skill-file.ts";
export {
  parseTemplate,
  renderTemplate,
  type TemplateValues,
  type TemplateVariable,
  usesOutput,
} from "./template.ts";
export {
  checkFilePath,
  checkWorkspacePath,
  enclosingPaths,
  isAtOrBelow,
  normalizeWorkspacePath,
  SOURCES_ROOT,
} from "./workspace-path.ts";
