import { type ReactNode, useEffect, useState } from "react";
import type { Schedule } from "../../../../src/api/schemas/schedules.ts";
import type { StandingDetail } from "../../../../src/api/schemas/standings.ts";
import { cronInWords } from "../../../../src/plan/cron-words.ts";
import { RUNS_REFRESH_MS, useApi } from "../../api/hooks.ts";
import { AdminOnly } from "../../api/session.tsx";
import { LinkButton } from "../../ui/button.tsx";
import { Card, Page } from "../../ui/layout.tsx";
import { Message } from "../../ui/message.tsx";
import { Loaded, Notice } from "../../ui/states.tsx";
import { Moment, RelativeTime } from "../../ui/time.tsx";
import { PauseButton, RunButton } from "./actions.tsx";
import { BackfillButton, BackfillCard } from "./backfill.tsx";
import { BudgetCard } from "./budget-card.tsx";
import { PromptCard, SettingsCard } from "./definition.tsx";
import { History } from "./history.tsx";
import styles from "./job.module.css";
import { StoppedBadge } from "./jobs-table.tsx";
import { OverrideButton, OverrideNotice } from "./overrides.tsx";
import { SlotStrip } from "./slots.tsx";
import { labelOf, streakInWords } from "./words.ts";

const BACKFILL_REFRESH_MS = 2_000;
const PARENT = { href: "/jobs", label: "Jobs" };

export default function JobPage({ id }: { id: string }): ReactNode {
  const [refreshMs, setRefreshMs] = useState(RUNS_REFRESH_MS);
  const standing = useApi<StandingDetail>(`/api/schedules/${id}/standing`, { refreshMs });
  const settings = useApi<Schedule>(`/api/schedules/${id}`);
  const [job, schedule] = [standing.data, settings.data];
  const isBackfilling = job?.backfill?.status === "running";
  useEffect(() => {
    setRefreshMs(isBackfilling ? BACKFILL_REFRESH_MS : RUNS_REFRESH_MS);
  }, [isBackfilling]);

  const actions = job?.removed_at === null && (
    <AdminOnly>
      <BackfillButton job={job} />
      {schedule && <OverrideButton schedule={schedule} declared={job.declared} />}
      <PauseButton job={job} />
      <RunButton job={job} isDry>
        Dry run
      </RunButton>
      <RunButton job={job} variant="primary">
        Run now
      </RunButton>
    </AdminOnly>
  );
  return (
    <Page
      title={job ? labelOf(job) : "Job"}
      parent={PARENT}
      badges={job && <StoppedBadge job={job} />}
      actions={actions}
    >
      <Loaded query={standing}>
        {(job) => (
          <>
            <Trouble job={job} />
            {schedule && <OverrideNotice schedule={schedule} declared={job.declared} />}
            {isBackfilling && <BackfillCard job={job} />}
            <div className={styles.layout}>
              <div className="stack">
                <ScheduleCard job={job} />
                <History id={id} refreshMs={refreshMs} />
                <PromptCard id={id} />
              </div>
              <div className="stack">
                <SettingsCard query={settings} />
                <BudgetCard jobId={id} />
                {!isBackfilling && <BackfillCard job={job} />}
              </div>
            </div>
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Trouble({ job }: { job: StandingDetail }): ReactNode {
  const { removed_at, auto_pause_reason, last_failure } = job;
  if (removed_at) {
    return (
      <Notice tone="quiet" title="This job has left the manifest">
        <p>It no longer fires. Put it back in cronfoundry.yaml to bring it back.</p>
      </Notice>
    );
  }
  if (!last_failure && !auto_pause_reason) {
    return null;
  }
  const title = auto_pause_reason
    ? `This job paused itself after ${auto_pause_reason}`
    : `This job ${streakInWords(job)}`;
  const open = last_failure && <LinkButton href={`/runs/${last_failure.id}`}>See why</LinkButton>;
  return (
    <Notice tone="bad" title={title} action={open}>
      <p>
        <Message>{last_failure?.error_msg}</Message>
      </p>
      {auto_pause_reason && <p>It will not fire until it is resumed.</p>}
    </Notice>
  );
}

function ScheduleCard({ job }: { job: StandingDetail }): ReactNode {
  const { cron, timezone, next_fire_at } = job;
  const written = (
    <span className="quiet">
      <code>{cron}</code> {timezone}
    </span>
  );
  return (
    <Card title="Schedule" actions={written}>
      <div>
        <p className={styles.words}>{cronInWords(cron)}</p>
        {next_fire_at && (
          <p>
            Next <RelativeTime time={next_fire_at} />:{" "}
            <Moment time={next_fire_at} zone={timezone} />
          </p>
        )}
      </div>
      <SlotStrip job={job} />
    </Card>
  );
}
