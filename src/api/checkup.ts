import { checkUp } from "../checkup/index.ts";
import { adminOnly } from "./guards.ts";
import { createRouter, json } from "./router.ts";
import { Checkup } from "./schemas/checkup.ts";

export const checkupRoutes = createRouter();

checkupRoutes.openapi(
  {
    method: "get",
    path: "/api/system/checkup",
    summary: "Check the Worker's keys, bindings, settings, secrets, GitHub App and bridge",
    middleware: adminOnly,
    responses: { 200: json(Checkup, "What was found, each problem with its cure") },
  },
  async (c) => c.json(await checkUp(c.env, new URL(c.req.url).origin), 200),
);
