import { useInfiniteQuery } from "@tanstack/react-query";
import { FlaskConical, Workflow } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import type { ChainSummary } from "../../../../src/api/schemas/chains.ts";
import { withQuery } from "../../../../src/common/addresses.ts";
import { get } from "../../api/client.ts";
import { REFRESH_MS } from "../../api/hooks.ts";
import { AdminOnly } from "../../api/session.tsx";
import { LinkButton, ShowMoreButton } from "../../ui/button.tsx";
import { Card, Page } from "../../ui/layout.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { RelativeTime } from "../../ui/time.tsx";
import styles from "./chains.module.css";

const PAGE_SIZE = 100;

const COLUMNS: Column<ChainSummary>[] = [
  {
    heading: "Chain",
    cell: ({ id, description }) => (
      <div className={styles.words}>
        <Link href={`/chains/${encodeURIComponent(id)}`} className="strong">
          {id}
        </Link>
        <p className="quiet">{description}</p>
      </div>
    ),
  },
  { heading: "Tasks", kind: "end", cell: ({ task_count }) => task_count },
  { heading: "Updated", kind: "end", cell: ({ updated_at }) => <RelativeTime time={updated_at} /> },
];

export function ChainList(): ReactNode {
  const query = useInfiniteQuery({
    queryKey: ["chains"],
    queryFn: ({ pageParam: cursor, signal }) =>
      get<ChainSummary[]>(withQuery("/api/taskchains", { limit: PAGE_SIZE, cursor }), signal),
    initialPageParam: "",
    getNextPageParam: (page) => page[PAGE_SIZE - 1]?.created_at,
    select: ({ pages }) => pages.flat(),
    refetchInterval: REFRESH_MS,
  });
  const actions = (
    <AdminOnly>
      <LinkButton variant="primary" icon={FlaskConical} href="/playground">
        Playground
      </LinkButton>
    </AdminOnly>
  );
  const empty = (
    <Empty icon={Workflow} title="No stored chains">
      A chain is a set of tasks with branches between them. Those that are saved in the playground
      or by <code>cronfoundry chain save</code> show here. A job's own chain shows on its runs.
    </Empty>
  );
  return (
    <Page title="Chains" actions={actions}>
      <Card flush>
        <Loaded query={query} empty={empty}>
          {(rows) => <Table label="Chains" rows={rows} keyOf={({ id }) => id} columns={COLUMNS} />}
        </Loaded>
      </Card>
      <ShowMoreButton query={query} />
    </Page>
  );
}
