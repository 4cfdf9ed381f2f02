import type { AuditEntry } from "../../api/schemas/access.ts";
import { withQuery } from "../../common/addresses.ts";
import type { Api } from "../api.ts";
import { connect, type ServerOptions } from "../connect.ts";
import { formatTime, shortId } from "../format.ts";
import { printList } from "../output.ts";
import { note, type Row } from "../terminal.ts";

interface AuditOptions extends ServerOptions {
  limit: number;
  action?: string;
  before?: number;
}

const LARGEST_PAGE = 500;

export async function audit(options: AuditOptions): Promise<void> {
  // One more than asked for tells whether there are more.
  const found = await fetchEntries(connect(options), { ...options, limit: options.limit + 1 });
  const entries = found.slice(0, options.limit);
  printList(options, entries, {
    headings: ["ID", "TIME", "ACTOR", "ACTION", "TARGET", "DETAIL"],
    rowOf,
    whenEmpty: "No entries match.",
  });
  if (found.length > entries.length) {
    note(`There are more. Raise -n, or go on with --before ${entries.at(-1)?.id}`, "quiet");
  }
}

async function fetchEntries(api: Api, wanted: AuditOptions): Promise<AuditEntry[]> {
  const entries: AuditEntry[] = [];
  while (entries.length < wanted.limit) {
    const limit = Math.min(wanted.limit - entries.length, LARGEST_PAGE);
    const query = { limit, action: wanted.action, before: entries.at(-1)?.id ?? wanted.before };
    const page = await api.get<AuditEntry[]>(withQuery("/api/audit", query));
    entries.push(...page);
    if (page.length < limit) {
      break;
    }
  }
  return entries;
}

function rowOf({ id, ts, actor, action, target_id, detail }: AuditEntry): Row {
  const fields = Object.entries(detail).map(([key, value]) => `${key}=${JSON.stringify(value)}`);
  const target = target_id ? shortId(target_id) : "-";
  return { cells: [String(id), formatTime(ts), actor, action, target, fields.join(" ")] };
}
