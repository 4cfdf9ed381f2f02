import type { Alerts, Health } from "../../../../src/api/schemas/monitoring.ts";
import type { Provider } from "../../../../src/api/schemas/providers.ts";
import type { Repo } from "../../../../src/api/schemas/repos.ts";
import type { Run } from "../../../../src/api/schemas/runs.ts";
import type { Approval, DeploymentBudget } from "../../../../src/api/schemas/safeguards.ts";
import type { Source } from "../../../../src/api/schemas/sources.ts";
import { FINAL_STATUSES } from "../../../../src/common/run-status.ts";
import { RUNS_REFRESH_MS, useApi } from "../../api/hooks.ts";

/** Beside jobs' own standing, all that can show that something is wrong. */
export interface Signs {
  alerts: Alerts;
  approvals: Approval[];
  budget: DeploymentBudget;
  health: Health;
  /** The latest that have ended, newest first. */
  hookRuns: Run[];
  providers: Provider[];
  repos: Repo[];
  sources: Source[];
}

interface SignsQuery {
  /** Those that could be read. Absent while any is still loading. */
  data: Partial<Signs> | undefined;
  error: Error | null;
  refetch(): unknown;
}

/** One that cannot be read does not hide what the others say. */
export function useSigns(): SignsQuery {
  const queries = {
    alerts: useApi<Alerts>("/api/alerts"),
    approvals: useApi<Approval[]>("/api/approvals", { refreshMs: RUNS_REFRESH_MS }),
    budget: useApi<DeploymentBudget>("/api/budget"),
    health: useApi<Health>("/api/system/health"),
    hookRuns: useApi<Run[]>(`/api/runs?fire_reason=hook&status=${FINAL_STATUSES}&limit=100`),
    providers: useApi<Provider[]>("/api/providers"),
    repos: useApi<Repo[]>("/api/repos"),
    sources: useApi<Source[]>("/api/sources"),
  };
  const all = Object.values(queries);
  const read = Object.entries(queries).map(([name, query]) => [name, query.data]);
  return {
    data: all.every((query) => query.isFetched) ? Object.fromEntries(read) : undefined,
    error: all.find((query) => query.error)?.error ?? null,
    refetch: () => Promise.all(all.map((query) => query.refetch())),
  };
}
