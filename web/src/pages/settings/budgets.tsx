import { Pencil } from "lucide-react";
import type { ReactNode } from "react";
import type { BudgetChange, DeploymentBudget } from "../../../../src/api/schemas/safeguards.ts";
import { send } from "../../api/client.ts";
import { useApi } from "../../api/hooks.ts";
import { AdminOnly } from "../../api/session.tsx";
import { Badge } from "../../ui/badge.tsx";
import { amountsOf, toneOfShare, usagesOf } from "../../ui/budget-bars.tsx";
import { FormButton } from "../../ui/dialog.tsx";
import { type Fields, Input } from "../../ui/form.tsx";
import { Card } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/states.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { Concurrency, Prices } from "./model-limits.tsx";

interface CapRow {
  period: "run" | "day" | "month";
  label: string;
  cap: DeploymentBudget["budget"]["run"];
  spent?: DeploymentBudget["spent"]["day"];
  /** Of each of its caps. */
  shares: number[];
}

const COLUMNS: Column<CapRow>[] = [
  { heading: "Per", cell: ({ label }) => <span className="strong">{label}</span> },
  {
    heading: "Cap",
    cell: ({ cap }) =>
      describe(cap?.usd && cap.usd * 100, cap?.tokens) || <span className="quiet">None</span>,
  },
  { heading: "Spent", cell: ({ spent }) => describe(spent?.cost_cents, spent?.tokens) },
  { heading: "Used", cell: (row) => <Share {...row} /> },
  { heading: "Actions", kind: "actions", cell: (row) => <EditCap {...row} /> },
];

function changeBudget(change: BudgetChange): Promise<unknown> {
  return send("PATCH", "/api/budget", change);
}

export function Budgets(): ReactNode {
  return (
    <Loaded query={useApi<DeploymentBudget>("/api/budget")}>
      {(deployment) => (
        <>
          <Card title="The deployment's budget" flush>
            <Table
              label="Caps"
              rows={rowsOf(deployment)}
              keyOf={({ period }) => period}
              columns={COLUMNS}
            />
          </Card>
          <div className="columns">
            <Prices prices={deployment.prices} change={changeBudget} />
            <Concurrency limits={deployment.concurrency} change={changeBudget} />
          </div>
        </>
      )}
    </Loaded>
  );
}

function describe(cents: number | undefined, tokens: number | undefined): string {
  return amountsOf(cents, tokens).join(" · ");
}

function rowsOf(deployment: DeploymentBudget): CapRow[] {
  const { budget, spent } = deployment;
  const usages = usagesOf(deployment);
  const rowOf = (period: "day" | "month", label: string): CapRow => ({
    period,
    label,
    cap: budget[period],
    spent: spent[period],
    shares: usages.filter(({ key }) => key === period).flatMap(({ share }) => share ?? []),
  });
  const perRun: CapRow = { period: "run", label: "Run", cap: budget.run, shares: [] };
  return [perRun, rowOf("day", "Day (UTC)"), rowOf("month", "Month (UTC)")];
}

function Share({ shares }: CapRow): ReactNode {
  const share = Math.max(...shares);
  return shares.length > 0 && <Badge tone={toneOfShare(share)}>{Math.floor(share * 100)}%</Badge>;
}

function EditCap({ period, cap }: CapRow): ReactNode {
  const save = ({ usd, tokens }: Fields): Promise<unknown> =>
    changeBudget({
      budget: {
        [period]: { usd: usd ? Number(usd) : null, tokens: tokens ? Number(tokens) : null },
      },
    });
  return (
    <AdminOnly>
      <FormButton
        variant="ghost"
        icon={Pencil}
        aria-label={`Edit the cap per ${period}`}
        title={`Cap per ${period}`}
        submit="Save"
        act={save}
      >
        <p className="quiet">
          It binds every job. An empty field is no cap. A job's own caps are in its manifest.
        </p>
        <Input
          label="Dollars"
          name="usd"
          type="number"
          min={0}
          step="any"
          defaultValue={cap?.usd}
        />
        <Input label="Tokens" name="tokens" type="number" min={1} defaultValue={cap?.tokens} />
      </FormButton>
    </AdminOnly>
  );
}
