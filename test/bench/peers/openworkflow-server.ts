// OpenWorkflow on a SQLite file, behind HTTP. It is asked at once rather than left to poll, since
// its polling would add up to two seconds to every run.
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { setImmediate as nextTurn } from "node:timers/promises";
import { OpenWorkflow } from "openworkflow";
import { BackendSqlite } from "openworkflow/sqlite";
import { listen } from "../support/http.ts";
import { takeSteps } from "./steps.ts";

const backend = BackendSqlite.connect(join(process.argv[2], "openworkflow.db"));
const client = new OpenWorkflow({ backend });
let lastStep = Promise.withResolvers();
const workflow = client.defineWorkflow({ name: "steps" }, ({ input, step }) =>
  takeSteps(input, (name, act) => step.run({ name }, act)).finally(lastStep.resolve),
);
const worker = client.newWorker({ concurrency: 2 });

const { url } = await listen(async (request, response) => {
  lastStep = Promise.withResolvers();
  const { workflowRun } = await workflow.run(await json(request));
  await worker.tick();
  await lastStep.promise;
  let run = workflowRun;
  while (!run.finishedAt) {
    await nextTurn();
    run = await backend.getWorkflowRun({ workflowRunId: run.id });
  }
  response.writeHead(run.error ? 500 : 200, { "content-type": "application/json" });
  response.end(JSON.stringify(run.error ?? run.output));
});
process.send(url);
