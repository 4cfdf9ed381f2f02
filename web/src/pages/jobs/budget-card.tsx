import type { ReactNode } from "react";
import type { JobBudget } from "../../../../src/api/schemas/safeguards.ts";
import { useApi } from "../../api/hooks.ts";
import { BudgetBars } from "../../ui/budget-bars.tsx";
import { Card } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/states.tsx";

/** Of a schedule or a hook. */
export function BudgetCard({ jobId }: { jobId: string }): ReactNode {
  return (
    <Card title="Budget">
      <Loaded query={useApi<JobBudget>(`/api/budget/jobs/${jobId}`)}>
        {(budget) => <BudgetBars budget={budget} />}
      </Loaded>
      <p className="quiet">
        Caps are set by <code>budget</code> in its definition.
      </p>
    </Card>
  );
}
