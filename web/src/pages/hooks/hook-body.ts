// Between a hook as it was written and the fields of its form.
import { isJsonObject } from "../../../../src/common/json.ts";
import { get } from "../../api/client.ts";
import type { Fields } from "../../ui/form.tsx";
import { type Settings, toYaml, withMore } from "./more-settings.ts";
import { EVENTS } from "./standing.tsx";

/** The form takes these from the hook itself, which has them without defaults. */
const SHOWN_AS_RESOLVED = ["path", "prompt", "event_types", "agent_name", "chain", "webhook"];

/** What of a hook's definition is not in its view, or only with the defaults filled in. */
export interface Written {
  provider: string;
  model: string;
  more: Settings;
  moreText: string;
}

function isGiven([, value]: [string, unknown]): boolean {
  return value !== null && !(isJsonObject(value) && Object.keys(value).length === 0);
}

export async function readWritten(id: string, signal: AbortSignal): Promise<Written> {
  const definition = await get<Settings>(`/api/hooks/${id}/definition`, signal);
  const { provider, model, agent_config, ...rest } = definition;
  const inner = isJsonObject(agent_config) ? agent_config : {};
  const { provider: innerProvider, model: innerModel, ...agent } = inner;
  const entries = Object.entries({
    ...rest,
    agent_config: Object.fromEntries(Object.entries(agent).filter(isGiven)),
  });
  const more = Object.fromEntries(
    entries.filter(isGiven).filter(([key]) => !SHOWN_AS_RESOLVED.includes(key)),
  );
  return {
    provider: String(innerProvider ?? provider ?? ""),
    model: String(innerModel ?? model ?? ""),
    more,
    moreText: await toYaml(more),
  };
}

/** Throws if the fields cannot be read. Null stands for a key's default. */
export async function bodyOf(fields: Fields): Promise<Settings> {
  const eventTypes = Object.keys(EVENTS).filter((type) => fields[type]);
  if (eventTypes.length === 0) {
    throw new Error("Choose at least one kind of change to run on.");
  }
  const texts = ["path", "prompt", "agent_name", "chain", "provider", "model"].map((key) => [
    key,
    fields[key]?.trim() || null,
  ]);
  const webhook = fields.auth ? { auth: fields.auth, secret: fields.secret } : null;
  return withMore({ ...Object.fromEntries(texts), event_types: eventTypes, webhook }, fields.more);
}

function cleared(settings: unknown): Settings {
  const keys = isJsonObject(settings) ? Object.keys(settings) : [];
  return Object.fromEntries(keys.map((key) => [key, null]));
}

/** The API keeps a key that is left out, so one that was deleted from the text is sent as null. */
export function patchOf(body: Settings, { more }: Written): Settings {
  const patch = { ...cleared(more), ...body };
  const { agent_config: agent } = body;
  return isJsonObject(agent)
    ? { ...patch, agent_config: { ...cleared(more.agent_config), ...agent } }
    : patch;
}
