import type { ReactNode } from "react";
import { Link } from "wouter";
import type { Hook } from "../../../../src/api/schemas/hooks.ts";
import type { Slot } from "../../../../src/api/schemas/schedules.ts";
import { count, formatSeconds, listDestinations } from "../../../../src/common/format.ts";
import { useApi } from "../../api/hooks.ts";
import { CopyButton } from "../../ui/copy.tsx";
import { Card, CodeBlock, Facts } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/states.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { RelativeTime } from "../../ui/time.tsx";
import { folderHref } from "./frame.tsx";
import { triggersOf } from "./standing.tsx";

const HOW_TO_SEND: Record<string, string> = {
  token: "as a bearer token",
  github: "as the secret of a GitHub webhook",
  standard: "as the key of a Standard Webhooks signature",
};

const SKIP_COLUMNS: Column<Slot>[] = [
  { heading: "Why", cell: ({ reason }) => reason },
  { heading: "Changes", kind: "end", cell: (slot) => slot.count },
  { heading: "When", kind: "end", cell: ({ fire_time }) => <RelativeTime time={fire_time} /> },
];

/** As it was written, a destination has its type as its one other key. */
function summaryOf(written: Hook["destinations"][number]): { type: string; when: string } {
  const { when, approval: _approval, ...byType } = written;
  return { type: Object.keys(byType).join(), when: String(when || "always") };
}

export function SettingsCard({ hook }: { hook: Hook }): ReactNode {
  const { provider, model, overlap_policy: overlap } = hook;
  const facts = {
    Name: hook.agent_name,
    Watches: <Link href={folderHref(hook.path)}>{hook.path}</Link>,
    "Runs on": triggersOf(hook),
    Model: [...new Set([provider, model])].filter(Boolean).join(" · "),
    Chain: hook.chain,
    Skills: hook.skill_paths.join(", "),
    "May write to": hook.write_paths.join(", "),
    Destinations: listDestinations(hook.destinations.map(summaryOf)),
    "Starts after": `${formatSeconds(hook.debounce_sec)} of quiet`,
    "Waits at most": formatSeconds(hook.max_wait_sec),
    Batch: `Up to ${count(hook.batch_size, "change")}`,
    Overlap: overlap === "concurrent" ? `${hook.max_concurrent} at once` : overlap,
    Timeout: formatSeconds(hook.timeout_sec),
    "Pauses itself after": count(hook.auto_pause_after, "failure"),
  };
  return (
    <Card title="Definition">
      {hook.prompt && <CodeBlock>{hook.prompt}</CodeBlock>}
      <Facts facts={facts} />
    </Card>
  );
}

export function WebhookCard({ hook: { webhook, webhook_url } }: { hook: Hook }): ReactNode {
  if (!webhook || !webhook_url) {
    return null;
  }
  return (
    <Card title="Webhook" actions={<CopyButton text={webhook_url} />}>
      <CodeBlock>{webhook_url}</CodeBlock>
      <p className="quiet">
        POST any text to it, with the value of the secret{" "}
        <Link href="/settings/secrets">{webhook.secret}</Link> {HOW_TO_SEND[webhook.auth]}.
      </p>
    </Card>
  );
}

/** A skipped change is in no list of runs. */
export function SkipsCard({ hook }: { hook: Hook }): ReactNode {
  const query = useApi<Slot[]>(`/api/hooks/${hook.id}/slots?limit=50`);
  const skips = query.data?.filter(({ outcome }) => outcome !== "ran");
  if (!query.error && !skips?.length) {
    return null;
  }
  const keyOf = ({ fire_time, reason }: Slot): string => fire_time + reason;
  return (
    <Card title="Recently skipped" flush>
      <Loaded query={{ ...query, data: skips }}>
        {(rows) => <Table label="Skips" rows={rows} keyOf={keyOf} columns={SKIP_COLUMNS} />}
      </Loaded>
    </Card>
  );
}
