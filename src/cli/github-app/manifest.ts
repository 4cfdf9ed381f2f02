// What GitHub is asked to register.
import { isLoopback } from "../../common/http.ts";
import { type Feature, needsOf, type Permissions } from "../../github/app-features.ts";

export interface Manifest {
  name: string;
  url: string;
  description: string;
  public: false;
  default_permissions: Permissions;
  default_events?: string[];
  hook_attributes?: { url: string };
  callback_urls?: string[];
}

/** `origins` are where the server is reached, the main one first. */
export function manifestOf(
  name: string,
  origins: [string, ...string[]],
  features: Feature[],
): Manifest {
  const [url] = origins;
  // GitHub refuses a webhook that it cannot reach. Without one it asks for no plan.
  const hasWebhook = !isLoopback(new URL(url).hostname);
  const { permissions, events } = needsOf(features.filter((it) => hasWebhook || it !== "plans"));
  return {
    name,
    url,
    description: "Runs the scheduled LLM jobs of this account's repos.",
    public: false,
    default_permissions: permissions,
    ...(hasWebhook && {
      default_events: events,
      hook_attributes: { url: `${url}/webhook/github` },
    }),
    ...(features.includes("sign-in") && {
      callback_urls: origins.map((origin) => `${origin}/oauth/callback`),
    }),
  };
}
