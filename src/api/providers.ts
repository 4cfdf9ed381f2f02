import { z } from "zod";
import { withTimeLimit } from "../common/abort.ts";
import { Failure } from "../common/failure.ts";
import type { Env } from "../env.ts";
import { PROVIDER_NAMES } from "../manifest/index.ts";
import { directTurn, type Message, modelKeyOf, type Turn } from "../models/index.ts";
import { openDb } from "../store/db.ts";
import { modelsInUse } from "../store/schedules.ts";
import { readSecretStandings } from "../store/secrets.ts";
import { audit } from "./audit.ts";
import { acceptJson, createRouter, json, jsonBody, KIB } from "./router.ts";
import { Provider, ProviderName, ProviderTest, ProviderTestRequest } from "./schemas/providers.ts";

const TEST_DEADLINE_MS = 30_000;
const TEST_TOKENS = 64;
const TEST_MESSAGES: Message[] = [
  { role: "user", content: [{ type: "text", text: "Reply with the word OK." }] },
];

export const providerRoutes = createRouter();

async function listProviders(env: Env): Promise<Provider[]> {
  const [used, standingOf] = await Promise.all([
    modelsInUse(openDb(env)),
    readSecretStandings(env, null),
  ]);
  return PROVIDER_NAMES.map((name) => {
    const key = modelKeyOf({ provider: name }, env);
    const own = used.filter((it) => it.provider === name);
    const allHaveOwnKeys = own.length > 0 && own.every((it) => it.withOwnKey === it.count);
    const whenUnset = key?.required && !allHaveOwnKeys ? "missing" : "optional";
    const state = key && (standingOf(key.name) === "missing" ? whenUnset : "set");
    return {
      name,
      key_secret: key?.name ?? null,
      key: state ?? "none",
      models: own.map((it) => it.model),
      schedule_count: own.reduce((sum, it) => sum + it.count, 0),
    };
  });
}

async function testProvider(
  env: Env,
  provider: Provider["name"],
  { model, copilot_prefix: copilotPrefix }: z.infer<typeof ProviderTestRequest>,
): Promise<Omit<ProviderTest, "duration_ms">> {
  const tooSlow = (): Failure =>
    new Failure("timeout", `${provider} did not answer within ${TEST_DEADLINE_MS / 1000} s.`);
  const asked = { messages: TEST_MESSAGES, maxTokens: TEST_TOKENS, onText: (): void => {} };
  try {
    const ask = (signal: AbortSignal): Promise<Turn> =>
      directTurn(env, { provider, model, copilotPrefix, signal, ...asked });
    const { text } = await withTimeLimit(TEST_DEADLINE_MS, ask, tooSlow);
    return { ok: true, detail: text };
  } catch (error) {
    if (error instanceof Failure) {
      return { ok: false, detail: error.message };
    }
    throw error;
  }
}

providerRoutes.openapi(
  {
    method: "get",
    path: "/api/providers",
    summary: "List model providers, with their keys' state and their use",
    responses: { 200: json(z.array(Provider), "Every provider") },
  },
  async (c) => c.json(await listProviders(c.env), 200),
);

providerRoutes.openapi(
  {
    method: "post",
    path: "/api/providers/{name}/test",
    summary: "Ask a provider's model for one word",
    middleware: acceptJson(4 * KIB),
    request: { params: z.object({ name: ProviderName }), body: jsonBody(ProviderTestRequest) },
    responses: { 200: json(ProviderTest, "How it went, also if it failed") },
  },
  async (c) => {
    const { name } = c.req.valid("param");
    const request = c.req.valid("json");
    const startedAt = Date.now();
    const result = await testProvider(c.env, name, request);
    const duration_ms = Date.now() - startedAt;
    await audit(c, "provider.test", { detail: { name, model: request.model, ok: result.ok } });
    return c.json({ ...result, duration_ms }, 200);
  },
);
