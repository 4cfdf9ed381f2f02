// An App's own view of itself, and the manifest flow that makes one.
import { randomUUID } from "node:crypto";
import { issuerOf } from "../server/access.ts";
import { shaped } from "../server/contract.ts";
import { type Call, NOT_FOUND, type Route, refusal } from "../server/route.ts";
import type { App, World } from "../server/world.ts";

const MANIFEST_KEYS = [
  "name",
  "url",
  "hook_attributes",
  "redirect_url",
  "callback_urls",
  "setup_url",
  "description",
  "public",
  "default_events",
  "default_permissions",
];
const PERMISSION_OF_EVENT = {
  push: "contents",
  repository: "metadata",
  pull_request: "pull_requests",
  check_run: "checks",
  check_suite: "checks",
};

const appOf = ({ world, headers }: Call) => world.apps.get(issuerOf(headers));
const asApp = (route: string, handle: Route["handle"]): Route => ({
  route,
  needs: "app",
  subjects: ({ headers }) => [`app:${issuerOf(headers)}`],
  handle,
});

function describeApp(world: World, { id, slug, permissions, events }: App) {
  const html_url = `${world.webUrl}/apps/${slug}`;
  return { ...shaped("integration", { id, slug, name: slug, html_url, events }), permissions };
}

function describeInstallation(world: World, id: number) {
  const { appId, permissions, suspended } = world.installations.get(id);
  const installation = shaped("installation", {
    id,
    app_id: appId,
    html_url: `${world.webUrl}/settings/installations/${id}`,
    permissions,
    suspended_at: suspended ? "2027-01-01T00:00:00Z" : null,
  });
  // The description wants an account that is both.
  const account = { ...shaped("enterprise", {}), ...shaped("simple-user", { login: `of-${id}` }) };
  return { ...installation, account };
}

/** What GitHub's form would object to. */
function faultIn(manifest) {
  const {
    default_events: events = [],
    default_permissions: permissions,
    hook_attributes,
  } = manifest;
  const faults = {
    "an unknown key": Object.keys(manifest).some((key) => !MANIFEST_KEYS.includes(key)),
    "no url": !manifest.url,
    "a name that is too long": manifest.name?.length > 34,
    "events without a hook": events.length > 0 && !hook_attributes?.url,
    "a hook that is not reachable": /\/\/(127\.|localhost)/.test(hook_attributes?.url),
    "an event without its permission": events.some((it) => !permissions[PERMISSION_OF_EVENT[it]]),
  };
  return Object.keys(faults).find((fault) => faults[fault]);
}

/** The form, and a person who agrees to it. */
function register({ world, params, query, body }: Call) {
  const manifest = JSON.parse(body.manifest);
  const fault = faultIn(manifest);
  if (fault) {
    return refusal(422, `The manifest has ${fault}.`);
  }
  const app = world.addApp({
    owner: params.org,
    permissions: manifest.default_permissions,
    events: manifest.default_events ?? [],
    hookUrl: manifest.hook_attributes?.url,
    callbackUrls: manifest.callback_urls ?? [],
  });
  const code = randomUUID();
  world.manifestCodes.set(code, app);
  const location = `${manifest.redirect_url}?${new URLSearchParams({ code, state: query.state })}`;
  return { status: 302, headers: { location } };
}

export const appRoutes: Route[] = [
  { route: "POST /settings/apps/new", web: true, handle: register },
  { route: "POST /organizations/{org}/settings/apps/new", web: true, handle: register },
  {
    route: "POST /app-manifests/{code}/conversions",
    subjects: ({ params }) => [`manifest:${params.code}`],
    handle({ world, params }) {
      const app = world.manifestCodes.get(params.code);
      if (!world.manifestCodes.delete(params.code)) {
        return NOT_FOUND;
      }
      const credentials = {
        client_id: `Iv23.${app.id}`,
        client_secret: `client-secret-${app.id}`,
        webhook_secret: app.hookUrl ? `webhook-secret-${app.id}` : null,
        pem: world.appPem,
      };
      return { status: 201, json: { ...describeApp(world, app), ...credentials } };
    },
  },
  asApp("GET /app", (call) => ({ json: describeApp(call.world, appOf(call)) })),
  asApp("GET /app/installations", (call) => {
    const own = [...call.world.installations].filter(([, it]) => it.appId === appOf(call).id);
    const page = own.slice(0, Number(call.query.per_page ?? 30));
    return { json: page.map(([id]) => describeInstallation(call.world, id)) };
  }),
  asApp("GET /repos/{owner}/{repo}/installation", (call) => {
    const { world, repo } = call;
    const isInstalled = world.installations.get(repo?.installId)?.appId === appOf(call).id;
    return isInstalled ? { json: describeInstallation(world, repo.installId) } : NOT_FOUND;
  }),
  asApp("GET /app/hook/config", (call) => {
    const url = appOf(call).hookUrl;
    return url ? { json: shaped("webhook-config", { url, content_type: "json" }) } : NOT_FOUND;
  }),
  asApp("GET /app/hook/deliveries", (call) => ({
    json: appOf(call).deliveries.map((delivery) => shaped("hook-delivery-item", delivery)),
  })),
];
