import type { ReactNode } from "react";
import { createTimetable } from "../../../../src/manifest/cron/timetable.ts";
import { cronInWords } from "../../../../src/plan/cron-words.ts";
import { Suggestions } from "../../ui/form.tsx";
import { Moment } from "../../ui/time.tsx";
import styles from "./job.module.css";

const PREVIEWED = 5;

/** The scheduler's own code works these out. The cron and the zone must be valid. */
export function FireTimes({ cron, timezone }: { cron: string; timezone: string }): ReactNode {
  const timetable = createTimetable(cron, timezone);
  const times: string[] = [];
  let next = timetable.next(Date.now());
  while (next !== null && times.length < PREVIEWED) {
    times.push(new Date(next).toISOString());
    next = timetable.next(next);
  }
  return (
    <div className={styles.fireTimes}>
      <p className="strong">
        {cronInWords(cron)} <span className="quiet">({timezone})</span>
      </p>
      <ol aria-label="Next fire times">
        {times.map((time) => (
          <li key={time}>
            <Moment time={time} zone={timezone} />
          </li>
        ))}
      </ol>
    </div>
  );
}

/** Suggestions for an input whose `list` is `id`. */
export function ZoneList({ id }: { id: string }): ReactNode {
  const zones = new Set(["UTC", ...Intl.supportedValuesOf("timeZone")]);
  return <Suggestions id={id} values={[...zones]} />;
}
