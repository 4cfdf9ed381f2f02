import type { ReactNode } from "react";
import { Link } from "wouter";
import type { Run } from "../../../../src/api/schemas/runs.ts";
import { formatCost, shortId } from "../../../../src/common/format.ts";
import { Badge, RunBadge } from "../../ui/badge.tsx";
import { Message } from "../../ui/message.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { RelativeTime } from "../../ui/time.tsx";
import styles from "./runs-table.module.css";
import { formatSpan, jobNameOf, triggerOf } from "./words.ts";

const NOTHING = <span className="quiet">–</span>;

const COLUMNS: Column<Run>[] = [
  { heading: "Status", cell: (run) => <RunBadge run={run} /> },
  {
    heading: "Trigger",
    wideOnly: true,
    cell: (run) => (
      <span className={styles.trigger} title={triggerOf(run)}>
        {triggerOf(run)}
      </span>
    ),
  },
  {
    heading: "Duration",
    kind: "end",
    wideOnly: true,
    cell: ({ duration_ms }) => (duration_ms === null ? NOTHING : formatSpan(duration_ms)),
  },
  {
    heading: "Cost",
    kind: "end",
    wideOnly: true,
    cell: ({ cost_cents }) => (cost_cents === null ? NOTHING : formatCost(cost_cents)),
  },
  { heading: "When", kind: "end", cell: (run) => <RelativeTime time={run.created_at} /> },
];

/** For a `flush` card. Each row leads to its run. */
export function RunsTable({ runs, showJob }: { runs: Run[]; showJob?: boolean }): ReactNode {
  const name: Column<Run> = {
    heading: "Run",
    cell: (run) => <RunName run={run} showJob={showJob} />,
  };
  return (
    <div className={styles.runs}>
      <Table label="Runs" rows={runs} keyOf={(run) => run.id} columns={[name, ...COLUMNS]} />
    </div>
  );
}

function RunName({ run, showJob }: { run: Run; showJob?: boolean }): ReactNode {
  return (
    <>
      <Link href={`/runs/${run.id}`} className={styles.name}>
        {showJob && <span className="strong">{jobNameOf(run)} </span>}
        <code className={showJob ? "quiet" : undefined}>{shortId(run.id)}</code>
        {run.dry_run && <Badge>Dry run</Badge>}
      </Link>
      {run.error_msg && (
        <p className={styles.error}>
          <Message>{run.error_msg}</Message>
        </p>
      )}
    </>
  );
}
