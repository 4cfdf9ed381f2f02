import type { ReactNode } from "react";
import { Link } from "wouter";
import type { RunDetail, RunEvent } from "../../../../src/api/schemas/runs.ts";
import type { Schedule } from "../../../../src/api/schemas/schedules.ts";
import { formatCost, shortId, shortRevision } from "../../../../src/common/format.ts";
import { Card, Facts } from "../../ui/layout.tsx";
import { Moment } from "../../ui/time.tsx";
import { modelOf } from "../jobs/words.ts";
import { PhaseBar } from "./phase-bar.tsx";
import styles from "./run-summary.module.css";
import { useNow } from "./use-now.ts";
import { formatSpan, jobNameOf, triggerOf } from "./words.ts";

interface SummaryProps {
  run: RunDetail;
  events: RunEvent[];
  schedule: Schedule | undefined;
}

export function RunSummary({ run, events, schedule }: SummaryProps): ReactNode {
  const { started_at, finished_at, fire_time, replay_of } = run;
  const now = useNow(finished_at === null);
  const durationMs = run.duration_ms ?? (started_at ? now - Date.parse(started_at) : null);
  const moment = (time: string | null): ReactNode =>
    time && <Moment time={time} zone={schedule?.timezone} />;
  const facts = {
    Duration: durationMs !== null && formatSpan(durationMs),
    ...usageOf(run, events),
    Model: run.model && modelOf(run),
    Job: schedule && <Link href={`/jobs/${schedule.id}`}>{jobNameOf(run)}</Link>,
    Hook: run.hook_id && <Link href={`/hooks/${run.hook_id}`}>{jobNameOf(run)}</Link>,
    Trigger: triggerOf(run),
    "Replay of": replay_of && <Link href={`/runs/${replay_of}`}>{shortId(replay_of)}</Link>,
    [started_at ? "Started" : "Created"]: moment(started_at ?? run.created_at),
    "For the slot": !replay_of && moment(fire_time),
    Repo: run.repo_name && `${run.owner}/${run.repo_name}`,
    Revision: commitOf(run.revision),
    "Writeback commit": commitOf(run.writeback_commit_sha),
  };
  return (
    <Card>
      <PhaseBar run={run} events={events} now={now} />
      <div className={styles.facts}>
        <Facts facts={facts} />
      </div>
    </Card>
  );
}

function commitOf(sha: string | null): ReactNode {
  return sha && <code title={sha}>{shortRevision(sha)}</code>;
}

/** Until the run ends, only its events say what it has used. */
function usageOf(run: RunDetail, events: RunEvent[]): Record<string, string> {
  const calls = events.filter((event) => event.event_type === "llm.finish");
  const sum = (field: string): number | null => {
    const amounts = calls.map((call) => call.payload_json[field]);
    const isKnown = amounts.every((amount) => typeof amount === "number");
    return isKnown ? amounts.reduce((total, amount) => total + amount, 0) : null;
  };
  const [tokensIn, tokensOut, cents] = run.finished_at
    ? [run.tokens_in, run.tokens_out, run.cost_cents]
    : [sum("input_tokens"), sum("output_tokens"), sum("cost_cents")];
  if (!tokensIn && !tokensOut) {
    return {};
  }
  return {
    Cost: cents === null ? "Price unknown" : formatCost(cents),
    Tokens: `${tokensIn?.toLocaleString() ?? "?"} in, ${tokensOut?.toLocaleString() ?? "?"} out`,
  };
}
