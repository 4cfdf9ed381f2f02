// One prompt, as a chain of one task.
import { z } from "zod";
import { type Chain, checkChainValue } from "../../chain/index.ts";
import { ApiError } from "../errors.ts";
import { acceptJson, createRouter, json, jsonBody, MIB } from "../router.ts";
import { ErrorBody } from "../schemas/common.ts";
import { awaitTask } from "./result.ts";
import { refusalOf, startTask } from "./start.ts";

const ExecuteBody = z.object({
  prompt: z.string("must be the text to send").min(1, "must not be empty"),
  model_provider: z.string().max(200).optional().describe("By default the deployment's."),
  model_name: z.string().max(200).optional().describe("By default the deployment's."),
});

const Executed = z.object({ id: z.uuid().describe("The run's."), response: z.string() });

function promptChain(): Chain {
  const transition = { branches: [{ operator: "default", goto: "end" }] };
  const tasks = [{ id: "ask", handler: "prompt_to_string", transition }];
  const { chain, diagnostics } = checkChainValue({ id: "execute", tasks });
  if (!chain) {
    throw new Error(refusalOf(diagnostics).error);
  }
  return chain;
}

export const executeRoutes = createRouter();

executeRoutes.openapi(
  {
    method: "post",
    path: "/api/execute",
    summary: "Ask a model one prompt, as a run",
    middleware: acceptJson(4 * MIB),
    request: { body: jsonBody(ExecuteBody) },
    responses: {
      200: json(Executed, "The run has succeeded"),
      422: json(ErrorBody, "The run has failed, and `code` is its `error_kind`"),
    },
  },
  async (c) => {
    const { prompt, model_provider, model_name } = c.req.valid("json");
    const id = await startTask(c, {
      chain: promptChain(),
      isStored: false,
      input: prompt,
      inputType: "string",
      provider: model_provider,
      model: model_name,
    });
    const { verdict, result } = await awaitTask(c.env, id);
    if (verdict?.error) {
      throw new ApiError(422, verdict.error.kind, verdict.error.message);
    }
    return c.json({ id, response: String(result?.output ?? "") }, 200);
  },
);
