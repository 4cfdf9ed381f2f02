// The Cron Trigger's work. Alarms keep everything moving; this finds what should be and is not.
import pMap from "p-map";
import { beat } from "./alerts/heartbeat.ts";
import { raiseAlerts } from "./alerts/raise.ts";
import { rootCauseOf } from "./common/failure.ts";
import { log } from "./common/log.ts";
import type { Env } from "./env.ts";
import { hookSettingsOf } from "./hooks/hook-settings.ts";
import { armHooks } from "./hooks/index.ts";
import { wakeSources } from "./hooks/sources/index.ts";
import { applyRetention } from "./retention/index.ts";
import { armSchedules } from "./schedule/arming.ts";
import { settingsOf } from "./schedule/schedule-settings.ts";
import { openDb } from "./store/db.ts";
import { stalledHooks } from "./store/hooks.ts";
import { readImport } from "./store/import-state.ts";
import { readPreviousMasterKeys } from "./store/keys.ts";
import { dueRepoIds } from "./store/repos.ts";
import { resealSecrets } from "./store/reseal.ts";
import { unfinishedRuns } from "./store/runs.ts";
import { overdueSchedules, unarmedSchedules } from "./store/schedules.ts";
import { deleteExpiredSignIns } from "./store/sessions.ts";
import { writeSystemState } from "./store/system-state.ts";
import { workspaceOf } from "./store/workspace.ts";
import { requestSyncs } from "./sync/github/events.ts";

/** Each chore handles this many at most, and the next sweep goes on. */
const PAGE_SIZE = 500;
/** Longer than the platform may be late with an alarm. */
const OVERDUE_MS = 75_000;
/** A sync ends just after the sweep that asked for it, and must not miss its next one by that. */
const EARLY_SYNC_MS = 15_000;
const EACH = { concurrency: 20, stopOnError: false };

const CHORES = [
  syncDueRepos,
  armUnarmedSchedules,
  wakeOverdueSchedules,
  wakeWorkspace,
  wakeStalledHooks,
  wakeStalledRuns,
  wakeSources,
  resealAfterRotation,
  forgetExpiredSignIns,
  recordSweep,
  raiseAlerts,
  applyRetention,
];

export async function sweep(env: Env): Promise<void> {
  // It would wake schedules and runs that the import has yet to pause.
  if (await readImport(openDb(env))) {
    log("warn", "The sweep waits for an import that is not finished");
    return;
  }
  const worked: boolean[] = [];
  for (const chore of CHORES) {
    worked.push(await attempt(chore, env));
  }
  if (!worked.includes(false)) {
    await attempt(beat, env);
  }
}

async function attempt(chore: (env: Env) => Promise<void>, env: Env): Promise<boolean> {
  try {
    await chore(env);
    return true;
  } catch (error) {
    log("error", "A chore of the sweep failed", { chore: chore.name, error: rootCauseOf(error) });
    return false;
  }
}

/** Each repo's object does the work, so a slow or broken repo holds up no other. */
async function syncDueRepos(env: Env): Promise<void> {
  const ids = await dueRepoIds(openDb(env), Date.now() + EARLY_SYNC_MS, PAGE_SIZE);
  await requestSyncs(
    env,
    ids.map((repoId) => ({ repoId })),
  );
}

/** A sync that stopped between its D1 batch and the objects leaves these behind. */
async function armUnarmedSchedules(env: Env): Promise<void> {
  const rows = await unarmedSchedules(openDb(env), PAGE_SIZE);
  await armSchedules(env, rows.map(settingsOf));
}

async function wakeOverdueSchedules(env: Env): Promise<void> {
  const rows = await overdueSchedules(openDb(env), Date.now() - OVERDUE_MS, PAGE_SIZE);
  await pMap(rows, (row) => env.SCHEDULE.getByName(row.id).wake(), EACH);
}

function wakeWorkspace(env: Env): Promise<void> {
  return workspaceOf(env).wake();
}

async function wakeStalledHooks(env: Env): Promise<void> {
  const rows = await stalledHooks(openDb(env), Date.now() - OVERDUE_MS, PAGE_SIZE);
  await armHooks(env, rows.map(hookSettingsOf));
  await pMap(rows, (row) => env.HOOK.getByName(row.id).wake(), EACH);
}

async function wakeStalledRuns(env: Env): Promise<void> {
  const runs = await unfinishedRuns(openDb(env), Date.now() - OVERDUE_MS, PAGE_SIZE);
  // A queued run has no alarm of its own: its schedule starts it.
  const queued = runs.filter((run) => run.status === "pending" && run.jobKind === "schedule");
  const queues = new Set(queued.flatMap((run) => run.jobId ?? []));
  await pMap(runs, (run) => env.RUN.getByName(run.id).check(), EACH);
  await pMap(queues, (id) => env.SCHEDULE.getByName(id).wake(), EACH);
}

async function resealAfterRotation(env: Env): Promise<void> {
  if (readPreviousMasterKeys(env).length > 0) {
    await resealSecrets(env);
  }
}

function forgetExpiredSignIns(env: Env): Promise<void> {
  return deleteExpiredSignIns(openDb(env));
}

function recordSweep(env: Env): Promise<void> {
  return writeSystemState(openDb(env), "last_sweep_at", String(Date.now()));
}
