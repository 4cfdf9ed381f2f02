// Only the rows in view are drawn, so thousands scroll as well as ten.

import { useWindowVirtualizer } from "@tanstack/react-virtual";
import { memo, type ReactNode } from "react";
import { Link } from "wouter";
import type { Run } from "../../../../src/api/schemas/runs.ts";
import type { Standing } from "../../../../src/api/schemas/standings.ts";
import { cronInWords } from "../../../../src/plan/cron-words.ts";
import { RUNS_REFRESH_MS, useApi } from "../../api/hooks.ts";
import { AdminOnly } from "../../api/session.tsx";
import { Badge, RunBadge } from "../../ui/badge.tsx";
import { Message } from "../../ui/message.tsx";
import { formatMoment, RelativeTime } from "../../ui/time.tsx";
import { PauseButton, RunButton } from "./actions.tsx";
import styles from "./list.module.css";
import { labelOf } from "./words.ts";

const ROW_HEIGHT_PX = 60;
/** Also covers what stands above the table. */
const SPARE_ROWS = 12;

export function JobsTable({ jobs }: { jobs: Standing[] }): ReactNode {
  const activeRuns = useApi<Run[]>("/api/runs?status=pending,running&limit=200", {
    refreshMs: RUNS_REFRESH_MS,
  });
  const virtualizer = useWindowVirtualizer({
    count: jobs.length,
    estimateSize: () => ROW_HEIGHT_PX,
    overscan: SPARE_ROWS,
  });
  const inView = virtualizer.getVirtualItems();
  const first = inView[0]?.index ?? 0;
  const padding = {
    paddingTop: first * ROW_HEIGHT_PX,
    paddingBottom: (jobs.length - first - inView.length) * ROW_HEIGHT_PX,
  };
  return (
    <div className={styles.frame} style={padding}>
      <table aria-label="Jobs" aria-rowcount={jobs.length + 1}>
        <thead>
          <tr aria-rowindex={1}>
            <th scope="col">Job</th>
            <th scope="col" className={styles.schedule}>
              Schedule
            </th>
            <th scope="col" className={styles.lastRun}>
              Last run
            </th>
            <th scope="col" className={styles.next}>
              Next
            </th>
            <th scope="col" className={styles.model}>
              Model
            </th>
            <AdminOnly>
              <th scope="col" className={styles.actions}>
                <span className="for-screen-readers">Actions</span>
              </th>
            </AdminOnly>
          </tr>
        </thead>
        <tbody>
          {jobs.slice(first, first + inView.length).map((job, index) => (
            <JobRow
              key={job.id}
              job={job}
              activeRun={activeRuns.data?.find((run) => run.schedule_id === job.id)}
              position={first + index + 2}
            />
          ))}
        </tbody>
      </table>
    </div>
  );
}

interface RowProps {
  job: Standing;
  activeRun: Run | undefined;
  position: number;
}

const JobRow = memo(function JobRow({ job, activeRun, position }: RowProps): ReactNode {
  const label = labelOf(job);
  const words = cronInWords(job.cron);
  return (
    <tr aria-rowindex={position} style={{ height: ROW_HEIGHT_PX }}>
      <td>
        <Link href={`/jobs/${job.id}`} className={styles.name} title={label}>
          {label}
        </Link>
        <p className={styles.wideNote}>
          <Message>{job.last_failure?.error_msg ?? `${job.owner}/${job.repo_name}`}</Message>
        </p>
        <p className={styles.narrowNote}>
          <NextFire job={job} />
        </p>
      </td>
      <td className={styles.schedule} title={words}>
        {words}
        <p>
          <code>{job.cron}</code> {job.timezone}
        </p>
      </td>
      <td className={styles.lastRun}>
        <LastRun job={job} activeRun={activeRun} />
      </td>
      <td className={styles.next}>
        <NextFire job={job} />
        {job.next_fire_at && <p>{formatMoment(job.next_fire_at)}</p>}
      </td>
      <td className={styles.model}>
        {job.provider}
        {job.model !== job.provider && <p>{job.model}</p>}
      </td>
      <AdminOnly>
        <td className={styles.actions}>
          {job.removed_at === null &&
            (job.enabled ? (
              <RunButton job={job} staysHere variant="ghost" aria-label={`Run ${label}`} />
            ) : (
              <PauseButton job={job} variant="ghost" aria-label={`Resume ${label}`} />
            ))}
        </td>
      </AdminOnly>
    </tr>
  );
});

function NextFire({ job }: { job: Standing }): ReactNode {
  return job.next_fire_at ? <RelativeTime time={job.next_fire_at} /> : <StoppedBadge job={job} />;
}

/** Nothing for a job that is active. */
export function StoppedBadge({ job }: { job: Standing }): ReactNode {
  if (job.removed_at) {
    return <Badge>Removed</Badge>;
  }
  if (job.auto_pause_reason) {
    return <Badge tone="bad">Paused itself</Badge>;
  }
  return !job.enabled && <Badge tone="warning">Paused</Badge>;
}

function LastRun({ job, activeRun }: Omit<RowProps, "position">): ReactNode {
  const run = activeRun ?? job.last_run;
  const time = activeRun?.created_at ?? run?.finished_at;
  if (!run || !time) {
    return <span className="quiet">Never</span>;
  }
  return (
    <Link href={`/runs/${run.id}`}>
      <RunBadge run={run} />
      <p>
        <RelativeTime time={time} />
        {job.failing_streak > 1 && ` · ${job.failing_streak} in a row`}
      </p>
    </Link>
  );
}
