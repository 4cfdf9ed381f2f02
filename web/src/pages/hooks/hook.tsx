import { ListChecks, Zap } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { navigate } from "wouter/use-browser-location";
import type { Hook, HookDetail } from "../../../../src/api/schemas/hooks.ts";
import type { Repo } from "../../../../src/api/schemas/repos.ts";
import type { Run } from "../../../../src/api/schemas/runs.ts";
import { count } from "../../../../src/common/format.ts";
import { send } from "../../api/client.ts";
import { useApi } from "../../api/hooks.ts";
import { AdminOnly } from "../../api/session.tsx";
import { Badge } from "../../ui/badge.tsx";
import { LinkButton } from "../../ui/button.tsx";
import { FormButton } from "../../ui/dialog.tsx";
import { DryRunCheckbox, type Fields, TextArea } from "../../ui/form.tsx";
import { Card, Page } from "../../ui/layout.tsx";
import { RemoveButton } from "../../ui/remove-button.tsx";
import { Empty, Loaded, Notice } from "../../ui/states.tsx";
import { BudgetCard } from "../jobs/budget-card.tsx";
import { RunsTable } from "../runs/runs-table.tsx";
import { HOOKS } from "./frame.tsx";
import { SettingsCard, SkipsCard, WebhookCard } from "./hook-cards.tsx";
import { EditHook } from "./hook-form.tsx";
import { HookBadge, PauseButton } from "./standing.tsx";

/** Whoever looks at a hook has often just set it off. */
const WATCHING = { refreshMs: 5_000 };
const SHOWN_RUNS = 20;

export default function HookPage({ id }: { id: string }): ReactNode {
  const query = useApi<HookDetail>(`/api/hooks/${id}`, WATCHING);
  const hook = query.data;
  const badges = hook && (
    <span role="status" aria-label="State">
      <HookBadge hook={hook} />
    </span>
  );
  const actions = hook && (
    <AdminOnly>
      <Actions hook={hook} />
    </AdminOnly>
  );
  return (
    <Page title={hook?.path ?? "Hook"} parent={HOOKS} badges={badges} actions={actions}>
      <Loaded query={query}>
        {(hook) => (
          <>
            <Notices hook={hook} />
            <Runs hook={hook} />
            <div className="columns">
              <SettingsCard hook={hook} />
              <div className="stack">
                <WebhookCard hook={hook} />
                <BudgetCard jobId={hook.id} />
              </div>
            </div>
            <SkipsCard hook={hook} />
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Actions({ hook }: { hook: Hook }): ReactNode {
  const run = ({ paths = "", dry }: Fields): Promise<{ run_id: string }> => {
    const lines = paths.split("\n").map((line) => line.trim());
    const query = new URLSearchParams(lines.filter(Boolean).map((path) => ["path", path]));
    query.set("dry_run", String(Boolean(dry)));
    return send("POST", `/api/hooks/${hook.id}/run-now?${query}`);
  };
  return (
    <>
      {hook.repo_id === null && (
        <>
          <RemoveButton
            verb="Delete"
            what={hook.path}
            act={() => send("DELETE", `/api/hooks/${hook.id}`)}
            onDone={() => navigate(HOOKS.href)}
          >
            Changes that wait for it are skipped. Its runs and the files stay.
          </RemoveButton>
          <EditHook hook={hook} />
        </>
      )}
      <PauseButton hook={hook} />
      <FormButton
        variant="primary"
        icon={Zap}
        label="Run now"
        title={`Run ${hook.agent_name}`}
        submit="Run"
        act={run}
        onDone={({ run_id }) => navigate(`/runs/${run_id}`)}
      >
        <TextArea
          label="Files to treat as new"
          name="paths"
          rows={3}
          placeholder={`${hook.path.replace(/\/$/, "")}/notes.md`}
          hint="Optional, one on each line. Changes that wait are left alone."
        />
        <DryRunCheckbox />
      </FormButton>
    </>
  );
}

function Notices({ hook }: { hook: Hook }): ReactNode {
  const { problem, active, auto_pause_reason: reason, repo_id } = hook;
  const repo = useApi<Repo[]>(repo_id && "/api/repos").data?.find(({ id }) => id === repo_id);
  return (
    <>
      {problem && (
        <Notice tone="bad" title="Its runs would fail at once">
          {problem}
        </Notice>
      )}
      {!active && reason && (
        <Notice tone="bad" title="Failures have paused this hook">
          <p>It had {reason}.</p>
          <p>Changes are kept, and run once it is resumed.</p>
        </Notice>
      )}
      {!active && !reason && (
        <Notice tone="warning" title="This hook is paused">
          Files and deliveries that come meanwhile are skipped. A source catches up afterwards.
        </Notice>
      )}
      {repo_id && (
        <Notice tone="quiet" title="A manifest declares this hook, so it is read-only here">
          <p>
            Change or remove it in <code>cronfoundry.yaml</code> of{" "}
            <Link href="/settings/repos">{repo ? `${repo.owner}/${repo.name}` : "its repo"}</Link>.
          </p>
        </Notice>
      )}
    </>
  );
}

function Runs({ hook }: { hook: HookDetail }): ReactNode {
  const query = useApi<Run[]>(`/api/hooks/${hook.id}/runs?limit=${SHOWN_RUNS}`, WATCHING);
  const actions = (
    <>
      {hook.waiting > 0 && <Badge tone="accent">{count(hook.waiting, "change")} waiting</Badge>}
      <LinkButton variant="ghost" href={`/runs?schedule_id=${hook.id}`}>
        All runs
      </LinkButton>
    </>
  );
  const empty = (
    <Empty icon={ListChecks} title="No runs yet">
      It runs when something happens at or below {hook.path}.
    </Empty>
  );
  return (
    <Card title="Recent runs" actions={actions} flush>
      <Loaded query={query} empty={empty}>
        {(runs) => <RunsTable runs={runs} />}
      </Loaded>
    </Card>
  );
}
