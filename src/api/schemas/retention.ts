import { z } from "zod";
import { time } from "./common.ts";

export const Retention = z
  .object({
    days: z.int().describe("CRONFOUNDRY_RETENTION_DAYS. 0 keeps every run."),
    audit_days: z.int().describe("CRONFOUNDRY_AUDIT_RETENTION_DAYS. 0 keeps every entry."),
    last_pass_at: time.nullable().describe("When retention last came to the end of a pass."),
    database_bytes: z.int().describe("D1 holds 10 GB."),
  })
  .meta({ id: "Retention" });
export type Retention = z.infer<typeof Retention>;
