// What people and other systems do to the deployment, with a record of what they were told.
import { setTimeout as sleep } from "node:timers/promises";
import { delivery } from "../support/github/webhooks.ts";
import type { Client } from "./client.ts";
import type { World } from "./counterparts/index.ts";
import type { Edition, Item, Span } from "./evidence.ts";
import { EDITION, EDITION_FILE, type FLAWS, filesOf, type RepoKind, taskOf } from "./jobs.ts";

type Flaw = (typeof FLAWS)[number];

const POLL_MS = 200;
const MOST_SYNCS = 100;

export class Operator {
  readonly items: Item[] = [];
  readonly promisedRuns: string[] = [];
  readonly editions: Edition[] = [];
  readonly schedules = new Map<string, { id: string; switches: Span[] }>();
  readonly repoIds: Partial<Record<RepoKind, string>> = {};
  readonly #api: Client;
  readonly #world: World;
  #webhookPath = "";
  #sourceId = "";

  constructor(api: Client, world: World) {
    this.#api = api;
    this.#world = world;
  }

  async setUp() {
    const from = Date.now();
    for (const [name, value] of Object.entries(this.#world.storedSecrets)) {
      await this.#api.demand("POST", "/api/secrets", { name, value });
    }
    await this.push();
    await this.#world.github.commit(this.#nextEdition("github").files);
    const connection = { ...this.#world.github.connection, sync_interval_sec: 30 };
    this.repoIds.github = (await this.#api.demand("POST", "/api/repos", connection)).json.id;
    await this.syncFully();

    for (const { id, name } of await this.#api.get("/api/schedules")) {
      this.schedules.set(name, { id, switches: [{ from, to: Date.now() }] });
    }
    const hook = (await this.#api.get("/api/hooks")).find((it) => it.webhook);
    this.#webhookPath = `/webhook/hooks/${hook.id}`;
    [{ id: this.#sourceId }] = await this.#api.get("/api/sources");
  }

  /** Tries once, so that some are left in doubt. */
  async putFile() {
    const item = this.#newItem("files");
    const answer = await this.#api.ask("PUT", `/api/files/inbox/${item.mark}`, item.mark);
    item.isAcknowledged = answer.ok;
  }

  /** Senders also repeat a delivery that was acknowledged. */
  async deliverWebhook(times = 1) {
    const item = this.#newItem("webhooks");
    const token = this.#world.storedSecrets.inbound_token;
    const headers = { authorization: `Bearer ${token}`, "idempotency-key": item.mark };
    const body = `${item.mark}, sent with ${token}`;
    for (let sent = 0; sent < times; sent += 1) {
      await this.#api.demand("POST", this.#webhookPath, body, headers);
      item.isAcknowledged = true;
    }
  }

  async addOrder() {
    const item = this.#newItem("orders");
    this.#world.orders.push(item.mark);
    // It stays in the list, so some poll must find it.
    item.isAcknowledged = true;
    await this.#api.ask("POST", `/api/sources/${this.#sourceId}/poll`);
  }

  /** Tries once, since a second try would be a second run. */
  async startRun(name: string) {
    const answer = await (name === "task"
      ? this.#api.ask("POST", "/api/tasks", taskOf(this.#world))
      : this.#api.ask("POST", `/api/schedules/${this.schedules.get(name).id}/run-now`));
    if (answer.ok) {
      this.promisedRuns.push(answer.json.run_id);
    }
  }

  isPaused(name: string) {
    return this.schedules.get(name).switches.length % 2 === 0;
  }

  async pauseOrResume(name: string) {
    const { id, switches } = this.schedules.get(name);
    const from = Date.now();
    const verb = this.isPaused(name) ? "resume" : "pause";
    await this.#api.demand("POST", `/api/schedules/${id}/${verb}`);
    switches.push({ from, to: Date.now() });
  }

  async push(flaw?: Flaw) {
    const { edition, files } = this.#nextEdition("pushed", flaw);
    const answer = await this.#api.insist("POST", "/api/repos/push", { name: "trial", files });
    if (answer.ok) {
      this.repoIds.pushed = answer.json.id;
      edition.inForceAt = Date.now();
    } else {
      edition.error = answer.json.error;
    }
  }

  /** Commits on GitHub, which tells the Worker once. */
  async commit(flaw?: Flaw) {
    await this.#lookAtGitHubRepo();
    const { github } = this.#world;
    const after = await github.commit(this.#nextEdition("github", flaw).files);
    const { id, owner, name, installId } = await github.state();
    const { body, headers } = delivery("push", {
      ref: "refs/heads/main",
      after,
      repository: { id, name, owner: { login: owner }, default_branch: "main" },
      installation: { id: installId },
    });
    await this.#api.ask("POST", "/webhook/github", body, headers);
  }

  /** Waits until the latest commit is in force or refused. */
  async syncFully() {
    const edition = this.editions.findLast(({ repo }) => repo === "github");
    for (let syncs = 0; syncs < MOST_SYNCS; syncs += 1) {
      await this.#api.demand("POST", `/api/repos/${this.repoIds.github}/sync`);
      await this.#lookAtGitHubRepo();
      if (edition.inForceAt !== undefined || edition.error !== undefined) {
        return;
      }
      await sleep(POLL_MS);
    }
    throw new Error(`No sync put edition ${edition.number} in force or refused it.`);
  }

  async #lookAtGitHubRepo() {
    const repo = await this.#api.get(`/api/repos/${this.repoIds.github}`);
    const editionAt = async (commit: string) => {
      const text = await this.#world.github.readFile(EDITION_FILE, commit);
      return this.editions[Number(EDITION.exec(text)[1])];
    };
    if (repo.revision) {
      (await editionAt(repo.revision)).inForceAt ??= Date.now();
    }
    const refused = /\(commit (\w+)\)$/.exec(repo.last_sync_error)?.[1];
    if (refused) {
      (await editionAt(refused)).error = repo.last_sync_error;
    }
  }

  #nextEdition(repo: RepoKind, flaw?: Flaw) {
    const edition: Edition = { repo, number: this.editions.length };
    const files = filesOf(repo, edition.number, this.#world);
    if (flaw) {
      edition.flaw = { ...flaw, line: files[flaw.file].split("\n").length };
      files[flaw.file] += `${flaw.line}\n`;
    }
    this.editions.push(edition);
    return { edition, files };
  }

  #newItem(hook: string) {
    const item = { hook, mark: `item${this.items.length}x`, isAcknowledged: false };
    this.items.push(item);
    return item;
  }
}
