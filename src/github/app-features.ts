// What the GitHub App needs, feature by feature. A test holds this to the routes that we call.
type Level = "read" | "write";
export type Permissions = Record<string, Level>;

interface Needs {
  permissions: Permissions;
  events: string[];
}

/** `installation` and `installation_repositories` come to every App unasked. */
const SYNC_NEEDS: Needs = {
  permissions: { metadata: "read", contents: "read" },
  events: ["push", "repository"],
};

export const FEATURES = {
  plans: {
    permissions: { checks: "write", pull_requests: "read" },
    events: ["pull_request", "check_run", "check_suite"],
  },
  proposals: { permissions: { contents: "write", pull_requests: "write" }, events: [] },
  writeback: { permissions: { contents: "write" }, events: [] },
  issues: { permissions: { issues: "write" }, events: [] },
  reading: { permissions: { issues: "read", pull_requests: "read" }, events: [] },
  "sign-in": { permissions: {}, events: [] },
} satisfies Record<string, Needs>;

export type Feature = keyof typeof FEATURES;
export const FEATURE_NAMES = Object.keys(FEATURES) as Feature[];

/** The least that serves syncing and these features. */
export function needsOf(features: Feature[]): Needs {
  const all: Needs[] = [SYNC_NEEDS, ...features.map((feature) => FEATURES[feature])];
  const permissions: Permissions = {};
  for (const [name, level] of all.flatMap((needs) => Object.entries(needs.permissions))) {
    permissions[name] = permissions[name] === "write" ? "write" : level;
  }
  return { permissions, events: all.flatMap((needs) => needs.events) };
}

/** Each permission of `needs` that is not granted, such as `contents: write`. */
export function lacking(needs: Needs, granted: Record<string, string | undefined>): string[] {
  return Object.entries(needs.permissions)
    .filter(([name, level]) => granted[name] !== "write" && granted[name] !== level)
    .map(([name, level]) => `${name}: ${level}`);
}
