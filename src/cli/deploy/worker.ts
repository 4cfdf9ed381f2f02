// The Worker that is deployed now, and its secrets.
import { z } from "zod";
import { UserError } from "../user-error.ts";
import type { Target } from "./account.ts";

const NO_SUCH_WORKER = 10007;

const Binding = z.object({
  name: z.string(),
  type: z.string(),
  // Cloudflare has both names for the id of a database.
  id: z.string().optional(),
  database_id: z.string().optional(),
  namespace_id: z.string().optional(),
  bucket_name: z.string().optional(),
  jurisdiction: z.string().optional(),
  class_name: z.string().optional(),
  text: z.string().nullish(),
  json: z.unknown().optional(),
});
type Binding = z.infer<typeof Binding>;

export interface LiveWorker {
  bindings: Map<string, Binding>;
  /** Those that can be read back. */
  variables: Record<string, unknown>;
  /** Of all that it has: bindings, variables and secrets. */
  names: Set<string>;
}

export function scriptPath({ account, name }: Target): string {
  return `${account}/workers/scripts/${name}`;
}

/** Undefined if there is none. A Worker of that name that is not ours is refused. */
export async function readWorker(target: Target): Promise<LiveWorker | undefined> {
  const { cloudflare } = target;
  const Settings = z.object({ bindings: z.array(Binding) });
  const settings = await cloudflare.find(
    `${scriptPath(target)}/settings`,
    Settings,
    NO_SUCH_WORKER,
  );
  if (!settings) {
    return undefined;
  }
  const { bindings } = settings;
  const Secrets = z.array(z.object({ name: z.string() }));
  const secrets = await cloudflare.request(`GET ${scriptPath(target)}/secrets`, Secrets);
  const names = [...bindings, ...secrets].map(({ name }) => name);
  const isOurs =
    bindings.some(({ class_name }) => class_name === "RunObject") ||
    names.some((name) => name.startsWith("CRONFOUNDRY_"));
  if (!isOurs) {
    throw new UserError(
      `the account has a Worker called ${target.name} that is not cronfoundry. Choose another --name.`,
    );
  }
  const variables = bindings
    .filter(({ type }) => type === "plain_text" || type === "json")
    .map(({ name, text, json }) => [name, text ?? json]);
  return {
    bindings: new Map(bindings.map((binding) => [binding.name, binding])),
    variables: Object.fromEntries(variables),
    names: new Set(names),
  };
}

/** A variable's value, unless it is blank or a secret. */
export function textOf(variables: LiveWorker["variables"], name: string): string | undefined {
  return String(variables[name] ?? "").trim() || undefined;
}

/** Sets and, where the value is null, deletes secrets, all in one request as `secret bulk` does. */
export async function changeSecrets(
  target: Target,
  values: Record<string, string | null>,
): Promise<void> {
  const entries = Object.entries(values).map(([name, text]) => [
    name,
    text === null ? null : { name, text, type: "secret_text" },
  ]);
  await target.cloudflare.request(`PATCH ${scriptPath(target)}/secrets-bulk`, z.unknown(), {
    secrets: Object.fromEntries(entries),
  });
}
