// The commands and their help. Each loads its code only when it is run, to keep starts quick.
import { Command } from "commander";
import { addAccessCommands } from "./program/access.ts";
import { addAlertCommands } from "./program/alerts.ts";
import { addArchiveCommands } from "./program/archive.ts";
import { addBackfillCommand } from "./program/backfill.ts";
import { examples, FINDING_A_SERVER } from "./program/builders.ts";
import { addChainCommands } from "./program/chain.ts";
import { addDeploymentCommands } from "./program/deployment.ts";
import { addFileCommands } from "./program/files.ts";
import { addFolderCommands } from "./program/folders.ts";
import { addHookCommands } from "./program/hooks.ts";
import { addBridgeCommand } from "./program/mcp-bridge.ts";
import { addRepoCommands } from "./program/repos.ts";
import { addRunCommands } from "./program/runs.ts";
import { addSafeguardCommands } from "./program/safeguards.ts";
import { addScheduleCommands } from "./program/schedules.ts";
import { addSecretCommands } from "./program/secrets.ts";
import { addServerCommands } from "./program/server.ts";
import { addSkillCommands } from "./program/skills.ts";
import { addSourceCommands } from "./program/sources.ts";
import { addToolCommands } from "./program/tools.ts";
import { write } from "./terminal.ts";
import { VERSION } from "./version.ts";

export function createProgram(): Command {
  const program = new Command("cronfoundry")
    .description("Run LLM skills from a folder or a repo on a schedule, and deliver the results.")
    .version(VERSION)
    .configureOutput({ outputError: (text) => write(process.stderr, text) })
    .addHelpText("after", examples("init my-skills", "dev my-skills", "run every-morning"))
    .addHelpText("after", FINDING_A_SERVER);
  addFolderCommands(program.commandsGroup("Folders:"));
  addRunCommands(program.commandsGroup("Runs:"));
  addSafeguardCommands(program.commandsGroup("Safeguards:"));
  addChainCommands(program);
  addBackfillCommand(program);
  addDeploymentCommands(program.commandsGroup("Deploying:"));
  program.commandsGroup("The server:");
  addServerCommands(program);
  addArchiveCommands(program);
  addAlertCommands(program);
  addRepoCommands(program);
  addScheduleCommands(program);
  addHookCommands(program);
  addFileCommands(program);
  addSourceCommands(program);
  addSkillCommands(program);
  addToolCommands(program);
  addSecretCommands(program);
  addBridgeCommand(program);
  addAccessCommands(program.commandsGroup("Access:"));
  return program.commandsGroup("Help:").helpCommand(true);
}
