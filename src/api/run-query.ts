// The query strings of the routes that list runs and slots, and a page of runs.
import type { Context } from "hono";
import { z } from "zod";
import { BASE64URL } from "../auth/crypto.ts";
import { ERROR_KINDS } from "../common/failure.ts";
import { RUN_STATUSES } from "../common/run-status.ts";
import { openDb } from "../store/db.ts";
import type { RunFilter, RunPosition } from "../store/run-filter.ts";
import { listRuns } from "../store/runs.ts";
import { runs } from "../store/schema/runs.ts";
import { type ApiEnv, IdParam, pageSize } from "./router.ts";
import type { Run } from "./schemas/runs.ts";
import { runView } from "./views/runs.ts";

const MOST_VALUES = 50;

/** A form sends its empty fields too. */
export function parameter<Schema extends z.ZodType>(
  schema: Schema,
): z.ZodType<z.output<Schema> | undefined> {
  return z.preprocess((value) => (value === "" ? undefined : value), schema.optional());
}

/** `a,b`, or the parameter once for each. */
function oneOrMore<Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[] | undefined> {
  const split = (value: unknown = ""): string[] | undefined => {
    const items = String(value)
      .split(/[\s,]+/)
      .filter(Boolean);
    return items.length === 0 ? undefined : items;
  };
  return z.preprocess(split, z.array(item).max(MOST_VALUES).optional());
}

const Instant = z
  .union([z.iso.datetime({ offset: true }), z.iso.date()], {
    error: "must be a date or a time, such as 2027-01-05 or 2027-01-05T09:00:00Z (`+` is `%2B`)",
  })
  .transform((text) => Date.parse(text));

const Cursor = z.string().transform((cursor, context) => {
  const position = positionOf(cursor);
  if (!position) {
    context.addIssue({ code: "custom", message: "must be the X-Next-Cursor of an earlier page" });
  }
  return position ?? z.NEVER;
});

export const RunQuery = z.object({
  limit: pageSize(50, 200),
  schedule_id: parameter(IdParam.shape.id),
  repo_id: parameter(IdParam.shape.id),
  status: oneOrMore(z.enum(RUN_STATUSES)),
  fire_reason: oneOrMore(z.enum(runs.fireReason.enumValues)),
  error_kind: oneOrMore(z.enum(ERROR_KINDS)),
  since: parameter(Instant).describe("Only runs created at this time or later."),
  until: parameter(Instant).describe("Only runs created before this time."),
  cursor: parameter(Cursor).describe("The `X-Next-Cursor` of the page before."),
});

export const SlotQuery = z.object({
  limit: pageSize(200, 1000),
  before: z.iso.datetime({ offset: true }).transform(Date.parse).optional(),
});

type Query = Partial<z.output<typeof RunQuery>> & { limit: number };

/** `headers` lead to the next page, if there is one. */
export async function pageOfRuns(
  c: Context<ApiEnv>,
  query: Query,
): Promise<{ runs: Run[]; headers?: Record<string, string> }> {
  // One more than asked for tells whether there is a next page.
  const found = await listRuns(openDb(c.env), filterOf(query), query.limit + 1);
  const page = found.slice(0, query.limit);
  const last = found.length > page.length ? page.at(-1) : undefined;
  return { runs: page.map(runView), headers: last && nextPageHeaders(c.req.url, last) };
}

function filterOf(query: Query): RunFilter {
  return {
    jobId: query.schedule_id,
    repoId: query.repo_id,
    statuses: query.status,
    fireReasons: query.fire_reason,
    errorKinds: query.error_kind,
    since: query.since,
    until: query.until,
    olderThan: query.cursor,
  };
}

function nextPageHeaders(requestUrl: string, last: RunPosition): Record<string, string> {
  const cursor = new TextEncoder().encode(`${last.createdAt} ${last.id}`).toBase64(BASE64URL);
  const url = new URL(requestUrl);
  url.searchParams.set("cursor", cursor);
  // Relative, since a proxy may serve us under another origin than the request's.
  return { Link: `<${url.pathname}${url.search}>; rel="next"`, "X-Next-Cursor": cursor };
}

function positionOf(cursor: string): RunPosition | undefined {
  try {
    const text = new TextDecoder().decode(Uint8Array.fromBase64(cursor, BASE64URL));
    const [, createdAt, id] = /^(\d{1,15}) ([\da-f-]{36})$/.exec(text) ?? [];
    return id === undefined ? undefined : { createdAt: Number(createdAt), id };
  } catch {
    return undefined;
  }
}
