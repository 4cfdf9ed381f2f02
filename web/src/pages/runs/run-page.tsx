import { SearchX } from "lucide-react";
import { lazy, type ReactNode, Suspense, useMemo } from "react";
import type { RunDetail } from "../../../../src/api/schemas/runs.ts";
import type { Approval } from "../../../../src/api/schemas/safeguards.ts";
import type { Schedule } from "../../../../src/api/schemas/schedules.ts";
import { shortId } from "../../../../src/common/format.ts";
import { ApiError } from "../../api/client.ts";
import { RUNS_REFRESH_MS, useApi } from "../../api/hooks.ts";
import { type RunEvents, useRunEvents } from "../../api/run-events.ts";
import { AdminOnly } from "../../api/session.tsx";
import { Badge, RunBadge } from "../../ui/badge.tsx";
import { Card, Page } from "../../ui/layout.tsx";
import { Empty, Loaded, Loading } from "../../ui/states.tsx";
import { ApprovalCards } from "./approvals-page.tsx";
import { Deliveries, DryRunPreviews } from "./deliveries.tsx";
import { RunActions } from "./run-actions.tsx";
import { FailureNotice, StreamNotice } from "./run-notices.tsx";
import { RunOutput } from "./run-output.tsx";
import { RunSummary } from "./run-summary.tsx";
import { RunTrace } from "./run-trace.tsx";
import { stepsOf } from "./steps.ts";
import { jobNameOf } from "./words.ts";

const RunGraph = lazy(() => import("../chains/run-graph.tsx"));

const OF_A_CHAIN = /^(chain|breakpoint)\./;
const RUNS = { href: "/runs", label: "Runs" };

export function RunPage({ id }: { id: string }): ReactNode {
  const query = useApi<RunDetail>(`/api/runs/${id}`, { refreshMs: RUNS_REFRESH_MS });
  const run = query.data;
  const feed = useRunEvents(run?.id ?? null);
  // A run outlives its schedule, so there may be none.
  const schedulePath = run?.schedule_id ? `/api/schedules/${run.schedule_id}` : null;
  const schedule = useApi<Schedule>(schedulePath, { refreshMs: false }).data;

  if (query.error instanceof ApiError && [400, 404].includes(query.error.status)) {
    return (
      <Page title="No such run" parent={RUNS}>
        <Card>
          <Empty icon={SearchX} title="There is no run at this address">
            The link may be cut short, or the run may have been deleted.
          </Empty>
        </Card>
      </Page>
    );
  }
  const badges = run && (
    <>
      <code className="quiet" title={run.id}>
        {shortId(run.id)}
      </code>
      <span role="status" aria-label="Status">
        <RunBadge run={run} />
      </span>
      {run.dry_run && <Badge>Dry run</Badge>}
    </>
  );
  const actions = run && (
    <AdminOnly>
      <RunActions run={run} hasSchedule={schedule?.removed_at === null} />
    </AdminOnly>
  );
  return (
    <Page title={run ? jobNameOf(run) : "Run"} parent={RUNS} badges={badges} actions={actions}>
      <Loaded query={query}>{(run) => <Body run={run} feed={feed} schedule={schedule} />}</Loaded>
    </Page>
  );
}

interface BodyProps {
  run: RunDetail;
  feed: RunEvents;
  schedule: Schedule | undefined;
}

function Body({ run, feed, schedule }: BodyProps): ReactNode {
  const { events } = feed;
  const steps = useMemo(() => stepsOf(events), [events]);
  const hasAsked = events.some((event) => event.event_type === "approval.waiting");
  const approvals = useApi<Approval[]>(hasAsked ? `/api/runs/${run.id}/approvals` : null);
  const isWaiting = ({ status }: Approval): boolean => status === "waiting";
  return (
    <>
      <StreamNotice feed={feed} />
      <FailureNotice run={run} feed={feed} />
      {hasAsked && (
        <Loaded query={approvals}>
          {(all) => <ApprovalCards approvals={all.filter(isWaiting)} />}
        </Loaded>
      )}
      <RunSummary run={run} events={events} schedule={schedule} />
      {events.some((event) => OF_A_CHAIN.test(event.event_type)) && (
        <Suspense fallback={<Loading />}>
          <RunGraph runId={run.id} events={events} />
        </Suspense>
      )}
      <RunOutput run={run} steps={steps} />
      <DryRunPreviews events={events} />
      <RunTrace feed={feed} steps={steps} isActive={run.finished_at === null} />
      <Deliveries run={run} feed={feed} />
      <ApprovalCards approvals={approvals.data?.filter((it) => !isWaiting(it)) ?? []} />
    </>
  );
}
