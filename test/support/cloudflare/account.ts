// What one account of the fake Cloudflare holds, and the rules that an upload follows.
import { randomUUID } from "node:crypto";
import type { DatabaseSync } from "node:sqlite";

export class Refusal extends Error {
  status: number;
  code: number;

  constructor(status: number, code: number, message: string) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

export function refuse(status: number, code: number, message: string): never {
  throw new Refusal(status, code, message);
}

export const newId = () => randomUUID().replaceAll("-", "");

export class Account {
  id = newId();
  name = "Acme";
  subdomain: string | undefined = "acme";
  hasR2 = true;
  isPaid = true;
  databases: { uuid: string; name: string; sqlite: DatabaseSync }[] = [];
  buckets: string[] = [];
  namespaces: { id: string; title: string }[] = [];
  zones = [{ id: newId(), name: "example.test" }];
  dnsRecords: string[] = [];
  domains: { hostname: string; service: string }[] = [];
  workers = new Map();
  projects = new Map();

  worker(name: string) {
    return this.workers.get(name) ?? refuse(404, 10007, "This Worker does not exist.");
  }

  /** The value of each of our variables and secrets, which the real one never gives. */
  settingsOf(name: string) {
    const isOurs = (binding) => binding.name.startsWith("CRONFOUNDRY_");
    const bindings = this.workers.get(name)?.bindings.filter(isOurs) ?? [];
    return Object.fromEntries(bindings.map((it) => [it.name, it.text]));
  }

  /** Bindings that an upload does not name are gone, unless it keeps their type. */
  upload(name: string, metadata, modules: Record<string, number> = {}) {
    if (metadata.limits && !this.isPaid) {
      refuse(400, 100328, "CPU limits are not supported for the Free plan.");
    }
    const before = this.workers.get(name) ?? { bindings: [], isOnWorkersDev: false, crons: [] };
    if (metadata.migrations && metadata.migrations.old_tag !== before.migrationTag) {
      refuse(412, 10079, "Actor migration tag precondition failed.");
    }
    const given = metadata.bindings.map((binding) => this.#checked(binding));
    const kept = before.bindings.filter(
      (it) => metadata.keep_bindings?.includes(it.type) && !given.some((b) => b.name === it.name),
    );
    const migrationTag = metadata.migrations?.new_tag ?? before.migrationTag;
    const bindings = [...given, ...kept];
    this.workers.set(name, { ...before, metadata, modules, bindings, migrationTag });
  }

  changeSecrets(name: string, secrets: Record<string, { text: string } | null>) {
    const worker = this.worker(name);
    const [changed, others] = [true, false].map((isNamed) =>
      worker.bindings.filter((it) => it.name in secrets === isNamed),
    );
    if (changed.some((it) => it.type !== "secret_text")) {
      refuse(400, 10053, "Binding name already in use.");
    }
    worker.bindings = [...others, ...Object.values(secrets).filter(Boolean)];
  }

  #checked(binding) {
    const exists = {
      d1: () => this.databases.some(({ uuid }) => uuid === binding.database_id),
      r2_bucket: () => this.buckets.includes(binding.bucket_name),
      kv_namespace: () => this.namespaces.some(({ id }) => id === binding.namespace_id),
    };
    if (exists[binding.type]?.() === false) {
      refuse(400, 10021, `The binding ${binding.name} names nothing.`);
    }
    return binding;
  }
}
