import type { ReactNode } from "react";
import type { JobBudget } from "../../../src/api/schemas/safeguards.ts";
import { formatCost } from "../../../src/common/format.ts";
import styles from "./budget-bars.module.css";
import type { Tone } from "./tone.ts";

/** From this share of a cap on, it is worth a warning. */
export const NEARLY_SPENT = 0.8;

interface Usage {
  key: "day" | "month";
  period: string;
  /** Such as "$1.20 of $5.00". */
  words: string;
  /** Of its cap. Null without one. */
  share: number | null;
}

function formatTokens(tokens: number): string {
  return tokens.toLocaleString("en-US");
}

export function toneOfShare(share: number): Tone {
  if (share >= 1) {
    return "bad";
  }
  return share >= NEARLY_SPENT ? "warning" : "accent";
}

/** Such as "$5.00" and "1,000 tokens". */
export function amountsOf(cents: number | undefined, tokens: number | undefined): string[] {
  return [
    ...(cents === undefined ? [] : [formatCost(cents)]),
    ...(tokens === undefined ? [] : [`${formatTokens(tokens)} tokens`]),
  ];
}

/** Today's and this month's dollars, and their tokens where those are capped. */
export function usagesOf({ budget, spent }: JobBudget): Usage[] {
  return (["day", "month"] as const).flatMap((key) => {
    const period = key === "day" ? "Today" : "This month";
    const { usd, tokens } = budget[key] ?? {};
    const used = spent[key];
    const cost = formatCost(used.cost_cents);
    const usages: Usage[] = [
      usd === undefined
        ? { key, period, words: tokens === undefined ? `${cost}, with no cap` : cost, share: null }
        : {
            key,
            period,
            words: `${cost} of ${formatCost(usd * 100)}`,
            share: used.cost_cents / 100 / usd,
          },
    ];
    if (tokens !== undefined) {
      const words = `${formatTokens(used.tokens)} of ${formatTokens(tokens)} tokens`;
      usages.push({ key, period, words, share: used.tokens / tokens });
    }
    return usages;
  });
}

export function BudgetBars({ budget }: { budget: JobBudget }): ReactNode {
  const { usd, tokens } = budget.budget.run ?? {};
  const runCaps = amountsOf(usd && usd * 100, tokens);
  return (
    <>
      {usagesOf(budget).map(({ period, words, share }) => (
        <p key={period + words} className={styles.usage}>
          <span className="quiet">{period} (UTC)</span>
          {words}
          {share !== null && (
            <progress
              className={styles.bar}
              data-tone={toneOfShare(share)}
              aria-label={`${period}: ${words}`}
              value={share}
            />
          )}
        </p>
      ))}
      {runCaps.length > 0 && (
        <p className={styles.usage}>
          <span className="quiet">Each run</span>
          At most {runCaps.join(" and ")}
        </p>
      )}
    </>
  );
}
