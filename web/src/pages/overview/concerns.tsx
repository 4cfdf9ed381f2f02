// What needs attention, each with its cause and what to do about it.

import { RefreshCw } from "lucide-react";
import { lazy, type ReactNode, Suspense } from "react";
import type { Hook } from "../../../../src/api/schemas/hooks.ts";
import type { Alerts, Health } from "../../../../src/api/schemas/monitoring.ts";
import type { Provider } from "../../../../src/api/schemas/providers.ts";
import type { Repo } from "../../../../src/api/schemas/repos.ts";
import type { Approval, DeploymentBudget } from "../../../../src/api/schemas/safeguards.ts";
import type { Source } from "../../../../src/api/schemas/sources.ts";
import type { Overview } from "../../../../src/api/schemas/standings.ts";
import { useApi } from "../../api/hooks.ts";
import { NEARLY_SPENT, usagesOf } from "../../ui/budget-bars.tsx";
import { LinkButton } from "../../ui/button.tsx";
import { DialogButton } from "../../ui/dialog.tsx";
import { Loading } from "../../ui/states.tsx";
import { AdminLink, type Concern, PostButton } from "./concern.tsx";
import { jobConcernsOf } from "./job-concerns.tsx";
import type { Signs } from "./signs.ts";

/** Cloudflare can take this long to start a new deployment's Cron Trigger. */
const FIRST_SWEEP_MS = 15 * 60_000;

const ApprovalCard = lazy(async () => ({
  default: (await import("../runs/approval-card.tsx")).ApprovalCard,
}));

/** What expires comes first, then what stops many jobs, then single ones. */
export function concernsOf(overview: Overview, signs: Partial<Signs>): Concern[] {
  const { approvals = [], repos = [], sources = [], hookRuns = [], providers = [] } = signs;
  const { alerts, budget, health } = signs;
  return [
    ...approvals.map(ofApproval),
    ...(health ? ofHealth(health, repos) : []),
    ...(budget ? ofBudget(budget) : []),
    ...repos.flatMap(ofRepo),
    // Until a run has succeeded, the checklist asks for keys.
    ...(overview.has_succeeded ? providers.flatMap(ofProvider) : []),
    ...sources.flatMap(ofSource),
    ...jobConcernsOf(overview, hookRuns),
    ...(alerts?.undelivered.map(ofUndelivered) ?? []),
    ...(alerts?.open.flatMap(ofAlert) ?? []),
  ];
}

function ofApproval(approval: Approval): Concern {
  const { run_id, key, job_name, subject } = approval;
  return {
    key: `${run_id} ${key}`,
    tone: "warning",
    title: `${job_name} waits for approval`,
    href: `/runs/${run_id}`,
    cause: `It asks for ${subject}.`,
    since: approval.requested_at,
    actions: (
      <DialogButton label="Review" title="Approval">
        {() => (
          <Suspense fallback={<Loading />}>
            <ApprovalCard approval={approval} />
          </Suspense>
        )}
      </DialogButton>
    ),
  };
}

function ofHealth({ scheduler: { status, last_tick_at } }: Health, repos: Repo[]): Concern[] {
  const isOld = repos.some((repo) => Date.parse(repo.created_at) < Date.now() - FIRST_SWEEP_MS);
  if (status === "healthy" || (last_tick_at === null && !isOld)) {
    return [];
  }
  const concern: Concern = {
    key: "sweep",
    tone: status === "down" ? "bad" : "warning",
    title: status === "down" ? "The sweep is not running" : "The sweep is late",
    cause:
      "Jobs still fire, but repos are not polled and no alert is sent. " +
      "Check the Worker's Cron Trigger and its logs in Cloudflare.",
    since: last_tick_at,
  };
  return [concern];
}

function ofBudget(budget: DeploymentBudget): Concern[] {
  return usagesOf(budget).flatMap(({ period, words, share }) => {
    if (share === null || share < NEARLY_SPENT) {
      return [];
    }
    const isSpent = share >= 1;
    return {
      key: period + words,
      tone: isSpent ? "bad" : "warning",
      title: `${period}'s budget is ${isSpent ? "spent" : "nearly spent"}`,
      href: "/settings/budgets",
      cause: `${words}. ${isSpent ? "No model is called until the period ends." : ""}`,
      actions: <AdminLink href="/settings/budgets">Raise the cap</AdminLink>,
    };
  });
}

function ofRepo({ id, kind, owner, name, last_sync_error, last_synced_at }: Repo): Concern[] {
  if (last_sync_error === null) {
    return [];
  }
  const actions = (
    <>
      <LinkButton href="/settings/repos">See the errors</LinkButton>
      {kind === "github" && (
        <PostButton path={`/api/repos/${id}/sync`} icon={RefreshCw}>
          Sync again
        </PostButton>
      )}
    </>
  );
  const title = `${owner}/${name} does not sync`;
  return [{ key: id, tone: "bad", title, cause: last_sync_error, since: last_synced_at, actions }];
}

function ofProvider({ name, key, key_secret, schedule_count }: Provider): Concern[] {
  if (key !== "missing" || schedule_count === 0) {
    return [];
  }
  const cause = `Its jobs cannot run until the secret \`${key_secret}\` is set.`;
  const actions = <AdminLink href="/settings/providers">Set the key</AdminLink>;
  return [{ key: name, tone: "warning", title: `${name} has no key`, cause, actions }];
}

/** Its hooks start no run, so nothing else would show that they have stopped. */
function ofSource({ id, path, last_error, last_polled_at, next_poll_at }: Source): Concern[] {
  if (last_error === null || next_poll_at === null) {
    return [];
  }
  const actions = (
    <PostButton path={`/api/sources/${id}/poll`} icon={RefreshCw}>
      Poll again
    </PostButton>
  );
  const words = { title: `${path} cannot be read`, cause: last_error, since: last_polled_at };
  return [{ key: id, tone: "bad", href: "/sources", ...words, actions }];
}

function ofUndelivered({ type, error }: Alerts["undelivered"][number], index: number): Concern {
  return {
    key: `undelivered ${index}`,
    tone: "warning",
    title: `Alerts do not reach ${type}`,
    cause: error,
    actions: <AdminLink href="/settings/alerts">Mend the destination</AdminLink>,
  };
}

/** Alerts are up to a minute old, so only the kinds that nothing above shows are taken. */
function ofAlert({ kind, subject_id, message, opened_at }: Alerts["open"][number]): Concern[] {
  const known = { key: message, cause: message, since: opened_at };
  if (kind === "missed_slot") {
    const href = `/jobs/${subject_id}`;
    const actions = <AdminLink href={`${href}?backfill`}>Backfill</AdminLink>;
    return [{ ...known, tone: "warning", title: "Slots were missed", href, actions }];
  }
  if (kind === "budget_spent" && subject_id !== "deployment") {
    const actions = <OpenJob id={subject_id} />;
    const cause = `${message} Its cap is set where the job is defined.`;
    return [{ ...known, tone: "bad", title: "A job's budget is spent", cause, actions }];
  }
  if (kind === "copilot_sign_in") {
    const actions = <AdminLink href="/settings/providers">Sign in again</AdminLink>;
    return [{ ...known, tone: "bad", title: "Copilot is signed out", actions }];
  }
  return [];
}

/** An alert does not say whether its subject is a schedule or a hook. */
function OpenJob({ id }: { id: string }): ReactNode {
  const isHook = useApi<Hook[]>("/api/hooks").data?.some((hook) => hook.id === id);
  return <LinkButton href={`/${isHook ? "hooks" : "jobs"}/${id}`}>See its budget</LinkButton>;
}
