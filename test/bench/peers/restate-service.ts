// The service that the Restate server invokes.
import { createServer } from "node:http2";
import * as restate from "@restatedev/restate-sdk";
import { takeSteps } from "./steps.ts";

const steps = restate.service({
  name: "steps",
  handlers: { run: (ctx, work) => takeSteps(work, (name, act) => ctx.run(name, act)) },
});
const server = createServer(restate.createEndpointHandler({ services: [steps] }));
server.listen(0, "127.0.0.1", () => process.send(`http://127.0.0.1:${server.address().port}`));
