import { ScrollText } from "lucide-react";
import type { ReactNode } from "react";
import { useSearchParams } from "wouter";
import type { AuditEntry } from "../../../../src/api/schemas/access.ts";
import { withQuery } from "../../../../src/common/addresses.ts";
import { useApi } from "../../api/hooks.ts";
import { LinkButton } from "../../ui/button.tsx";
import { Input } from "../../ui/form.tsx";
import { Card } from "../../ui/layout.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { Moment } from "../../ui/time.tsx";

const PAGE = 50;

const COLUMNS: Column<AuditEntry>[] = [
  { heading: "When", cell: ({ ts }) => <Moment time={ts} /> },
  { heading: "Who", cell: ({ actor }) => actor },
  { heading: "Action", cell: ({ action }) => <code>{action}</code> },
  {
    heading: "Detail",
    wideOnly: true,
    cell: ({ detail }) => <span className="quiet">{describe(detail)}</span>,
  },
];

function describe(detail: AuditEntry["detail"]): string {
  return Object.entries(detail)
    .filter(([, value]) => value !== null)
    .map(([name, value]) => `${name}: ${typeof value === "string" ? value : JSON.stringify(value)}`)
    .join(", ");
}

export function Audit(): ReactNode {
  const [query, setQuery] = useSearchParams();
  const action = query.get("action") ?? "";
  const before = query.get("before");
  const entries = useApi<AuditEntry[]>(withQuery("/api/audit", { action, before, limit: PAGE }), {
    keepPrevious: true,
  });
  const last = entries.data?.[PAGE - 1];
  const filter = (
    <Input
      label="Actions that begin with"
      hideLabel
      type="search"
      placeholder="Action, such as secret."
      maxLength={100}
      value={action}
      onChange={({ target }) => setQuery({ action: target.value }, { replace: true })}
    />
  );
  return (
    <>
      <Card title="Audit log" actions={filter} flush>
        <Loaded query={entries} empty={<Empty icon={ScrollText} title="No entry matches." />}>
          {(rows) => (
            <Table label="Audit log" rows={rows} keyOf={({ id }) => id} columns={COLUMNS} />
          )}
        </Loaded>
      </Card>
      <div className="row">
        {before && <LinkButton href={withQuery("/settings/audit", { action })}>Newest</LinkButton>}
        {last && (
          <LinkButton href={withQuery("/settings/audit", { action, before: last.id })}>
            Older
          </LinkButton>
        )}
      </div>
    </>
  );
}
