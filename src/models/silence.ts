import { Failure } from "../common/failure.ts";
import { readSetting, type Settings, settingName } from "../common/settings.ts";
import type { ProviderName } from "../manifest/index.ts";

const SETTING = "model_silence_sec";
const DEFAULT_SEC = 300;
const MAX_SEC = 86_400;

export interface SilenceWatch {
  /** Aborts, with a `Failure` as its reason, once nothing has been heard for too long. */
  signal: AbortSignal;
  heard(): void;
  /** Ends the watch, and with it whatever request still listens to `signal`. */
  close(): void;
}

export function watchSilence(provider: ProviderName, settings: Settings): SilenceWatch {
  const limitSec = readLimitSec(settings);
  const controller = new AbortController();
  let timer = setTimeout(giveUp, limitSec * 1000);

  function giveUp(): void {
    const message =
      `${provider} sent nothing for ${limitSec} s. ` +
      `If the model needs longer to think, raise ${settingName(SETTING)}.`;
    controller.abort(new Failure("llm_error", message, { retryable: true }));
  }

  return {
    signal: controller.signal,
    heard(): void {
      if (!controller.signal.aborted) {
        clearTimeout(timer);
        timer = setTimeout(giveUp, limitSec * 1000);
      }
    },
    close(): void {
      clearTimeout(timer);
      controller.abort();
    },
  };
}

export function readLimitSec(settings: Settings): number {
  const setting = readSetting(settings, SETTING);
  const limitSec = Number(setting ?? DEFAULT_SEC);
  if (limitSec > 0 && limitSec <= MAX_SEC) {
    return limitSec;
  }
  throw new Failure(
    "llm_error",
    `${settingName(SETTING)} is "${setting}". Set it to a number of seconds, up to ${MAX_SEC}.`,
  );
}
