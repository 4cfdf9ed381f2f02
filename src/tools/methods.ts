import type { Tool } from "./types.ts";

export const HTTP_METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"] as const;

export const EFFECTS_BY_METHOD: Record<(typeof HTTP_METHODS)[number], Tool["effect"]> = {
  GET: "reads",
  POST: "changes",
  PUT: "idempotent",
  PATCH: "changes",
  DELETE: "idempotent",
};
