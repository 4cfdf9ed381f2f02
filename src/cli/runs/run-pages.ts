import type { Run } from "../../api/schemas/runs.ts";
import { withQuery } from "../../common/addresses.ts";
import type { Api } from "../api.ts";

const LARGEST_PAGE = 200;

/** The parameters of `GET /api/runs`. */
export type RunFilters = Record<string, string | undefined>;

interface Page {
  items: Run[];
  /** Leads to the next page, if there is one. */
  cursor: string | undefined;
}

/** Up to `limit` runs, newest first. A page is fetched only when it is asked for. */
export async function* runPages(
  api: Api,
  filters: RunFilters,
  limit: number,
): AsyncGenerator<Page> {
  let { cursor } = filters;
  let left = limit;
  do {
    const query = { ...filters, cursor, limit: Math.min(left, LARGEST_PAGE) };
    const { headers, body } = await api.exchange<Run[]>("GET", withQuery("/api/runs", query));
    cursor = headers.get("x-next-cursor") ?? undefined;
    yield { items: body, cursor };
    left -= query.limit;
  } while (cursor !== undefined && left > 0);
}
