import { truncate } from "../../common/text.ts";
import { effectiveConfig, isEnabled } from "../../store/schedules.ts";
import type { Ending, StandingRow } from "../../store/standings.ts";
import type { HourTally } from "../../store/tallies.ts";
import type { Overview, Standing } from "../schemas/standings.ts";
import { optionalTime, time } from "./time.ts";

/** A list may hold thousands. */
const LONGEST_ERROR_CHARACTERS = 400;

function endingView({ id, status, errorKind, finishedAt }: Ending): Standing["last_run"] & object {
  return { id, status, error_kind: errorKind, finished_at: optionalTime(finishedAt) };
}

export function explainedEndingView(run: StandingRow["lastFailure"]): Standing["last_failure"] {
  if (run === null) {
    return null;
  }
  const error_msg = run.errorMessage && truncate(run.errorMessage, LONGEST_ERROR_CHARACTERS);
  return { ...endingView(run), error_msg };
}

export function standingView(row: StandingRow): Standing {
  const { cron, timezone, provider, model } = effectiveConfig(row);
  const enabled = isEnabled(row);
  return {
    id: row.id,
    name: row.name,
    skill_id: row.skillId,
    skill_path: row.skillPath,
    owner: row.owner,
    repo_name: row.repoName,
    cron,
    timezone,
    provider,
    model,
    enabled,
    next_fire_at: enabled ? optionalTime(row.nextFireAt) : null,
    removed_at: optionalTime(row.removedAt),
    auto_pause_reason: row.autoPauseReason,
    last_run: row.lastRun && endingView(row.lastRun),
    failing_streak: row.failingStreak ?? 0,
    last_failure: explainedEndingView(row.lastFailure),
  };
}

export function hourView(hour: HourTally): Overview["hours"][number] {
  const { start, succeeded, partlyFailed, failed, cancelled } = hour;
  return { start: time(start), succeeded, partial_failure: partlyFailed, failed, cancelled };
}
