import { desc, lt, type SQL, sql } from "drizzle-orm";
import { type Db, ORG_ID, type Statement } from "./db.ts";
import { auditLog } from "./schema/access.ts";
import { startingWith, withKeys } from "./skip-scan.ts";

export type AuditRow = typeof auditLog.$inferSelect;

/** `action` is `<kind>.<verb>`, and the kind is the target's unless `targetKind` says otherwise. */
export type AuditEntry = Pick<AuditRow, "actor" | "action"> &
  Partial<Pick<AuditRow, "ts" | "targetKind" | "targetId" | "detail" | "onceKey">>;

export interface AuditFilter {
  limit: number;
  offset: number;
  before?: number | undefined;
  /** The start of the actions wanted, such as `secret.`. */
  action?: string | undefined;
}

export function insertAudit(db: Db, entry: AuditEntry): Statement {
  const targetKind = entry.action.replace(/\..*/, "");
  return db
    .insert(auditLog)
    .values({ orgId: ORG_ID, ts: Date.now(), targetKind, detail: {}, ...entry })
    .onConflictDoNothing();
}

export function listAudit(
  db: Db,
  { limit, offset, before = Number.MAX_SAFE_INTEGER, action }: AuditFilter,
): Promise<AuditRow[]> {
  const isEarlier = lt(auditLog.id, before);
  return db
    .select()
    .from(auditLog)
    .where(action ? isAmongNewestOf(action, isEarlier, offset + limit) : isEarlier)
    .orderBy(desc(auditLog.id))
    .limit(limit)
    .offset(offset);
}

/** Merges the entries of each action that begins so. A rare action then costs no more than any. */
function isAmongNewestOf(action: string, condition: SQL, count: number): SQL {
  const source = sql`${auditLog} indexed by audit_log_by_action where true`;
  return sql`${auditLog.id} in (
    ${withKeys(source, auditLog.action, [startingWith(action)])}
    select ${auditLog.id} from keys cross join ${source}
      and ${auditLog.action} = keys.name and ${condition}
    order by ${auditLog.id} desc limit ${count}
  )`;
}
