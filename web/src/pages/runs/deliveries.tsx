import { Send } from "lucide-react";
import type { ReactNode } from "react";
import type { Notification, Run, RunEvent } from "../../../../src/api/schemas/runs.ts";
import { withQuery } from "../../../../src/common/addresses.ts";
import { send } from "../../api/client.ts";
import { RUNS_REFRESH_MS, useApi } from "../../api/hooks.ts";
import type { RunEvents } from "../../api/run-events.ts";
import { AdminOnly } from "../../api/session.tsx";
import { Badge } from "../../ui/badge.tsx";
import { FormButton } from "../../ui/dialog.tsx";
import { Card } from "../../ui/layout.tsx";
import { Message } from "../../ui/message.tsx";
import { Loaded } from "../../ui/states.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { RelativeTime } from "../../ui/time.tsx";
import { toast } from "../../ui/toast.tsx";
import styles from "./deliveries.module.css";
import { Preview } from "./preview.tsx";

const STATUSES = {
  sent: <Badge tone="good">Sent</Badge>,
  skipped: <Badge>Skipped</Badge>,
  failed: <Badge tone="bad">Failed</Badge>,
};

interface DeliveriesProps {
  run: Run;
  feed: RunEvents;
}

export function Deliveries({ run, feed }: DeliveriesProps): ReactNode {
  const path = `/api/runs/${run.id}/notifications`;
  const query = useApi<Notification[]>(path, { refreshMs: RUNS_REFRESH_MS });
  if (query.isPending || query.data?.length === 0) {
    return null;
  }
  const columns: Column<Notification>[] = [
    { heading: "Status", cell: ({ status }) => STATUSES[status] },
    {
      heading: "Destination",
      cell: ({ kind, target, reason }) => (
        <div className={styles.destination}>
          <span className="strong">{kind}</span> {target}
          <p className="quiet">
            <Message>{reason}</Message>
          </p>
        </div>
      ),
    },
    {
      heading: "When",
      kind: "end",
      wideOnly: true,
      cell: ({ created_at }) => <RelativeTime time={created_at} />,
    },
    {
      heading: "Actions",
      kind: "actions",
      cell: (delivery) =>
        delivery.status === "failed" && <Resend run={run} feed={feed} delivery={delivery} />,
    },
  ];
  return (
    <Card title="Deliveries" flush>
      <Loaded query={query}>
        {(rows) => (
          <Table label="Deliveries" rows={rows} keyOf={({ id }) => id} columns={columns} />
        )}
      </Loaded>
    </Card>
  );
}

/** One delivery, or else every delivery and the writeback that failed. */
export function Resend(props: DeliveriesProps & { delivery?: Notification }): ReactNode {
  const { run, feed, delivery } = props;
  const path = withQuery(`/api/runs/${run.id}/resend`, { notification_id: delivery?.id });
  const what = delivery ? `The message to ${delivery.target}` : "All that failed";
  const onDone = ({ status }: Run): void => {
    feed.resume();
    if (status === "succeeded") {
      toast("Sent.");
    } else {
      toast("Not everything has gone out. The timeline shows what is left.", "bad");
    }
  };
  return (
    <AdminOnly>
      <FormButton
        label={delivery ? "Resend" : "Resend what failed"}
        icon={delivery ? undefined : Send}
        title="Send again?"
        submit="Resend"
        act={() => send<Run>("POST", path)}
        onDone={onDone}
      >
        <p>{what} is sent again, with today's secrets. The model is not called.</p>
      </FormButton>
    </AdminOnly>
  );
}

export function DryRunPreviews({ events }: { events: RunEvent[] }): ReactNode {
  const previews = events.filter((event) => event.event_type.startsWith("dry_run."));
  return (
    previews.length > 0 && (
      <Card title="What a real run would send">
        {previews.map(({ id, payload_json }) => (
          <Preview key={id} detail={payload_json} />
        ))}
      </Card>
    )
  );
}
