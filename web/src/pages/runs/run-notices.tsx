// What the reader must know first: why the run failed, or that the page may be behind.

import type { ReactNode } from "react";
import type { Run } from "../../../../src/api/schemas/runs.ts";
import type { ErrorKind } from "../../../../src/common/failure.ts";
import type { RunEvents } from "../../api/run-events.ts";
import { AdminOnly } from "../../api/session.tsx";
import { standingOf } from "../../ui/badge.tsx";
import { Button, LinkButton } from "../../ui/button.tsx";
import { Message } from "../../ui/message.tsx";
import { Notice } from "../../ui/states.tsx";
import { CAUSES, type Cause } from "./causes.ts";
import { Resend } from "./deliveries.tsx";

export function FailureNotice({ run, feed }: { run: Run; feed: RunEvents }): ReactNode {
  const { error_kind: kind, error_msg: message } = run;
  if (kind === null) {
    return null;
  }
  const { title, advice, place }: Cause = CAUSES[kind as ErrorKind] ?? { title: "The run failed" };
  const writeback = feed.events.findLast((event) => event.event_type.startsWith("writeback."));
  const canResend = kind === "delivery_failed" || writeback?.event_type === "writeback.fail";
  const action = (place || canResend) && (
    <AdminOnly>
      {canResend && <Resend run={run} feed={feed} />}
      {place && <LinkButton href={place.href}>{place.label}</LinkButton>}
    </AdminOnly>
  );
  return (
    <Notice tone={standingOf(run)[1]} action={action}>
      <p>
        <span className="strong">{title}</span> <code className="quiet">{kind}</code>
      </p>
      <p>
        <Message>{message}</Message>
      </p>
      {advice && <p className="quiet">{advice}</p>}
    </Notice>
  );
}

export function StreamNotice({ feed }: { feed: RunEvents }): ReactNode {
  if (feed.error) {
    const retry = <Button onClick={feed.resume}>Try again</Button>;
    const title = `The run's events could not be read. ${feed.error.message}`;
    return <Notice tone="bad" title={title} action={retry} />;
  }
  return feed.isReconnecting && <Notice tone="warning" title="Connection lost. Reconnecting…" />;
}
