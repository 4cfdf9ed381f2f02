import { Failure } from "../common/failure.ts";
import { parseHttpUrl } from "../common/http.ts";
import { readSetting, settingName } from "../common/settings.ts";
import type { ProviderName } from "../manifest/index.ts";
import type { Connection } from "./types.ts";

/** Where a provider's API is: at a public address, or at one that only the operator knows. */
export type Endpoint = ({ defaultUrl: string } | { exampleUrl: string }) & {
  /** Completes a base URL that does not end in a version. */
  versionPath?: string;
};

export function baseUrlSetting(provider: ProviderName): string {
  return settingName(`${provider}_base_url`);
}

export function baseUrlOf(
  { provider, env }: Pick<Connection, "provider" | "env">,
  endpoint: Endpoint,
): string {
  const setting = readSetting(env, `${provider}_base_url`);
  if (setting === undefined && "defaultUrl" in endpoint) {
    return endpoint.defaultUrl;
  }

  const url = parseHttpUrl(setting ?? "");
  if (!url || url.username || url.password || url.search) {
    const example = "defaultUrl" in endpoint ? endpoint.defaultUrl : endpoint.exampleUrl;
    const fault = setting ? "is not an http(s) URL without a login or a query" : "is not set";
    throw new Failure(
      "llm_error",
      `${baseUrlSetting(provider)} ${fault}. Set it to the address of ${provider}, like ${example}`,
    );
  }
  return url.origin + withVersion(url.pathname, endpoint.versionPath ?? "");
}

function withVersion(path: string, versionPath: string): string {
  const segments = path.split("/").filter(Boolean);
  const last = segments.at(-1) ?? "";
  if (!/^v\d+(alpha|beta)?\d*$/.test(last)) {
    // `/openai` lacks only the `v1` of `/openai/v1`.
    const wanted = versionPath.split("/").filter(Boolean);
    segments.push(...wanted.slice(wanted.indexOf(last) + 1));
  }
  return segments.map((segment) => `/${segment}`).join("");
}
