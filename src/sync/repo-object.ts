import pLimit from "p-limit";
import { faultBackoffMs } from "../common/backoff.ts";
import { rootCauseOf } from "../common/failure.ts";
import { log } from "../common/log.ts";
import type { Env } from "../env.ts";
import { Allowance } from "../github/checkout/allowance.ts";
import type { Diagnostic, MemoryChange } from "../manifest/index.ts";
import { FileCollector } from "../retention/file-collector.ts";
import { openDb, runAtomically } from "../store/db.ts";
import { findRepo, type RepoRow, recordSync, saveRevision } from "../store/repos.ts";
import { RevisionStore } from "../store/revisions.ts";
import { StoredObject } from "../store/stored-object.ts";
import { Agenda, type Progress, type SyncRequest } from "./agenda.ts";
import { applySnapshot, type SyncResult } from "./apply-snapshot.ts";
import { checkPull } from "./checks/check-pull.ts";
import { CheckQueue, type CheckRequest } from "./checks/queue.ts";
import { syncFromGitHub } from "./github/sync.ts";
import { PushedMemory, type WrittenFile } from "./pushed-memory.ts";
import { newPushedRepo, type PushedFiles, pushedSnapshot } from "./pushed-repo.ts";
import { Removal } from "./removal.ts";
import { REPO_UPGRADES } from "./upgrades.ts";

/** The platform is up to a minute late with an alarm. One that is later has been given up on. */
const LOST_ALARM_MS = 75_000;
/** Leaves D1 to others between two pages of a long history. */
const REMOVAL_STEP_MS = 500;
/** Between a removal's last two steps, and after a request that died in its first. */
const REMOVAL_PAUSE_MS = 10_000;

/** One repo. Its syncs and its removal run one at a time, so an earlier never overwrites a later. */
export class RepoObject extends StoredObject {
  readonly #oneAtATime = pLimit(1);
  readonly #agenda = new Agenda(this.ctx.storage.kv);
  readonly #checks = new CheckQueue(this.ctx.storage.kv);
  readonly #removal = new Removal(this.env, this.ctx.storage.kv);
  /** Callers of `syncNow`, each until a sync that began after its call has ended. */
  readonly #waiting = new Set<() => void>();
  #allowance: Allowance | undefined;
  #removalFaults = 0;

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env, REPO_UPGRADES);
  }

  /** Undefined while an earlier repo of this name, whose id it would share, is being deleted. */
  push(name: string, files: PushedFiles): Promise<SyncResult | undefined> {
    return this.#oneAtATime(async () => {
      if (this.#removal.isUnderWay) {
        if ((await this.#removal.step()) === "unfinished") {
          return undefined;
        }
        await this.freeStorage();
      }
      this.prepareStorage();
      const db = openDb(this.env);
      const fresh = newPushedRepo(name);
      const known = await findRepo(db, fresh.id);
      const store = new RevisionStore(this.env.FILES, fresh.id);
      const { warnings, settle } = await new PushedMemory(this.ctx.storage.kv, store).mergeInto(
        files,
      );
      const snapshot = { ...(await pushedSnapshot(store, files)), warnings };
      const result = await applySnapshot(this.env, known ?? fresh, snapshot);
      // A first push that is refused leaves no repo behind.
      if (result.outcome === "refused") {
        const { error: lastSyncError, diagnostics } = result;
        await recordSync(db, fresh.id, { lastSyncError, diagnostics });
      } else {
        settle();
      }
      return result;
    });
  }

  /** A pushed repo's writeback: makes a revision of it, once for each run. */
  writeMemory(
    repoId: string,
    change: MemoryChange,
    runId: string,
  ): Promise<{ revision?: string; problem?: string }> {
    return this.#oneAtATime(async () => {
      const db = openDb(this.env);
      const repo = await findRepo(db, repoId);
      if (!repo?.revision) {
        return { problem: "the repo has been disconnected" };
      }
      const store = new RevisionStore(this.env.FILES, repoId);
      const memory = new PushedMemory(this.ctx.storage.kv, store);
      const problem = await memory.write(await store.open(repo.revision), change, runId);
      if (problem !== undefined) {
        return { problem };
      }
      const revision = await memory.publish(repo.revision);
      await runAtomically(db, [saveRevision(db, { ...repo, revision })]);
      return { revision };
    });
  }

  /** The memory files that runs have written and no push has brought back yet. */
  writtenFiles(repoId: string): WrittenFile[] {
    return new PushedMemory(this.ctx.storage.kv, new RevisionStore(this.env.FILES, repoId)).files;
  }

  /** The files as a push would put them in force, with what runs have written. It changes nothing. */
  async withMemory(
    repoId: string,
    contents: PushedFiles,
  ): Promise<{ contents: PushedFiles; warnings: Diagnostic[] }> {
    const memory = new PushedMemory(this.ctx.storage.kv, new RevisionStore(this.env.FILES, repoId));
    const { warnings } = await memory.mergeInto(contents);
    return { contents, warnings };
  }

  /** One step of freeing the files that nothing refers to. Says whether it was the pass's last. */
  collectFiles(repoId: string, passId: number): Promise<boolean> {
    return this.#oneAtATime(() => {
      this.prepareStorage();
      const written = this.writtenFiles(repoId).map(({ hash }) => hash);
      return new FileCollector(this.env, this.ctx.storage, repoId).step(passId, written);
    });
  }

  /** For the library, whose files are stored from outside its object. */
  holdFiles(): Promise<void> {
    return this.#oneAtATime(() => {
      this.prepareStorage();
      FileCollector.hold(this.ctx.storage.kv);
    });
  }

  /** Only for the instance that `checksObjectName` names. Returns once the request is stored. */
  async requestCheck(request: CheckRequest): Promise<void> {
    this.prepareStorage();
    this.#checks.add(request);
    await this.#armChecks();
  }

  /** Returns once the request is stored. An `urgent` one, a person's, also ends a rate limit's wait. */
  async requestSync(request: SyncRequest, { urgent } = { urgent: false }): Promise<void> {
    this.prepareStorage();
    const dueAt = this.#agenda.add(request, { urgent });
    if (dueAt === undefined) {
      return;
    }
    const setFor = await this.ctx.storage.getAlarm();
    if (setFor === null || setFor > dueAt || setFor < Date.now() - LOST_ALARM_MS) {
      await this.ctx.storage.setAlarm(dueAt);
    }
  }

  /** Says whether the sync ended within `timeoutMs`. If not, it goes on. */
  async syncNow(repoId: string, timeoutMs: number): Promise<boolean> {
    const { promise, resolve } = Promise.withResolvers<boolean>();
    const onEnd = (): void => resolve(true);
    const timer = setTimeout(() => resolve(false), timeoutMs);
    this.#waiting.add(onEnd);
    try {
      await this.requestSync({ repoId }, { urgent: true });
      return await promise;
    } finally {
      clearTimeout(timer);
      this.#waiting.delete(onEnd);
    }
  }

  /** Returns the repo, once it is unlisted and its schedules are off. A long history goes later. */
  remove(repoId: string): Promise<RepoRow | undefined> {
    this.#allowance?.end();
    return this.#oneAtATime(async () => {
      const repo = await findRepo(openDb(this.env), repoId);
      if (repo) {
        this.prepareStorage();
        this.#removal.begin(repoId);
        await this.ctx.storage.setAlarm(Date.now() + REMOVAL_PAUSE_MS);
        await this.#stepRemoval();
      }
      for (const onEnd of this.#waiting) {
        onEnd();
      }
      return repo;
    });
  }

  /** Never throws for a fault of ours: the platform would retry only six times. */
  override alarm(): Promise<void> {
    if (this.#checks.dueAt !== undefined) {
      return this.#checks
        .workOff((turn) => checkPull(this.env, turn))
        .then(() => this.#armChecks());
    }
    return this.#oneAtATime(() => (this.#removal.isUnderWay ? this.#stepRemoval() : this.#sync()));
  }

  #armChecks(): Promise<void> {
    const { dueAt } = this.#checks;
    return dueAt === undefined ? this.freeStorage() : this.ctx.storage.setAlarm(dueAt);
  }

  async #sync(): Promise<void> {
    const request = this.#agenda.begin();
    if (!request) {
      return;
    }
    const waiting = [...this.#waiting];
    const progress = await this.#attempt(request).catch((error): Progress => {
      log("error", "A sync hit a fault", { repo_id: request.repoId, error: rootCauseOf(error) });
      return { next: "retry" };
    });
    const dueAt = this.#agenda.end(progress);
    if (dueAt !== undefined) {
      await this.ctx.storage.setAlarm(dueAt);
    }
    for (const onEnd of progress.next === "go-on" ? [] : waiting) {
      onEnd();
    }
  }

  async #attempt(request: SyncRequest): Promise<Progress> {
    const allowance = new Allowance();
    this.#allowance = allowance;
    const repo = await findRepo(openDb(this.env), request.repoId);
    const { kv } = this.ctx.storage;
    return repo
      ? syncFromGitHub({ env: this.env, kv, repo, request, allowance })
      : { next: "rest" };
  }

  async #stepRemoval(): Promise<void> {
    const { storage } = this.ctx;
    try {
      const standing = await this.#removal.step();
      this.#removalFaults = 0;
      const pauseMs = standing === "clean" ? REMOVAL_PAUSE_MS : REMOVAL_STEP_MS;
      await (standing === "done" ? this.freeStorage() : storage.setAlarm(Date.now() + pauseMs));
    } catch (error) {
      this.#removalFaults += 1;
      log("error", "Deleting a repo hit a fault", { error: rootCauseOf(error) });
      await storage.setAlarm(Date.now() + faultBackoffMs(this.#removalFaults));
    }
  }
}
