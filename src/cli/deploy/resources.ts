// The database, the bucket and the KV namespace.
import { z } from "zod";
import { UserError } from "../user-error.ts";
import { dashboardUrl, type Target } from "./account.ts";
import { hasCloudflareCode } from "./cloudflare.ts";
import type { LiveWorker } from "./worker.ts";

const NO_SUCH_BUCKET = 10006;
const R2_NOT_ENABLED = 10042;

const Database = z.object({ uuid: z.string(), name: z.string() });
const Namespace = z.object({ id: z.string(), title: z.string() });

export interface Resources {
  databaseId?: string;
  bucket?: { bucket_name: string; jurisdiction?: string };
  namespaceId?: string;
}

export function namespaceTitle(name: string): string {
  return `${name}-cache`;
}

/** What the Worker is bound to, whatever it is called. Failing that, what bears our name. */
export async function findResources(
  target: Target,
  worker: LiveWorker | undefined,
): Promise<Resources> {
  const { database_id, id } = worker?.bindings.get("DB") ?? {};
  const databaseId = database_id ?? id ?? (await findDatabase(target));
  const { bucket_name, jurisdiction } = worker?.bindings.get("FILES") ?? {};
  const bucket = bucket_name ? { bucket_name, jurisdiction } : await findBucket(target);
  // We create the database first.
  if (bucket && !bucket_name && !databaseId) {
    throw new UserError(
      `the account has an R2 bucket called ${target.name}, but no database, so it may be another ` +
        "program's. Choose another --name, or delete the bucket. To use it, create a D1 database " +
        "of the same name.",
    );
  }
  const namespaceId = worker?.bindings.get("CACHE")?.namespace_id ?? (await findNamespace(target));
  return { databaseId, bucket, namespaceId };
}

async function findDatabase({ cloudflare, account, name }: Target): Promise<string | undefined> {
  // The filter also matches parts of names.
  const databases = await cloudflare.list(`${account}/d1/database`, Database, { name });
  return databases.find((database) => database.name === name)?.uuid;
}

async function findBucket(target: Target): Promise<Resources["bucket"]> {
  const { cloudflare, account, name } = target;
  try {
    const path = `${account}/r2/buckets/${name}`;
    return (await cloudflare.find(path, z.object({}), NO_SUCH_BUCKET)) && { bucket_name: name };
  } catch (error) {
    throw hasCloudflareCode(error, R2_NOT_ENABLED)
      ? new UserError(`R2 is not enabled. Enable it at ${dashboardUrl(target, "r2/overview")}.`)
      : error;
  }
}

async function findNamespace({ cloudflare, account, name }: Target): Promise<string | undefined> {
  const namespaces = await cloudflare.list(`${account}/storage/kv/namespaces`, Namespace);
  return namespaces.find(({ title }) => title === namespaceTitle(name))?.id;
}

export async function createDatabase({ cloudflare, account, name }: Target): Promise<Resources> {
  const { uuid } = await cloudflare.request(`POST ${account}/d1/database`, Database, { name });
  return { databaseId: uuid };
}

export async function createBucket({ cloudflare, account, name }: Target): Promise<Resources> {
  await cloudflare.request(`POST ${account}/r2/buckets`, z.unknown(), { name });
  return { bucket: { bucket_name: name } };
}

export async function createNamespace({ cloudflare, account, name }: Target): Promise<Resources> {
  const route = `POST ${account}/storage/kv/namespaces`;
  const { id } = await cloudflare.request(route, Namespace, { title: namespaceTitle(name) });
  return { namespaceId: id };
}
