// What is wrong now, of each kind, in the words that people are told.
import { budgetOf } from "../budget/budget-object.ts";
import { DEPLOYMENT, PERIODS, reached } from "../budget/rules.ts";
import type { AlertKind } from "../common/alert-kind.ts";
import { isHandover } from "../common/handover.ts";
import type { Env } from "../env.ts";
import type { Condition } from "../store/alert-log.ts";
import { listSignIns } from "../store/copilot-sign-ins.ts";
import { openDb } from "../store/db.ts";
import { deleteMendedMisses } from "../store/misses.ts";
import type { RepoRow } from "../store/repos.ts";
import { overdueSchedules } from "../store/schedules.ts";
import {
  autoPausedJobs,
  failingRepos,
  jobsById,
  missingSchedules,
  runsAwaitingApproval,
} from "../store/troubles.ts";

/** `alerted` holds the keys of those that are open already. */
type Finder = (env: Env, alerted: ReadonlySet<string>) => Promise<Condition[]>;

/** Of each kind. The rest are found as these recover. */
export const MOST_CONDITIONS = 10_000;
/** An error of GitHub's that lasts less than this is not worth waking anyone for. */
const SYNC_PATIENCE_MS = 5 * 60_000;
/** How long misses are gathered while the sweep is still waking schedules after an outage. */
const MISS_GATHERING_MS = 15 * 60_000;
const LATE_MS = 75_000;

export const FINDERS: Record<AlertKind, Finder> = {
  missed_slot: missedSlots,
  auto_pause: autoPauses,
  sync_failing: failingSyncs,
  budget_spent: spentBudgets,
  copilot_sign_in: lapsedSignIns,
  approval_waiting: waitingApprovals,
};

function about(subjectId: string, message: string, recovery: string | null): Condition {
  return { key: subjectId, subjectId, message, recovery, isSilent: false };
}

function utc(time: number): string {
  return `${new Date(time).toISOString().slice(0, 16).replace("T", " ")} UTC`;
}

async function missedSlots(env: Env, alerted: ReadonlySet<string>): Promise<Condition[]> {
  const db = openDb(env);
  const now = Date.now();
  await deleteMendedMisses(db);
  const all = await missingSchedules(db, MOST_CONDITIONS);
  const fresh = all.filter((miss) => !alerted.has(miss.scheduleId));
  const mayWait =
    fresh.length > 0 && fresh.every((miss) => miss.recordedAt > now - MISS_GATHERING_MS);
  const areMoreComing = mayWait && (await overdueSchedules(db, now - LATE_MS, 1)).length > 0;

  return all
    .filter((miss) => !areMoreComing || alerted.has(miss.scheduleId))
    .map(({ scheduleId, label, count, fireTime, lastFireTime }) => {
      const slots =
        count === 1
          ? `its slot of ${utc(fireTime)}`
          : `${count} slots, from ${utc(fireTime)} to ${utc(lastFireTime)}`;
      return about(scheduleId, `${label} missed ${slots}.`, `${label} no longer misses slots.`);
    });
}

/** Silent: whoever moves a deployment knows, and a trial import must not page the team. */
const AWAITING_TAKEOVER: Condition = {
  ...about(
    "deployment",
    "Schedules or hooks are paused after an import or a move. " +
      "If this is the deployment that should run them, run `cronfoundry takeover`.",
    null,
  ),
  isSilent: true,
};

async function autoPauses(env: Env): Promise<Condition[]> {
  const jobs = await autoPausedJobs(openDb(env), MOST_CONDITIONS);
  const failing = jobs.filter((job) => !isHandover(job.autoPauseReason));
  const conditions = failing.map(({ kind, id, label, autoPauseReason }) =>
    about(
      id,
      `The ${kind} ${label} paused itself after ${autoPauseReason}. ` +
        `Mend it, then run \`cronfoundry ${kind}s resume ${id}\`.`,
      `The ${kind} ${label} is no longer paused.`,
    ),
  );
  return failing.length < jobs.length ? [...conditions, AWAITING_TAKEOVER] : conditions;
}

/** A bad commit stays bad. Any other error must be met again, a while after it first was. */
function isLasting({ diagnostics, lastSyncedAt, syncFailingSince }: RepoRow): boolean {
  const failingMs = (lastSyncedAt ?? 0) - (syncFailingSince ?? 0);
  return failingMs >= SYNC_PATIENCE_MS || diagnostics.some((it) => it.severity === "error");
}

async function failingSyncs(env: Env): Promise<Condition[]> {
  const repos = await failingRepos(openDb(env), MOST_CONDITIONS);
  return repos.filter(isLasting).map(({ id, owner, name, lastSyncError }) => {
    const repo = `${owner}/${name}`;
    return about(id, `${repo} does not sync: ${lastSyncError}`, `${repo} no longer fails to sync.`);
  });
}

/** Held to the caps as they are now, so raising one ends its alert before the next run. */
async function spentBudgets(env: Env): Promise<Condition[]> {
  const { budget, spending } = await budgetOf(env).readSpentScopes();
  const jobs = await jobsById(openDb(env), Object.keys(spending));
  const owners = [
    { id: DEPLOYMENT, name: "the deployment", budget },
    ...jobs.map((job) => ({ ...job, name: `the ${job.kind} ${job.label}` })),
  ];
  return owners.flatMap(({ id, name, budget: caps }) =>
    PERIODS.flatMap((period) => {
      const spent = spending[id]?.[period];
      const limit = spent && reached(caps[period], spent);
      const subject = `The budget of ${name} for the ${period} (UTC)`;
      const message = `${subject}, ${limit}, is spent. No model is called under it.`;
      const condition = about(id, message, `${subject} is no longer spent.`);
      return limit ? [{ ...condition, key: `${id} ${period}` }] : [];
    }),
  );
}

async function lapsedSignIns(env: Env): Promise<Condition[]> {
  const lapsed = (await listSignIns(openDb(env))).filter((signIn) => signIn.isRefused);
  return lapsed.map(({ prefix }) =>
    about(
      prefix,
      `The Copilot sign-in ${prefix} has lapsed. Run \`cronfoundry copilot connect ${prefix}\`.`,
      `The Copilot sign-in ${prefix} is no longer refused.`,
    ),
  );
}

async function waitingApprovals(env: Env): Promise<Condition[]> {
  const runs = await runsAwaitingApproval(openDb(env), MOST_CONDITIONS);
  return runs.map(({ id, jobName, waitingUntil, tellsByItself }) => {
    const message =
      `A run of ${jobName} waits for approval until ${utc(waitingUntil ?? 0)}. ` +
      `See it with \`cronfoundry approvals ${id}\`.`;
    // A run that comes to its next approval between two sweeps is news again.
    return { ...about(id, message, null), key: `${id} ${waitingUntil}`, isSilent: tellsByItself };
  });
}
