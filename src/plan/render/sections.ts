// A plan's headline and sections, with what a reviewer must not miss before the long lists.
import { codeSpan, count } from "../../common/format.ts";
import { settingName } from "../../common/settings.ts";
import type { Plan } from "../plan.ts";
import type { Cost, Entry, NewReach, SecretGap, Subject } from "../report.ts";
import { describeChange, describeKept, dollars, nameOf } from "./entries.ts";
import { joined, literal, type Phrase, type Point, type Section, say, spell } from "./phrase.ts";

const MOST_USERS_NAMED = 5;

/** One line, of our words and numbers only. */
export function headlineOf({ ok, diagnostics, entries, secrets }: Plan): string {
  if (!ok) {
    const errors = diagnostics.filter(({ severity }) => severity === "error");
    return `${count(errors.length, "error")}: this would not be synced`;
  }
  const tally = (action: Entry["action"]): string[] => {
    const { length } = entries.filter((entry) => entry.action === action);
    return length === 0 ? [] : [`${length} to ${action}`];
  };
  const changes = [...tally("add"), ...tally("change"), ...tally("remove")].join(", ");
  const gaps = secrets?.length ? `; ${count(secrets.length, "secret")} unavailable` : "";
  return (changes || "No changes") + gaps;
}

export function sectionsOf({ entries, new_reach, secrets, monthly_cost }: Plan): Section[] {
  const changed = entries.filter(({ action }) => action !== "keep");
  const kept = entries.filter(({ action }) => action === "keep");
  const sections = [
    { heading: "Secrets that runs would not get", points: secrets?.map(describeGap) ?? [] },
    { heading: "New to this repo", points: new_reach.map(describeReach) },
    { heading: "Monthly cost", points: monthly_cost ? [describeTotal(monthly_cost)] : [] },
    { heading: "Changes", points: changed.map(describeChange) },
    { heading: "Unchanged", points: kept.map(describeKept) },
  ];
  return sections.filter(({ points }) => points.length > 0);
}

/** As plain text, for use outside a plan. */
export function describeSecretGap(gap: SecretGap): { users: string; cure: string } {
  return {
    users: spell(users(gap.needed_by), String),
    cure: spell(describeGap(gap).phrase, codeSpan),
  };
}

function users(subjects: Subject[]): Phrase {
  return joined(subjects.map(nameOf), MOST_USERS_NAMED);
}

function describeGap(gap: SecretGap): Point {
  const phrase = say`${literal(gap.name)} ${causeAndCure(gap)}`;
  return { phrase, tone: "bad", details: [say`Needed by ${users(gap.needed_by)}`] };
}

function causeAndCure({ name, problem }: SecretGap): Phrase {
  switch (problem) {
    case "missing":
      return say`is not set: run ${literal(`cronfoundry secrets set ${name}`)}, or set the variable ${literal(settingName(`secret_${name}`))}`;
    case "restricted":
      return say`is restricted to other repos: allow this one with ${literal(`cronfoundry secrets restrict ${name}`)}`;
    case "internal":
      return say`is a sign-in of the deployment, which no job may read: name another secret`;
    case "signed_out":
      return say`is not there: sign in with ${literal("cronfoundry copilot connect")}`;
  }
}

function describeReach({ kind, target, used_by }: NewReach): Point {
  return { phrase: say`${[kind]} ${literal(target)}, for ${users(used_by)}`, tone: "warning" };
}

function describeTotal({ live_cents, planned_cents, change_cents, unknown_jobs }: Cost): Point {
  const sign = (change_cents ?? 0) < 0 ? "-" : "+";
  const change = change_cents === null ? dollars(null) : [sign, ...dollars(Math.abs(change_cents))];
  const caveat = `No estimate for ${count(unknown_jobs, "job")}: there is no priced past run to go by.`;
  return {
    phrase: say`Planned: ${dollars(planned_cents)}. Live: ${dollars(live_cents)}. Change: ${change}.`,
    details: unknown_jobs > 0 ? [[caveat]] : [],
  };
}
