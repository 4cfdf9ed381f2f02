import type { Command } from "commander";
import { examples, serverCommand } from "./builders.ts";

export function addArchiveCommands(program: Command): void {
  serverCommand(program, "export", "save the server's configuration, history and files")
    .argument("<file>", "the archive to write")
    .option("--move", "first pause every schedule and hook, and wait for their runs")
    .option("--force", "replace the file if it exists")
    .addHelpText("after", examples("export backup.jsonl.gz", "export move.jsonl.gz --move"))
    .action(async (file, options) =>
      (await import("../commands/export.ts")).exportArchive(file, options),
    );

  serverCommand(program, "import", "fill an empty server from an archive; its jobs arrive paused")
    .argument("<file>", "what `export` wrote")
    .option("--keep-sealed", "go ahead even if no master key opens its secrets")
    .addHelpText("after", examples("import backup.jsonl.gz"))
    .addHelpText(
      "after",
      "\nIf this server has another master key, set CRONFOUNDRY_OLD_MASTER_KEY to the exported one's.",
    )
    .action(async (file, options) =>
      (await import("../commands/import.ts")).importArchive(file, options),
    );

  serverCommand(program, "takeover", "resume the jobs that an import or `export --move` paused")
    .addHelpText("after", examples("takeover"))
    .action(async (options) => (await import("../commands/import.ts")).takeover(options));
}
