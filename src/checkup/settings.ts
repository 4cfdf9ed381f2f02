// Tries each reader that refuses a malformed setting, before a run or a person comes upon it.
import { chatModelOf, readChatSettings } from "../assistant/settings.ts";
import { configuredOrigin } from "../auth/csrf.ts";
import { providerNamed } from "../chain/index.ts";
import { Failure } from "../common/failure.ts";
import { readCount, readSetting, SettingError, settingName } from "../common/settings.ts";
import { broken, orFine, SET_IT, type Verdict } from "../common/verdict.ts";
import type { Env } from "../env.ts";
import { rawBaseUrl } from "../github/hosts.ts";
import { PROVIDER_NAMES, type ProviderName } from "../manifest/index.ts";
import { suggestChoice } from "../manifest/wording.ts";
import { baseUrlOf } from "../models/endpoint.ts";
import { readLimitSec } from "../models/silence.ts";

/** The others are read before any request is answered, so `/healthz` or the API reports them. */
const COUNTS = ["rate_oauth_rpm", "rate_webhook_rpm", "rate_sse_max_concurrent"];

const READERS: ((env: Env) => unknown)[] = [
  configuredOrigin,
  rawBaseUrl,
  readLimitSec,
  readAssistant,
  readDefaultProvider,
  ...COUNTS.map((name) => (env: Env) => readCount(env, name, 100)),
  ...PROVIDER_NAMES.map((provider) => (env: Env) => readBaseUrl(env, provider)),
];

export function checkSettings(env: Env): Verdict[] {
  const problems = READERS.flatMap((read) => {
    try {
      read(env);
      return [];
    } catch (error) {
      if (error instanceof SettingError || error instanceof Failure) {
        return [broken(error.message, SET_IT)];
      }
      throw error;
    }
  });
  return orFine(problems, "The addresses, providers and limits that are set are well formed.");
}

function readAssistant(env: Env): void {
  const model = chatModelOf(env);
  if (model) {
    readChatSettings(env, model);
  } else if (readSetting(env, "chat_provider") ?? readSetting(env, "chat_model")) {
    throw new SettingError(
      "The assistant needs both CRONFOUNDRY_CHAT_PROVIDER and CRONFOUNDRY_CHAT_MODEL.",
    );
  }
}

function readDefaultProvider(env: Env): void {
  const wanted = readSetting(env, "default_provider");
  if (wanted !== undefined && !providerNamed(wanted)) {
    const cure = suggestChoice(wanted, PROVIDER_NAMES);
    throw new SettingError(`${settingName("default_provider")} names no provider: ${cure}`);
  }
}

function readBaseUrl(env: Env, provider: ProviderName): void {
  baseUrlOf({ provider, env }, { defaultUrl: "https://models.example.com/v1" });
}
