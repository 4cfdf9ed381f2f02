import { withChainsChecked } from "../../chain/index.ts";
import {
  createTimetable,
  type LoadedRepo,
  type LoadedSkill,
  loadRepo,
  type RepoFiles,
} from "../../manifest/index.ts";
import { sourcePath } from "../../manifest/schema/source.ts";
import {
  countDiagnostics,
  describeDiagnostics,
  describeSchedules,
  type ScheduleSummary,
} from "../folder/describe.ts";
import { resolveFolder } from "../folder/listing.ts";
import { explainLeftOut, prepareUpload, type Upload } from "../folder/upload.ts";
import { count } from "../format.ts";
import { print, printJson, printLines } from "../terminal.ts";

export async function validate(dir: string, options: { json?: boolean }): Promise<void> {
  const root = resolveFolder(dir);
  const upload = await prepareUpload(root);
  const { ok, diagnostics, skills, hooks, sources } = await load(upload);
  const schedules = skills.flatMap(schedulesOf);
  process.exitCode = ok ? 0 : 1;
  if (options.json) {
    printJson({
      ok,
      diagnostics,
      schedules,
      hooks: hooks.map(({ config }) => config),
      sources: sources.map((source) => ({ path: sourcePath(source), ...source })),
    });
    return;
  }

  printLines(describeDiagnostics(diagnostics, root, upload.files));
  printLines(describeSchedules(schedules));
  const found = countDiagnostics(diagnostics);
  if (ok) {
    const contents = [
      count(skills.length, "skill"),
      count(schedules.length, "schedule"),
      hooks.length > 0 && count(hooks.length, "hook"),
      sources.length > 0 && count(sources.length, "source"),
      found,
    ];
    print(`Valid: ${contents.filter(Boolean).join(", ")}.`, "good");
  } else {
    print(`Not valid: ${found}.`, "bad");
  }
}

async function load(upload: Upload): Promise<LoadedRepo> {
  const { files, tooLarge } = upload;
  if (tooLarge) {
    return { ok: false, diagnostics: [tooLarge], skills: [], hooks: [], sources: [] };
  }
  const source: RepoFiles = { paths: [...files.keys()], read: async (path) => files.get(path) };
  const repo = await withChainsChecked(await loadRepo(source), source);
  return { ...repo, diagnostics: explainLeftOut(repo.diagnostics, upload) };
}

function schedulesOf(skill: LoadedSkill): ScheduleSummary[] {
  return skill.schedules.map((schedule) => {
    const nextFireMs = createTimetable(schedule.cron, schedule.timezone).next(Date.now());
    return {
      skill_path: skill.path,
      skill_name: skill.name,
      ...schedule,
      next_fire_at: nextFireMs === null ? null : new Date(nextFireMs).toISOString(),
    };
  });
}
