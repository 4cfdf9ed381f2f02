import { z } from "zod";
import { openDb } from "../store/db.ts";
import { listNotifications } from "../store/runs.ts";
import { audit } from "./audit.ts";
import { ApiError, orNotFound } from "./errors.ts";
import { requireRun } from "./lookups.ts";
import { createRouter, IdParam, json } from "./router.ts";
import { Run } from "./schemas/runs.ts";
import { runView } from "./views/runs.ts";

const RESEND_WAIT_MS = 20_000;

export const resendRoutes = createRouter();

resendRoutes.openapi(
  {
    method: "post",
    path: "/api/runs/{id}/resend",
    summary: "Send a run's failed deliveries and writeback again, without calling the model",
    request: {
      params: IdParam,
      query: z.object({
        notification_id: z.coerce.number().int().optional().describe("Only this delivery."),
      }),
    },
    responses: {
      200: json(Run, "The run, with the status that it has now"),
      202: json(Run, "Still sending; the run's event stream ends when that is done"),
    },
  },
  async (c) => {
    const db = openDb(c.env);
    const { id } = await requireRun(c.env, c.req.valid("param").id);
    const wanted = c.req.valid("query").notification_id;
    const notification = (await listNotifications(db, id)).find((it) => it.id === wanted);
    const position =
      wanted === undefined ? undefined : orNotFound(notification, "delivery").position;

    const stub = c.env.RUN.getByName(id);
    const refusal = await stub.resend(c.var.caller.login, position);
    if (refusal !== undefined) {
      throw new ApiError(409, "conflict", refusal);
    }
    await audit(c, "run.resend", { targetId: id, detail: { notification_id: wanted } });
    const isOver = await stub.waitUntilOver(RESEND_WAIT_MS);
    const run = runView(await requireRun(c.env, id));
    return isOver ? c.json(run, 200) : c.json(run, 202);
  },
);
