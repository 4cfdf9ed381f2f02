import { CalendarClock, FileInput, Plus, SearchX } from "lucide-react";
import { type ReactNode, useEffect, useMemo } from "react";
import { useSearchParams } from "wouter";
import { navigate } from "wouter/use-browser-location";
import type { Standing } from "../../../../src/api/schemas/standings.ts";
import { withQuery } from "../../../../src/common/addresses.ts";
import { RUNS_REFRESH_MS, useApi } from "../../api/hooks.ts";
import { AdminOnly } from "../../api/session.tsx";
import { LinkButton } from "../../ui/button.tsx";
import { Input, Select } from "../../ui/form.tsx";
import { Card, Page } from "../../ui/layout.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";
import { FILTERS, ORDERS, searchJobs, sortJobs } from "./arrange.ts";
import { JobsTable } from "./jobs-table.tsx";
import styles from "./list.module.css";

export function JobList(): ReactNode {
  const jobs = useApi<Standing[]>("/api/standings", { refreshMs: RUNS_REFRESH_MS });
  const actions = (
    <AdminOnly>
      <LinkButton href="/jobs/import" icon={FileInput}>
        Import
      </LinkButton>
      <NewJobButton />
    </AdminOnly>
  );
  const empty = (
    <Card>
      <Empty icon={CalendarClock} title="No jobs yet">
        A job is a schedule in a repo's <code>cronfoundry.yaml</code>. It appears here once the repo
        has synced.
      </Empty>
    </Card>
  );
  return (
    <Page title="Jobs" actions={actions}>
      <Loaded query={jobs} empty={empty}>
        {(all) => <Arranged jobs={all} />}
      </Loaded>
    </Page>
  );
}

function NewJobButton(): ReactNode {
  useEffect(() => {
    function onKeyDown({ key, ctrlKey, metaKey, altKey, target }: KeyboardEvent): void {
      const isTyping = target instanceof Element && target.closest("input,textarea,select,dialog");
      if (key.toLowerCase() === "n" && !(ctrlKey || metaKey || altKey || isTyping)) {
        navigate("/jobs/new");
      }
    }
    document.addEventListener("keydown", onKeyDown);
    return (): void => document.removeEventListener("keydown", onKeyDown);
  }, []);
  return (
    <LinkButton href="/jobs/new" variant="primary" icon={Plus}>
      New job
      <kbd className={styles.key}>N</kbd>
    </LinkButton>
  );
}

function keyOf<Key extends string>(table: Record<Key, unknown>, text: string | null): Key | null {
  return text !== null && Object.hasOwn(table, text) ? (text as Key) : null;
}

function Arranged({ jobs }: { jobs: Standing[] }): ReactNode {
  const [query] = useSearchParams();
  const filter = keyOf(FILTERS, query.get("filter")) ?? "all";
  const order = keyOf(ORDERS, query.get("sort")) ?? "alert";
  const text = query.get("q") ?? "";
  const change = (changes: Record<string, string>): void =>
    navigate(withQuery("/jobs", { ...Object.fromEntries(query), ...changes }), { replace: true });

  const sorted = useMemo(() => sortJobs(jobs, ORDERS[order]), [jobs, order]);
  const found = searchJobs(sorted, text);
  const shown = found.filter(FILTERS[filter].holds);
  return (
    <>
      <div className={styles.toolbar}>
        <fieldset className={styles.filters} aria-label="Show">
          {Object.entries(FILTERS).map(([key, { label, holds }]) => (
            <button
              key={key}
              type="button"
              aria-pressed={key === filter}
              onClick={() => change({ filter: key })}
            >
              {label} <span className="quiet">{found.filter(holds).length}</span>
            </button>
          ))}
        </fieldset>
        <Input
          label="Filter jobs"
          hideLabel
          type="search"
          placeholder="Name, repo or model"
          value={text}
          onChange={({ target }) => change({ q: target.value })}
        />
        <Select
          label="Sort"
          hideLabel
          value={order}
          onChange={({ target }) => change({ sort: target.value })}
        >
          {Object.entries(ORDERS).map(([key, { label }]) => (
            <option key={key} value={key}>
              {label}
            </option>
          ))}
        </Select>
      </div>
      <Card flush>
        {shown.length > 0 ? (
          <JobsTable jobs={shown} />
        ) : (
          <Empty
            icon={SearchX}
            title="No job matches"
            action={<LinkButton href="/jobs">Show all</LinkButton>}
          />
        )}
      </Card>
    </>
  );
}
