import { sql } from "drizzle-orm";
import {
  index,
  integer,
  primaryKey,
  sqliteTable,
  text,
  uniqueIndex,
} from "drizzle-orm/sqlite-core";
import type { Role } from "../../common/role.ts";

export const users = sqliteTable("users", {
  /** New each time a login is added, so that a removed user's sessions never come back. */
  id: text("id").primaryKey(),
  orgId: text("org_id").notNull(),
  /** In lower case. */
  login: text("login").notNull().unique(),
  /** Fixed at the first sign-in: a login can pass to someone else, an account's id cannot. */
  githubId: integer("github_id"),
  role: text("role").$type<Role>().notNull(),
  createdAt: integer("created_at").notNull(),
  lastLoginAt: integer("last_login_at"),
});

/** Sessions that were logged out of, kept until they would have expired. */
export const endedSessions = sqliteTable(
  "ended_sessions",
  {
    login: text("login").notNull(),
    hash: text("hash").notNull(),
    expiresAt: integer("expires_at").notNull(),
  },
  (table) => [primaryKey({ columns: [table.login, table.hash] })],
);

export const loginLinks = sqliteTable("login_links", {
  hash: text("hash").primaryKey(),
  login: text("login").notNull(),
  /** The id that the login had when the link was made. */
  accountId: text("account_id").notNull(),
  expiresAt: integer("expires_at").notNull(),
});

export const apiTokens = sqliteTable("api_tokens", {
  id: text("id").primaryKey(),
  orgId: text("org_id").notNull(),
  name: text("name").notNull(),
  hash: text("hash").notNull().unique(),
  role: text("role").$type<Role>().notNull(),
  /** The user who answers for it, and whose role it never exceeds. Null for the operator's. */
  userId: text("user_id").references(() => users.id, { onDelete: "cascade" }),
  /** The token that made it, and whose revocation it shares. */
  parentId: text("parent_id"),
  createdBy: text("created_by").notNull(),
  createdAt: integer("created_at").notNull(),
  expiresAt: integer("expires_at").notNull(),
  lastUsedAt: integer("last_used_at"),
  revokedAt: integer("revoked_at"),
});

export const auditLog = sqliteTable(
  "audit_log",
  {
    id: integer("id").primaryKey(),
    orgId: text("org_id").notNull(),
    ts: integer("ts").notNull(),
    actor: text("actor").notNull(),
    action: text("action").notNull(),
    targetKind: text("target_kind").notNull(),
    targetId: text("target_id"),
    detail: text("detail", { mode: "json" }).$type<Record<string, unknown>>().notNull(),
    /** Lets an object repeat its write without a second entry. */
    onceKey: text("once_key"),
  },
  (table) => [
    uniqueIndex("audit_log_once").on(table.onceKey).where(sql`once_key is not null`),
    index("audit_log_by_action").on(table.action),
  ],
);
