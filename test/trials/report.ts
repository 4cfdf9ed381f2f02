// A trial's figures, as Markdown for docs/reliability.md.
import { DESTINATIONS } from "./chaos.ts";
import { callsTo, eventsOf, jobOf } from "./checks/common.ts";
import type { Evidence } from "./evidence.ts";
import { PLATFORM_FAULT } from "./terms.ts";
import type { Trial } from "./trial.ts";

const MOST_BREACHES_SHOWN = 15;

export function reportOf(trial: Trial) {
  const { verdicts, evidence } = trial;
  const breaches = verdicts.flatMap((it) => it.breaches.slice(0, MOST_BREACHES_SHOWN));
  const parts = [
    table(["What", "Count", "Of which"], figuresOf(trial)),
    table(
      ["Destination", "Sent", "Failed", "Arrived more than once"],
      DESTINATIONS.map((type) => deliveriesTo(type, evidence)),
    ),
    table(
      ["Promise", "Breaches"],
      verdicts.map((it) => [it.promise, it.breaches.length]),
    ),
    breaches.map((breach) => `- ${breach}`).join("\n"),
  ];
  return parts.filter(Boolean).join("\n\n");
}

function figuresOf({ moments, evidence, platformFaults, places }: Trial) {
  const { runs, calls, timelines, items, editions } = evidence;
  const faults = calls.flatMap(({ fault }) => (fault && fault !== "killed" ? fault : []));
  const slots = timelines.flatMap((it) => it.slots);
  const wasCutOff = (run) => eventsOf(run, "step.interrupted").length > 0;
  const megabytes = places.reduce((sum, place) => sum + place.bytes, 0) / 1e6;
  return [
    tally("Kills", moments),
    tally(
      "Calls to counterparts",
      calls.map(({ party }) =>
        DESTINATIONS.includes(party) || party === "alarm" ? "destinations" : party,
      ),
    ),
    tally("Faults in those", faults),
    tally(
      "Failed platform calls",
      platformFaults.map(({ message }) => message.replace(`${PLATFORM_FAULT}: `, "")),
    ),
    tally(
      "Runs",
      runs.map((run) => `\`${run.error_kind ?? run.status}\``),
    ),
    tally(
      "Runs killed in a step",
      runs.filter(wasCutOff).map((run) => `\`${run.status}\``),
    ),
    tally(
      "Slots",
      slots.flatMap(({ outcome, count }) => Array(count).fill(outcome)),
    ),
    tally(
      "Acknowledged changes",
      items.filter((item) => item.isAcknowledged).map((item) => item.hook),
    ),
    tally(
      "Commits and pushes",
      editions.map(({ flaw }) => (flaw ? "broken" : "good")),
    ),
    ["MB searched for secrets", Math.round(megabytes), places.map((it) => it.name).join(", ")],
  ];
}

function deliveriesTo(type: string, { runs, issues }: Evidence) {
  const ends = runs.flatMap((run) => {
    const index = jobOf(run).destinations.indexOf(type);
    return eventsOf(run, /^publish\./).filter((it) => it.payload_json.index === index);
  });
  const ending = (word: string) => ends.filter((it) => it.event_type.endsWith(word)).length;
  const copiesOf = (run) =>
    type === "github-issue"
      ? issues.filter((body) => body.includes(run.id))
      : callsTo(run, type).filter((call) => call.tookEffect);
  const doubled = runs.filter((run) => copiesOf(run).length > 1);
  return [`\`${type}\``, ending(".ok"), ending(".fail"), doubled.length];
}

function tally(what: string, kinds: string[]) {
  const groups = [...Map.groupBy(kinds, (kind) => kind)].sort((a, b) => b[1].length - a[1].length);
  const parts = groups.map(([kind, { length }]) => `${kind}: ${shown(length)}`);
  return [what, kinds.length, parts.join(", ")];
}

function shown(cell: string | number) {
  return cell.toLocaleString("en");
}

function table(head: string[], rows: (string | number)[][]) {
  const line = (cells) => `| ${cells.map(shown).join(" | ")} |`;
  return [line(head), `${"|---".repeat(head.length)}|`, ...rows.map(line)].join("\n");
}
