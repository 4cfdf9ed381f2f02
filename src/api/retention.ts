import { readRetention } from "../retention/index.ts";
import { createRouter, json } from "./router.ts";
import { ErrorBody } from "./schemas/common.ts";
import { Retention } from "./schemas/retention.ts";
import { optionalTime } from "./views/time.ts";

export const retentionRoutes = createRouter();

retentionRoutes.openapi(
  {
    method: "get",
    path: "/api/system/retention",
    summary: "Say how long history is kept, and how large the database is",
    responses: {
      200: json(Retention, "The settings in force"),
      503: json(ErrorBody, "A setting is malformed, so nothing is deleted"),
    },
  },
  async (c) => {
    const { policy, finishedAt, databaseBytes } = await readRetention(c.env);
    const view: Retention = {
      days: policy.days,
      audit_days: policy.auditDays,
      last_pass_at: optionalTime(finishedAt),
      database_bytes: databaseBytes,
    };
    return c.json(view, 200);
  },
);
