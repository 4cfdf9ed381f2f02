import type { Context } from "hono";
import type { z } from "zod";
import { parseJson } from "../common/json.ts";
import { log } from "../common/log.ts";
import { readSetting, SettingError } from "../common/settings.ts";
import { isSignedWith } from "../github/signature.ts";
import { CHECK_EVENTS, CheckEvent, takeCheckEvent } from "../sync/checks/events.ts";
import {
  ACCESS_EVENTS,
  AccessChange,
  Push,
  takeAccessChange,
  takePush,
} from "../sync/github/events.ts";
import { ApiError, badRequest, invalidInput } from "./errors.ts";
import { type ApiEnv, acceptJson, createRouter, json, MIB, text } from "./router.ts";
import { ErrorBody } from "./schemas/common.ts";

export const webhookRoutes = createRouter();

webhookRoutes.openapi(
  {
    method: "post",
    path: "/webhook/github",
    summary: "Take a GitHub webhook delivery",
    description: "As JSON or as a form, signed in `X-Hub-Signature-256`.",
    middleware: acceptJson(5 * MIB),
    responses: {
      200: text(
        "A ping; a sync or check that is stored; or a push to a repo that is not connected",
      ),
      204: { description: "Another event, or a push to a branch that is not synced" },
      401: json(ErrorBody, "A push with a wrong signature"),
      503: json(ErrorBody, "CRONFOUNDRY_GITHUB_WEBHOOK_SECRET is not set"),
    },
  },
  async (c) => {
    const event = c.req.header("X-GitHub-Event") ?? "";
    if (event === "ping") {
      return c.text("pong", 200);
    }
    if (event === "push") {
      const outcome = await takePush(c.env, parsePayload(Push, await requireSignedBody(c)));
      return outcome === "other-branch"
        ? c.body(null, 204)
        : c.text(outcome === "queued" ? "A sync is queued." : "The repo is not connected.", 200);
    }
    if (CHECK_EVENTS.includes(event)) {
      const body = await signedBody(c);
      const id = c.req.header("X-GitHub-Delivery") ?? crypto.randomUUID();
      if (body && (await takeCheckEvent(c.env, parsePayload(CheckEvent, body), id))) {
        return c.text("A check is queued.", 200);
      }
    }
    if (ACCESS_EVENTS.includes(event)) {
      // CronFoundry answers these with 204, signed or not.
      const body = await signedBody(c);
      await (body && takeAccessChange(c.env, parsePayload(AccessChange, body)));
    }
    return c.body(null, 204);
  },
);

async function requireSignedBody(c: Context<ApiEnv>): Promise<ArrayBuffer> {
  if (readSetting(c.env, "github_webhook_secret") === undefined) {
    throw new SettingError("Set CRONFOUNDRY_GITHUB_WEBHOOK_SECRET to the webhook's secret.");
  }
  const body = await signedBody(c);
  if (!body) {
    const cure = "The webhook's secret must equal CRONFOUNDRY_GITHUB_WEBHOOK_SECRET.";
    throw new ApiError(401, "unauthorized", `X-Hub-Signature-256 is missing or wrong. ${cure}`);
  }
  return body;
}

async function signedBody(c: Context<ApiEnv>): Promise<ArrayBuffer | undefined> {
  const secret = readSetting(c.env, "github_webhook_secret");
  const body = await c.req.arrayBuffer();
  if (secret && (await isSignedWith(secret, body, c.req.header("X-Hub-Signature-256")))) {
    return body;
  }
  log("warn", "A webhook delivery was not verified", { event: c.req.header("X-GitHub-Event") });
  return undefined;
}

function parsePayload<Payload>(schema: z.ZodType<Payload>, body: ArrayBuffer): Payload {
  const text = new TextDecoder().decode(body);
  const isForm = text.startsWith("payload=");
  const json = parseJson(isForm ? (new URLSearchParams(text).get("payload") ?? "") : text);
  if (json === undefined) {
    throw badRequest("The body is neither JSON nor a form whose `payload` is JSON.");
  }
  const result = schema.safeParse(json);
  if (!result.success) {
    throw invalidInput(result.error);
  }
  return result.data;
}
