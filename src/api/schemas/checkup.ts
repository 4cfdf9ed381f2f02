import { z } from "zod";
import { time } from "./common.ts";

export const Finding = z
  .object({
    check: z.string().describe("Such as `keys` or `github_app`. One check may have several."),
    status: z.enum(["ok", "warning", "error"]),
    message: z.string(),
    cure: z.string().nullable().describe("Null if it is `ok`."),
  })
  .meta({ id: "Finding" });
export type Finding = z.infer<typeof Finding>;

export const Checkup = z
  .object({
    version: z.string(),
    created_at: time.describe("When the database was first migrated."),
    public_url: z.string().nullable().describe("CRONFOUNDRY_PUBLIC_BASE_URL, if it is valid."),
    findings: z.array(Finding),
  })
  .meta({ id: "Checkup" });
export type Checkup = z.infer<typeof Checkup>;
