import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { Activity, ChevronLeft, ChevronRight, SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { useSearchParams } from "wouter";
import { useHistoryState } from "wouter/use-browser-location";
import type { Run } from "../../../../src/api/schemas/runs.ts";
import { withQuery } from "../../../../src/common/addresses.ts";
import { request } from "../../api/client.ts";
import { RUNS_REFRESH_MS } from "../../api/hooks.ts";
import { Button, LinkButton } from "../../ui/button.tsx";
import { Card, Page } from "../../ui/layout.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";
import { apiQueryOf, RunFilters } from "./run-filters.tsx";
import { RunsTable } from "./runs-table.tsx";

interface PageOfRuns {
  runs: Run[];
  nextCursor: string | null;
}

async function readPage(search: URLSearchParams, signal: AbortSignal): Promise<PageOfRuns> {
  const response = await request(withQuery("/api/runs", apiQueryOf(search)), { signal });
  return { runs: await response.json(), nextCursor: response.headers.get("X-Next-Cursor") };
}

export function RunsPage(): ReactNode {
  const [search] = useSearchParams();
  const query = useQuery({
    queryKey: ["page of runs", String(search)],
    queryFn: ({ signal }) => readPage(search, signal),
    refetchInterval: RUNS_REFRESH_MS,
    placeholderData: keepPreviousData,
  });
  const isNarrowed = search.size > 0;
  return (
    <Page title="Runs" actions={isNarrowed && <LinkButton href="/runs">Clear filters</LinkButton>}>
      <RunFilters />
      <Loaded query={query}>
        {({ runs, nextCursor }) => (
          <>
            <Card flush>
              {runs.length > 0 ? <RunsTable runs={runs} showJob /> : <NoRuns {...{ isNarrowed }} />}
            </Card>
            <Pager nextCursor={nextCursor} isBusy={query.isPlaceholderData} />
          </>
        )}
      </Loaded>
    </Page>
  );
}

function NoRuns({ isNarrowed }: { isNarrowed: boolean }): ReactNode {
  const toJobs = <LinkButton href="/jobs">Go to jobs</LinkButton>;
  return isNarrowed ? (
    <Empty icon={SearchX} title="No run matches these filters" />
  ) : (
    <Empty icon={Activity} title="No runs yet" action={toJobs}>
      Each run of a job, a hook or a chain shows here.
    </Empty>
  );
}

/** A cursor leads only to older runs, so the way back is kept in the history's entry. */
function Pager({ nextCursor, isBusy }: { nextCursor: string | null; isBusy: boolean }): ReactNode {
  const [search, setSearch] = useSearchParams();
  const trail = useHistoryState<string[] | null>() ?? [];
  const cursor = search.get("cursor");
  if (!cursor && !nextCursor) {
    return null;
  }
  const turnTo = (cursors: string[]): void => {
    const next = new URLSearchParams(search);
    const last = cursors.at(-1);
    if (last) {
      next.set("cursor", last);
    } else {
      next.delete("cursor");
    }
    setSearch(next, { state: cursors });
    window.scrollTo(0, 0);
  };
  return (
    <nav className="row" aria-label="Pages">
      <Button icon={ChevronLeft} disabled={!cursor} onClick={() => turnTo(trail.slice(0, -1))}>
        Newer
      </Button>
      <Button disabled={!nextCursor || isBusy} onClick={() => turnTo([...trail, nextCursor ?? ""])}>
        Older <ChevronRight />
      </Button>
    </nav>
  );
}
