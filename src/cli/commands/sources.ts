import type { Source, SourceDefinition } from "../../api/schemas/sources.ts";
import { withQuery } from "../../common/addresses.ts";
import type { HeaderSource } from "../../manifest/index.ts";
import { sourcePath } from "../../manifest/schema/source.ts";
import type { Api } from "../api.ts";
import { connect, type ServerOptions } from "../connect.ts";
import { count, formatSeconds, formatTime, formatTimeOrNever, listChoices } from "../format.ts";
import { COMMAND } from "../invocation.ts";
import { labelled, printList, printResult } from "../output.ts";
import { oneLine, type Row } from "../terminal.ts";
import { UserError } from "../user-error.ts";
import { fetchHook } from "./hooks.ts";

type SameAsInApi = "interval" | "limit" | "list" | "items" | "id" | "next" | "capped";

interface AddOptions extends ServerOptions, Pick<SourceDefinition, SameAsInApi> {
  status?: SourceDefinition["state"];
  label?: string[];
  header?: string[];
  nextParam?: string;
  replace?: boolean;
}

export async function listSources(options: ServerOptions): Promise<void> {
  printList(options, await connect(options).get<Source[]>("/api/sources"), {
    headings: ["SOURCE", "ITEMS", "EVERY", "LAST POLL", "NEXT POLL", "ERROR"],
    rowOf: (source: Source): Row => ({
      cells: [
        source.path,
        itemsOf(source),
        formatSeconds(source.config.interval_sec),
        formatTimeOrNever(source.last_polled_at),
        nextPollOf(source),
        source.last_error ?? "-",
      ],
      tone: source.last_error ? "bad" : undefined,
    }),
    whenEmpty: `No source views. Add one with \`${COMMAND} sources add KIND NAME FROM\`.`,
  });
}

export async function showSource(wanted: string, options: ServerOptions): Promise<void> {
  const source = await fetchSource(connect(options), wanted);
  const { kind: _kind, name: _name, interval_sec, ...query } = source.config;
  const fields = {
    Path: source.path,
    Id: source.id,
    Query: JSON.stringify(query),
    Items: itemsOf(source),
    Every: formatSeconds(interval_sec),
    "Last poll": formatTimeOrNever(source.last_polled_at),
    "Last success": formatTimeOrNever(source.last_succeeded_at),
    "Next poll": nextPollOf(source),
    Error: source.last_error ?? undefined,
  };
  printResult(options, source, labelled(fields));
}

export async function addSource(
  place: Pick<SourceDefinition, "kind" | "name">,
  from: string,
  options: AddOptions,
): Promise<void> {
  const { interval, limit, list, items, id, next, capped } = options;
  const definition: SourceDefinition = {
    ...place,
    ...(place.kind === "github" ? { repo: from } : { url: urlOf(from) }),
    ...{ interval, limit, list, items, id, next, capped },
    state: options.status,
    labels: options.label,
    headers: options.header && Object.fromEntries(options.header.map(headerOf)),
    next_param: options.nextParam,
  };
  const api = connect(options);
  const replaceable = options.replace ? await api.get<Source[]>("/api/sources") : [];
  const old = replaceable.find(({ path }) => path === sourcePath(place));
  const saved = await (old
    ? api.send<Source>("PUT", `/api/sources/${old.id}`, definition)
    : api.send<Source>("POST", "/api/sources", definition));
  showPoll(options, "Saved", await api.send("POST", `/api/sources/${saved.id}/poll`));
}

export async function pollSource(wanted: string, options: ServerOptions): Promise<void> {
  const api = connect(options);
  const { id } = await fetchSource(api, wanted);
  showPoll(options, "Polled", await api.send("POST", `/api/sources/${id}/poll`));
}

export async function resetSource(
  wanted: string,
  options: ServerOptions & { hook?: string },
): Promise<void> {
  const api = connect(options);
  const { id } = await fetchSource(api, wanted);
  const hook = options.hook === undefined ? undefined : await fetchHook(api, options.hook);
  const path = withQuery(`/api/sources/${id}/reset`, { hook_id: hook?.id });
  showPoll(options, "Reset", await api.send("POST", path));
}

export async function removeSource(wanted: string, options: ServerOptions): Promise<void> {
  const api = connect(options);
  const { id, path } = await fetchSource(api, wanted);
  await api.send("DELETE", `/api/sources/${id}`);
  printResult(options, { id, path, removed: true }, `Removed ${path}.`);
}

async function fetchSource(api: Api, typed: string): Promise<Source> {
  const wanted = typed.trim().replace(/^\/|\/$/g, "");
  const sources = await api.get<Source[]>("/api/sources");
  const matches = sources.filter(({ id, path }) => id === wanted || path.endsWith(`/${wanted}`));
  const [match, ...others] = matches;
  if (!match) {
    throw new UserError(`there is no source "${wanted}". \`${COMMAND} sources list\` shows them.`);
  }
  if (others.length > 0) {
    const paths = listChoices(matches.map(({ path }) => path));
    throw new UserError(`${matches.length} sources have that name. Use a path: ${paths}.`);
  }
  return match;
}

function showPoll(options: ServerOptions, done: string, source: Source): void {
  const { path, last_error: error, item_count: items, is_cut: isCut } = source;
  const outcome =
    error ?? `${count(items ?? 0, "item")}${isCut ? ", and more past its limit" : ""}.`;
  const text = oneLine(`${done} ${path}${error ? ", which failed" : ""}: ${outcome}`);
  printResult(options, source, [{ text, tone: error ? "bad" : undefined }]);
  process.exitCode = error ? 1 : 0;
}

function urlOf(from: string): SourceDefinition["url"] {
  return from.startsWith("secret:") ? { secret: from.slice("secret:".length) } : from;
}

function headerOf(typed: string): [name: string, value: HeaderSource] {
  const [, name, value = ""] = /^\s*([^:\s]+)\s*:\s*(.*?)\s*$/s.exec(typed) ?? [];
  if (name === undefined) {
    // What was typed is not repeated: it may hold a key.
    throw new UserError("write each --header as 'Name: value' or 'Name: Bearer secret:NAME'.");
  }
  const [, prefix, secret] = /^(?:(.+)\s)?secret:(\S+)$/.exec(value) ?? [];
  return [name, secret === undefined ? value : { secret, prefix }];
}

function itemsOf({ item_count, is_cut }: Source): string {
  return item_count === null ? "-" : `${item_count}${is_cut ? "+" : ""}`;
}

function nextPollOf({ next_poll_at }: Source): string {
  return next_poll_at ? formatTime(next_poll_at) : "not watched";
}
