import type { Evidence, Run } from "../evidence.ts";
import { eventsOf } from "./common.ts";

export function* checkAcknowledged({ runs, items, promisedRuns }: Evidence) {
  const listed = new Set(runs.map((run) => run.id));
  for (const id of promisedRuns.filter((it) => !listed.has(it))) {
    yield `the run ${id} was promised, and is not listed`;
  }

  const given = Map.groupBy(runs.flatMap(marksIn), (mark) => mark);
  for (const { hook, mark, isAcknowledged, stored } of items) {
    const count = given.get(mark)?.length ?? 0;
    // A file that is there must have had its event, even if its upload got no answer.
    const isOwed = isAcknowledged || stored !== undefined;
    if (count > 1 || (isOwed && count === 0)) {
      yield `${mark} of the hook ${hook} went to ${count} runs`;
    }
    if (hook === "files" && (isOwed || count > 0) && stored !== mark) {
      yield `the file ${mark} holds ${stored ?? "nothing"}`;
    }
  }
}

/** From its prompt, or from its first event if it failed before it had one. */
function marksIn(run: Run) {
  const prompt = run.calls.find((call) => call.party === "model")?.body;
  const text = prompt ?? JSON.stringify(eventsOf(run, "hook.items"));
  return [...new Set(text.match(/item\d+x/g))];
}
