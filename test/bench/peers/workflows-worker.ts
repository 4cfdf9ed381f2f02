// A Cloudflare Workflow, and a route that starts it and waits for its result.
import { WorkflowEntrypoint } from "cloudflare:workers";
import { takeSteps } from "./steps.ts";

const POLL_MS = 5;

export class Steps extends WorkflowEntrypoint {
  run({ payload }, step) {
    return takeSteps(payload, (name, act) => step.do(name, act));
  }
}

export default {
  async fetch(request, env) {
    const instance = await env.STEPS.create({ params: await request.json() });
    for (;;) {
      await scheduler.wait(POLL_MS);
      const { status, output, error } = await instance.status();
      if (status === "complete" || status === "errored") {
        return Response.json(error ?? output, { status: error ? 500 : 200 });
      }
    }
  },
};
