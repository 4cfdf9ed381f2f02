// A source view, as the manifest and the API both declare it.
import { z } from "zod";
import {
  GITHUB_LISTS,
  GITHUB_STATES,
  MOST_SOURCE_ITEMS,
  SOURCE_KINDS,
} from "../../common/source-kinds.ts";
import { alternatives, quote } from "../wording.ts";
import {
  boolean,
  checkedBy,
  choice,
  dictionary,
  integer,
  line,
  list,
  mapping,
} from "../yaml/fields.ts";
import { githubRepo } from "./destination.ts";
import { HEADER_NAME, httpUrl } from "./http.ts";
import { type HeaderSource, headerSource } from "./mcp-server.ts";
import { durationSec } from "./safeguards.ts";
import { secretName } from "./secret.ts";

type SourceKind = (typeof SOURCE_KINDS)[number];

export interface GitHubQuery {
  kind: "github";
  repo: string;
  list: (typeof GITHUB_LISTS)[number];
  state: (typeof GITHUB_STATES)[number];
  labels: string[];
}

export interface WebQuery {
  kind: "feed" | "json";
  url: string | { secret: string };
  headers: Record<string, HeaderSource>;
  /** Whether the address gives only the latest of its items. */
  capped: boolean;
  items?: string;
  id?: string;
  next?: string;
  next_param?: string;
}

export type SourceConfig = (GitHubQuery | WebQuery) & {
  name: string;
  interval_sec: number;
  limit: number;
};

const SHORTEST_INTERVAL_SEC = 30;
const LONGEST_INTERVAL_SEC = 7 * 86_400;
const NAME_CURE = "write up to 64 lower-case letters, digits, `-` and `_`, such as `new-issues`";
const FIELD_CURE = "write keys with dots between them, such as `data.items` or `results[0].rows`";

const COMMON_KEYS = ["kind", "name", "interval", "limit"];
const KEYS_OF: Record<SourceKind, string[]> = {
  github: ["repo", "list", "state", "labels"],
  feed: ["url", "headers", "capped"],
  json: ["url", "headers", "capped", "items", "id", "next", "next_param"],
};

function checkInterval(seconds: number): string | undefined {
  return seconds < SHORTEST_INTERVAL_SEC ? `use at least \`${SHORTEST_INTERVAL_SEC}s\`` : undefined;
}

function checkNoLogin(url: string | object): string | undefined {
  const parsed = typeof url === "string" ? URL.parse(url) : null;
  return parsed?.username || parsed?.password
    ? "it holds a login: send that in `headers`, from a secret"
    : undefined;
}

const fieldPath = line(FIELD_CURE)
  .max(200, FIELD_CURE)
  .regex(/^(?:[^[\]*]|\[\d+\])+$/, FIELD_CURE);

const fieldsSchema = mapping(
  {
    kind: choice(SOURCE_KINDS),
    name: line(NAME_CURE).regex(/^[a-z0-9][a-z0-9_-]{0,63}$/, NAME_CURE),
    interval: durationSec(LONGEST_INTERVAL_SEC).check(checkedBy(checkInterval)).prefault("5m"),
    limit: integer(1, MOST_SOURCE_ITEMS).default(100),
    repo: githubRepo.optional(),
    list: choice(GITHUB_LISTS).optional(),
    state: choice(GITHUB_STATES).optional(),
    labels: list(line("write the name of a label")).max(20, "use at most 20 labels").optional(),
    url: z
      .union(
        [httpUrl.max(4_096, "use a shorter URL"), mapping({ secret: secretName })],
        "write a whole URL, or `{ secret: name }`",
      )
      .check(checkedBy(checkNoLogin))
      .optional(),
    headers: dictionary(HEADER_NAME, headerSource).optional(),
    capped: boolean().optional(),
    items: fieldPath.optional(),
    id: fieldPath.optional(),
    next: fieldPath.optional(),
    next_param: line("write the name of a query parameter, such as `cursor`").optional(),
  },
  {
    cure: "write `- kind: feed`, with its `name` and `url` below that",
    hints: { path: "a source's path is `/sources/<kind>/<name>`: write its `kind` and `name`" },
  },
);

type Fields = z.output<typeof fieldsSchema>;

/** Each key that cannot stand as it is beside the others, with the cure. */
function misfits(fields: Fields): [key: string, cure: string][] {
  const { kind } = fields;
  const found: [string, string][] = Object.keys(fields)
    .filter((key) => !COMMON_KEYS.includes(key) && !KEYS_OF[kind].includes(key))
    .map((key) => [key, `a ${quote(kind)} source has none: use ${alternatives(KEYS_OF[kind])}`]);
  if (kind === "github" && fields.repo === undefined) {
    found.push(["repo", "write `owner/name`, such as `acme/app`"]);
  }
  if (kind !== "github" && fields.url === undefined) {
    found.push(["url", "write the address to read"]);
  }
  if (fields.list === "releases") {
    const filters = ["state", "labels"].filter((key) => key in fields);
    found.push(...filters.map((key): [string, string] => [key, "releases have none: remove it"]));
  }
  if (fields.next_param !== undefined && fields.next === undefined) {
    found.push(["next", "say where the answer holds the value for `next_param`"]);
  }
  return found;
}

function queryOf(fields: Fields): GitHubQuery | WebQuery {
  const { kind, repo = "", list = "issues", state = "open", labels = [] } = fields;
  if (kind === "github") {
    return { kind, repo, list, state, labels };
  }
  const { url = "", headers = {}, capped = kind === "feed" } = fields;
  const { items, id = "id", next, next_param } = fields;
  return { kind, url, headers, capped, ...(kind === "json" && { items, id, next, next_param }) };
}

export const sourceSchema = fieldsSchema.transform((fields, context): SourceConfig => {
  for (const [key, message] of misfits(fields)) {
    context.addIssue({ code: "custom", path: [key], message });
  }
  const { name, interval, limit } = fields;
  return { ...queryOf(fields), name, interval_sec: interval, limit };
});

export function sourcePath({ kind, name }: { kind: string; name: string }): string {
  return `/sources/${kind}/${name}`;
}
