// The routes that Wrangler and we call, shaped after Wrangler's code and Cloudflare's own client.
import { randomUUID } from "node:crypto";
import { DatabaseSync } from "node:sqlite";
import { type Account, newId, refuse } from "./account.ts";

const SCRIPT = "/workers/scripts/:name";
const JWT = `e30.${btoa(JSON.stringify({ exp: 4_000_000_000 }))}.c2ln`;

export function pageOf(items: unknown[], query: URLSearchParams) {
  const [page, size] = [Number(query.get("page") ?? 1), Number(query.get("per_page") ?? 20)];
  return items.slice((page - 1) * size, page * size);
}

/** Several statements are one transaction. */
function execute(sqlite: DatabaseSync, sql: string) {
  if (/^\s*select/i.test(sql)) {
    return sqlite.prepare(sql).all();
  }
  sqlite.exec(`BEGIN; ${sql}; COMMIT`);
  return [];
}

async function readUpload(form: FormData) {
  const part = form.get("metadata");
  const metadata = JSON.parse(typeof part === "string" ? part : await part.text());
  const files = [...form].filter(([name]) => name !== "metadata");
  return { metadata, modules: Object.fromEntries(files.map(([name, it]) => [name, it.size])) };
}

const withoutValue = ({ text, ...binding }) =>
  binding.type === "secret_text" ? binding : { ...binding, text };

/** Below `/accounts/:id`. */
export function routesOf(account: Account) {
  const versions = new Map();
  const databaseOf = (id: string) =>
    account.databases.find(({ uuid }) => uuid === id) ?? refuse(404, 7404, "No such database.");
  const projectOf = (name: string) =>
    account.projects.get(name) ?? refuse(404, 8000007, "Project not found.");
  const needR2 = () =>
    account.hasR2 || refuse(403, 10042, "Please enable R2 through the Cloudflare Dashboard.");
  const subdomainOf = (name: string) => ({
    enabled: account.worker(name).isOnWorkersDev,
    previews_enabled: false,
  });

  return {
    "GET /d1/database": ({ query }) => {
      const found = account.databases.filter(({ name }) => name.includes(query.get("name") ?? ""));
      return pageOf(found, query);
    },
    "POST /d1/database": ({ body: { name } }) => {
      if (account.databases.some((it) => it.name === name)) {
        refuse(400, 7502, "A database with that name already exists.");
      }
      account.databases.push({ uuid: randomUUID(), name, sqlite: new DatabaseSync(":memory:") });
      return account.databases.at(-1);
    },
    "GET /d1/database/:name": ({ name }) => databaseOf(name),
    "POST /d1/database/:name/query": ({ name, body }) => [
      { success: true, results: execute(databaseOf(name).sqlite, body.sql), meta: { duration: 1 } },
    ],

    "GET /r2/buckets/:name": ({ name }) =>
      needR2() && account.buckets.includes(name) ? { name } : refuse(404, 10006, "No such bucket."),
    "POST /r2/buckets": ({ body: { name } }) => {
      if (needR2() && account.buckets.includes(name)) {
        refuse(409, 10004, "The bucket already exists.");
      }
      account.buckets.push(name);
      return { name };
    },

    "GET /storage/kv/namespaces": ({ query }) => pageOf(account.namespaces, query),
    "POST /storage/kv/namespaces": ({ body: { title } }) => {
      if (account.namespaces.some((it) => it.title === title)) {
        refuse(400, 10014, "A namespace with this title already exists.");
      }
      account.namespaces.push({ id: newId(), title });
      return account.namespaces.at(-1);
    },

    "GET /workers/subdomain": () => ({
      subdomain: account.subdomain ?? refuse(404, 10007, "There is no workers.dev subdomain."),
    }),
    "GET /workers/domains": () => account.domains,
    "PUT /workers/domains": ({ body: { hostname, service, zone_id } }) => {
      account.worker(service);
      if (!account.zones.some(({ id }) => id === zone_id)) {
        refuse(400, 100113, "No such zone.");
      }
      if (account.dnsRecords.includes(hostname)) {
        refuse(409, 100117, "The hostname already has externally managed DNS records.");
      }
      account.domains.push({ hostname, service });
      return { hostname, service };
    },
    "GET /workers/services/:name": ({ name }) => {
      const script = { tag: name, migration_tag: account.worker(name).migrationTag };
      return { default_environment: { environment: "production", script } };
    },
    "GET /workers/workers/:name": ({ name }) => ({ subdomain: subdomainOf(name) }),

    [`GET ${SCRIPT}/settings`]: ({ name }) => ({
      bindings: account.worker(name).bindings.map(withoutValue),
    }),
    [`GET ${SCRIPT}/secrets`]: ({ name }) =>
      account
        .worker(name)
        .bindings.filter(({ type }) => type === "secret_text")
        .map(withoutValue),
    [`PATCH ${SCRIPT}/secrets-bulk`]: ({ name, body }) => account.changeSecrets(name, body.secrets),
    [`POST ${SCRIPT}/assets-upload-session`]: () => ({ jwt: JWT, buckets: [] }),
    [`PUT ${SCRIPT}`]: async ({ name, body }) => {
      const { metadata, modules } = await readUpload(body);
      account.upload(name, metadata, modules);
      return { id: name, tag: name, deployment_id: newId() };
    },
    [`POST ${SCRIPT}/versions`]: async ({ body }) => {
      const id = randomUUID();
      versions.set(id, await readUpload(body));
      return { id, resources: { script: { etag: id } } };
    },
    [`GET ${SCRIPT}/deployments`]: ({ name }) => account.worker(name) && { deployments: [] },
    [`POST ${SCRIPT}/deployments`]: ({ name, body }) => {
      const { metadata, modules } = versions.get(body.versions[0].version_id);
      account.upload(name, metadata, modules);
      return { id: randomUUID() };
    },
    [`PATCH ${SCRIPT}/script-settings`]: ({ body }) => body,
    [`GET ${SCRIPT}/subdomain`]: ({ name }) => subdomainOf(name),
    [`POST ${SCRIPT}/subdomain`]: ({ name, body }) => {
      account.worker(name).isOnWorkersDev = body.enabled;
      return subdomainOf(name);
    },
    [`PUT ${SCRIPT}/schedules`]: ({ name, body }) => {
      account.worker(name).crons = body.map(({ cron }) => cron);
      return { schedules: body };
    },

    "GET /pages/projects/:name": ({ name }) => projectOf(name),
    "POST /pages/projects": ({ body }) => {
      if (account.projects.has(body.name)) {
        refuse(409, 8000002, "A project with this name already exists.");
      }
      const subdomain = `${body.name}-x1y.pages.dev`;
      account.projects.set(body.name, { ...body, subdomain, deployments: [] });
      return projectOf(body.name);
    },
    "GET /pages/projects/:name/upload-token": () => ({ jwt: JWT }),
    "POST /pages/projects/:name/deployments": async ({ name, body }) => {
      const bundle = await body.get("_worker.bundle").text();
      const files = Object.keys(JSON.parse(body.get("manifest")));
      projectOf(name).deployments.push({ branch: body.get("branch"), bundle, files });
      return { id: "latest", url: `https://1.${projectOf(name).subdomain}` };
    },
    "GET /pages/projects/:name/deployments/latest": () => ({
      id: "latest",
      latest_stage: { name: "deploy", status: "success" },
    }),
  };
}
