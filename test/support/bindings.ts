import { type GitHubSite, githubSettings } from "./github/settings.ts";

export const ADMIN_TOKEN = "test-admin-token-0123456789abcdef0123";
export const MASTER_KEY = btoa("test-master-key-0123456789abcdef");
/** The secret `slack` with the value `hello`, as it is stored. */
export const SEALED_UNDER_MASTER_KEY =
  "v1.a19112f48855.BwcHBwcHBwcHBwcH.+i5/qs9iDnPCHz7VHFScr2AM1UyB";

/** The settings of the Worker under test. Models and GitHub are on loopback. */
export function workerBindings(modelUrl: string, github: GitHubSite) {
  return {
    ...githubSettings(github),
    CRONFOUNDRY_ADMIN_TOKEN: ADMIN_TOKEN,
    CRONFOUNDRY_MASTER_KEY: MASTER_KEY,
    CRONFOUNDRY_COPILOT_ENTERPRISE_BASE_URL: `${modelUrl}/v1`,
    CRONFOUNDRY_OPENAI_BASE_URL: `${modelUrl}/v1`,
    CRONFOUNDRY_SECRET_OPENAI_KEY: "sk-test-openai-key",
  };
}
