import type { Edition, Evidence, Run } from "../evidence.ts";
import { EDITION } from "../jobs.ts";
import { eachRun, jobOf } from "./common.ts";

export function* checkCommits({ editions, runs }: Evidence) {
  for (const edition of editions) {
    for (const breach of checkEdition(edition)) {
      yield `edition ${edition.number} of the ${edition.repo} repo ${breach}`;
    }
  }
  yield* eachRun(runs, (run) => checkPrompt(run, editions));
}

function* checkEdition({ flaw, error, inForceAt }: Edition) {
  if (flaw && inForceAt !== undefined) {
    yield "is broken, and was put in force";
  }
  if (error === undefined) {
    return;
  }
  if (!flaw) {
    yield `is good, and was refused: ${error}`;
  } else if (!error.startsWith(`${flaw.file}:${flaw.line}:`) || !error.includes(flaw.says)) {
    yield `was refused without its file, line and cause: ${error}`;
  }
}

/** A run has a good edition, and none older than what was in force when it was made. */
function* checkPrompt(run: Run, editions: Edition[]) {
  const texts = [run.output ?? "", ...run.calls.map((call) => call.body)];
  const used = new Set(texts.flatMap((text) => EDITION.exec(text)?.[1] ?? []).map(Number));
  const inForce = editions.findLast(
    ({ repo, inForceAt }) => repo === jobOf(run).repo && inForceAt < Date.parse(run.created_at),
  );
  for (const number of used) {
    if (editions[number].flaw) {
      yield `it ran the broken edition ${number}`;
    } else if (number < inForce?.number) {
      yield `it ran edition ${number}, though ${inForce.number} was in force`;
    }
  }
  if (used.size > 1) {
    yield `it mixed the editions ${[...used].join(" and ")}`;
  }
}
