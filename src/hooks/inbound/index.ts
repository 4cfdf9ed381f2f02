// Deliveries to a hook's own URL.
import { waitUntil } from "cloudflare:workers";
import { log } from "../../common/log.ts";
import { Redactor } from "../../common/redactor.ts";
import { Turns } from "../../common/turns.ts";
import type { Env } from "../../env.ts";
import { openDb } from "../../store/db.ts";
import { findHook, type HookRow } from "../../store/hooks.ts";
import { readSecret } from "../../store/secrets.ts";
import { decodeBody } from "../../tools/builtin/fetch/charset.ts";
import { deliverEvents, type HookEvent } from "../index.ts";
import { type Delivery, SCHEMES } from "./verify.ts";

export type Receipt =
  | { outcome: "stored"; deliveryId: string }
  | { outcome: "refused" | "ping" | "binary" | "long-id" | "full" };

interface Receiver {
  hook: HookRow;
  auth: keyof typeof SCHEMES;
  secret: string;
  redactor: Redactor;
}

export const LONGEST_DELIVERY_ID = 256;

export function inboundPath(hookId: string): string {
  return `/webhook/hooks/${hookId}`;
}

const turns = new Turns<Delivery, Receipt>(waitUntil);

/** Returns once the event is durable. A repeat is `stored` too, and the hook drops it. */
export function receive(env: Env, hookId: string, delivery: Delivery): Promise<Receipt> {
  const id = hookId.toLowerCase();
  return turns.take(id, delivery, (deliveries) => receiveAll(env, id, deliveries));
}

async function receiveAll(env: Env, hookId: string, deliveries: Delivery[]): Promise<Receipt[]> {
  const hook = await findHook(openDb(env), hookId);
  const webhook = hook?.config.webhook;
  const secret = hook && webhook && (await secretOf(env, hook, webhook.secret));
  if (!hook || !webhook || !secret) {
    return deliveries.map(() => ({ outcome: "refused" }));
  }
  const receiver = { hook, auth: webhook.auth, secret, redactor: new Redactor([secret]) };
  const readings = await Promise.all(deliveries.map((delivery) => read(receiver, delivery)));
  const events = readings.flatMap(({ event }) => event ?? []);
  // A sender that is refused can try again, and nothing else holds its payload.
  if (events.length > 0 && (await env.HOOK.getByName(hook.id).isFull())) {
    return readings.map(({ event, receipt }) => (event ? { outcome: "full" } : receipt));
  }
  await deliverEvents(env, hook, events);
  return readings.map(({ receipt }) => receipt);
}

/** The receipt that a delivery earns, once its event, if it makes one, is stored. */
async function read(
  { hook, auth, secret, redactor }: Receiver,
  delivery: Delivery,
): Promise<{ receipt: Receipt; event?: HookEvent }> {
  const { verify, idHeaders } = SCHEMES[auth];
  if (!(await verify(secret, delivery))) {
    log("warn", "A hook's delivery was not verified", { hook_id: hook.id, auth });
    return { receipt: { outcome: "refused" } };
  }

  const { headers } = delivery;
  const githubEvent = auth === "github" ? headers.get("x-github-event") : null;
  if (githubEvent === "ping") {
    return { receipt: { outcome: "ping" } };
  }
  const deliveryId =
    idHeaders.map((name) => headers.get(name)).find(Boolean) ?? crypto.randomUUID();
  const text = payloadOf(delivery, auth === "github");
  if (text === undefined || deliveryId.length > LONGEST_DELIVERY_ID) {
    return { receipt: { outcome: text === undefined ? "binary" : "long-id" } };
  }
  const title = githubEvent ? `GitHub event ${githubEvent}` : "Webhook delivery";
  const data = redactor.redactJson({ kind: "webhook", id: deliveryId, title, text });
  return {
    receipt: { outcome: "stored", deliveryId },
    event: { id: `webhook ${data.id}`, type: "fs.create", path: hook.path, data },
  };
}

/** The sender is told nothing, so the cause goes to the log. */
async function secretOf(env: Env, hook: HookRow, name: string): Promise<string | undefined> {
  const lookup = await readSecret(env, name, { repoId: hook.repoId ?? "", internal: false });
  if ("problem" in lookup) {
    log("error", "A hook cannot verify deliveries", { hook_id: hook.id, error: lookup.problem });
    return undefined;
  }
  return lookup.value.trim();
}

/** The body as it was sent, so that no number is rounded. Undefined if it is not text. */
function payloadOf({ headers, body }: Delivery, mayBeWrapped: boolean): string | undefined {
  const text = decodeBody(new Uint8Array(body), headers.get("content-type") ?? "");
  // GitHub's form mode holds the JSON in one field.
  const isWrapped = mayBeWrapped && text?.startsWith("payload=");
  return isWrapped ? (new URLSearchParams(text).get("payload") ?? text) : text;
}
