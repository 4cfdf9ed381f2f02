import { expect, test } from "vitest";
import { createWorkspace } from "../support/workspace.ts";
import { JOBS } from "../trials/jobs.ts";
import { runTrial } from "../trials/trial.ts";

test("the promises hold through kills and faults", { timeout: 300_000 }, async () => {
  using home = createWorkspace({});

  const { verdicts, evidence } = await runTrial({ seed: 1, kills: 5, stateFolder: home.dir });

  expect(verdicts).toHaveLength(6);
  expect(verdicts.flatMap(({ breaches }) => breaches)).toEqual([]);
  const succeeded = evidence.runs.filter(({ status }) => status === "succeeded");
  expect(new Set(succeeded.map((run) => run.schedule_name))).toEqual(new Set(Object.keys(JOBS)));
});
