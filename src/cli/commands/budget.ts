import type { Hook } from "../../api/schemas/hooks.ts";
import type { BudgetChange, DeploymentBudget, JobBudget } from "../../api/schemas/safeguards.ts";
import type { Api } from "../api.ts";
import { connect, type ServerOptions } from "../connect.ts";
import { formatCost } from "../format.ts";
import { printResult } from "../output.ts";
import { fetchSchedule } from "../schedules/find-schedule.ts";
import { type Line, table } from "../terminal.ts";
import { UserError } from "../user-error.ts";

type Period = keyof JobBudget["budget"];

interface CapOptions extends ServerOptions {
  usd?: number;
  tokens?: number;
}

interface PriceOptions extends ServerOptions {
  input?: number;
  output?: number;
  clear?: boolean;
}

const PERIODS: Period[] = ["run", "day", "month"];

export async function showBudget(job: string | undefined, options: ServerOptions): Promise<void> {
  const api = connect(options);
  if (job === undefined) {
    printDeployment(options, await api.get<DeploymentBudget>("/api/budget"));
    return;
  }
  const budget = await api.get<JobBudget>(`/api/budget/jobs/${await findJobId(api, job)}`);
  printResult(options, budget, capLines(budget));
}

export async function setCap(period: Period, options: CapOptions): Promise<void> {
  const { usd, tokens } = options;
  if (usd === undefined && tokens === undefined) {
    throw new UserError("give --usd, --tokens or both.");
  }
  await change(options, { budget: { [period]: { usd, tokens } } });
}

export async function clearCap(period: Period, options: ServerOptions): Promise<void> {
  await change(options, { budget: { [period]: null } });
}

export async function setPrice(model: string, options: PriceOptions): Promise<void> {
  const { input, output, clear } = options;
  const price = input !== undefined && output !== undefined ? { input, output } : null;
  if (!price && !clear) {
    throw new UserError("give --input and --output, in dollars per million tokens, or --clear.");
  }
  await change(options, { prices: { [model]: price } });
}

export async function setConcurrency(
  provider: string,
  calls: number,
  options: ServerOptions,
): Promise<void> {
  await change(options, { concurrency: { [provider]: calls === 0 ? null : calls } });
}

async function findJobId(api: Api, wanted: string): Promise<string> {
  const hooks = await api.get<Hook[]>("/api/hooks");
  const hook = hooks.find(({ id, agent_name, path }) => [id, agent_name, path].includes(wanted));
  return (hook ?? (await fetchSchedule(api, wanted))).id;
}

async function change(options: ServerOptions, patch: BudgetChange): Promise<void> {
  printDeployment(options, await connect(options).send("PATCH", "/api/budget", patch));
}

function printDeployment(options: ServerOptions, budget: DeploymentBudget): void {
  const prices = Object.entries(budget.prices).map(([model, { input, output }]) => ({
    text: `${model} costs $${input} in and $${output} out per million tokens.`,
  }));
  const limits = Object.entries(budget.concurrency).map(([provider, calls]) => ({
    text: `${provider} gets at most ${calls} calls at a time.`,
  }));
  printResult(options, budget, [...capLines(budget), ...prices, ...limits]);
}

function capLines({ budget, spent }: JobBudget): Line[] {
  const tokens = (count: number): string => `${count.toLocaleString("en-US")} tokens`;
  const rows = PERIODS.map((period) => {
    const cap = budget[period];
    const caps = [cap?.usd && formatCost(cap.usd * 100), cap?.tokens && tokens(cap.tokens)];
    const used = period === "run" ? undefined : spent[period];
    return {
      cells: [
        period === "run" ? period : `${period} (UTC)`,
        caps.filter(Boolean).join(", ") || "none",
        used ? `${formatCost(used.cost_cents)}, ${tokens(used.tokens)}` : "",
      ],
    };
  });
  return table(["PER", "CAP", "SPENT"], rows);
}
