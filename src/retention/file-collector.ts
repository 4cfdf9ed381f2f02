// Frees the revisions and files of one repo, or of the library, that nothing refers to.
import pMap from "p-map";
import type { Env } from "../env.ts";
import { openDb } from "../store/db.ts";
import { sourcesOfRuns } from "../store/expiry.ts";
import { LIBRARY_ID, listInstalled } from "../store/library.ts";
import { findRepo } from "../store/repos.ts";
import { type Listed, RevisionStore } from "../store/revisions.ts";
import { IdleRevisions, NameSet } from "./marks.ts";

const PHASES = ["readRuns", "deleteRevisions", "listFiles", "claimFiles", "deleteFiles"] as const;

interface Collection {
  passId: number;
  beganAt: number;
  phase: (typeof PHASES)[number];
  cursor: string;
  /** The earliest time at which a kept run may have chosen its library skills. */
  shelvedFrom: number;
}

const KEY = "collection";
const HELD_UNTIL_KEY = "collection-held-until";
/** Covers a run that has no row yet, and a sync that has stored files and no index yet. */
const GRACE_MS = 12 * 60 * 60_000;
/** Longer than an install takes. */
const HOLD_MS = 60 * 60_000;
const CLOCK_SKEW_MS = 60_000;
const RUNS_PER_STEP = 5_000;
const INDEXES_PER_STEP = 200;
/** R2 lists and deletes this many in one call. */
const KEYS_PER_STEP = 1_000;

/** It lives in the Repo object, where a step never overlaps with a sync. */
export class FileCollector {
  readonly #env: Env;
  readonly #id: string;
  readonly #kv: SyncKvStorage;
  readonly #store: RevisionStore;
  readonly #used: NameSet;
  readonly #idle: IdleRevisions;
  readonly #unclaimed: NameSet;

  /** For a writer outside the object: no file that it finds in R2 from now on is taken from it. */
  static hold(kv: SyncKvStorage): void {
    kv.put(HELD_UNTIL_KEY, Date.now() + HOLD_MS);
  }

  constructor(env: Env, { kv, sql }: DurableObjectStorage, id: string) {
    this.#env = env;
    this.#id = id;
    this.#kv = kv;
    this.#store = new RevisionStore(env.FILES, id);
    this.#used = new NameSet(sql, "used_revisions");
    this.#idle = new IdleRevisions(sql);
    this.#unclaimed = new NameSet(sql, "unclaimed_files");
  }

  /** Returns whether it is done for this pass. The files in `alsoUsed` may be in no revision. */
  async step(passId: number, alsoUsed: string[]): Promise<boolean> {
    if (Date.now() < (this.#kv.get<number>(HELD_UNTIL_KEY) ?? 0)) {
      return true;
    }
    const stored = this.#kv.get<Collection>(KEY);
    const state = stored?.passId === passId ? stored : this.#begin(passId);
    this.#unclaimed.remove(alsoUsed);
    const cursor = await this.#perform(state);
    const phase = cursor === null ? PHASES[PHASES.indexOf(state.phase) + 1] : state.phase;
    if (phase) {
      this.#kv.put<Collection>(KEY, { ...state, phase, cursor: cursor ?? "" });
    } else {
      this.#kv.delete(KEY);
    }
    return phase === undefined;
  }

  #begin(passId: number): Collection {
    this.#used.clear();
    this.#unclaimed.clear();
    const now = Date.now();
    return { passId, beganAt: now, phase: "readRuns", cursor: "", shelvedFrom: now };
  }

  /** Gives the next cursor, or null at the phase's end. */
  #perform(state: Collection): Promise<string | null> {
    switch (state.phase) {
      case "readRuns":
        return this.#readRuns(state);
      case "deleteRevisions":
        return this.#deleteRevisions(state);
      case "listFiles":
        return this.#listFiles(state);
      case "claimFiles":
        return this.#claimFiles(state);
      case "deleteFiles":
        return this.#deleteFiles(state);
    }
  }

  async #readRuns(state: Collection): Promise<string | null> {
    const isLibrary = this.#id === LIBRARY_ID;
    const olderThan = state.cursor === "" ? undefined : JSON.parse(state.cursor);
    const repoId = isLibrary ? undefined : this.#id;
    const runs = await sourcesOfRuns(openDb(this.#env), repoId, olderThan, RUNS_PER_STEP);
    // Only its journal says which library skills a run has, so it keeps all those of its time.
    if (isLibrary) {
      state.shelvedFrom = Math.min(state.shelvedFrom, ...runs.map((run) => run.shelvedAt));
    } else {
      this.#used.add([...new Set(runs.flatMap((run) => run.revision ?? []))]);
    }
    const last = runs[RUNS_PER_STEP - 1];
    return last ? JSON.stringify({ createdAt: last.createdAt, id: last.id }) : null;
  }

  async #deleteRevisions({ cursor, beganAt, shelvedFrom }: Collection): Promise<string | null> {
    this.#used.add(await this.#revisionsInForce());
    const { items, next } = await this.#store.list("revisions", cursor, KEYS_PER_STEP);
    const isUsed = ({ name }: Listed): boolean => this.#used.has(name);
    this.#idle.forget(items.filter(isUsed).map(({ name }) => name));

    const idleBefore = Math.min(beganAt - GRACE_MS, shelvedFrom);
    const doomed = items
      .filter((item) => !isUsed(item) && this.#idle.note(item.name, item.storedAt) < idleBefore)
      .map(({ name }) => name);
    await this.#store.delete("revisions", doomed);
    this.#idle.forget(doomed);
    return next;
  }

  async #revisionsInForce(): Promise<string[]> {
    const db = openDb(this.#env);
    if (this.#id === LIBRARY_ID) {
      return (await listInstalled(db)).map((skill) => skill.version);
    }
    const revision = (await findRepo(db, this.#id))?.revision;
    return revision ? [revision] : [];
  }

  async #listFiles({ cursor, beganAt }: Collection): Promise<string | null> {
    const { items, next } = await this.#store.list("files", cursor, KEYS_PER_STEP);
    const old = items.filter(({ storedAt }) => storedAt < beganAt - GRACE_MS);
    this.#unclaimed.add(old.map(({ name }) => name));
    return next;
  }

  async #claimFiles({ cursor }: Collection): Promise<string | null> {
    if (this.#unclaimed.first(1).length === 0) {
      return null;
    }
    const { items, next } = await this.#store.list("revisions", cursor, INDEXES_PER_STEP);
    await this.#claimFilesOf(items);
    return next;
  }

  async #deleteFiles({ beganAt }: Collection): Promise<string | null> {
    if (this.#unclaimed.first(1).length === 0) {
      return null;
    }
    // A sync between two steps may have put an old file to use again.
    for (let after: string | null = ""; after !== null; ) {
      const { items, next } = await this.#store.list("revisions", after, KEYS_PER_STEP);
      await this.#claimFilesOf(items.filter(({ storedAt }) => storedAt > beganAt - CLOCK_SKEW_MS));
      after = next;
    }
    const doomed = this.#unclaimed.first(KEYS_PER_STEP);
    await this.#store.delete("files", doomed);
    this.#unclaimed.remove(doomed);
    return "";
  }

  async #claimFilesOf(revisions: Listed[]): Promise<void> {
    const claim = async ({ name }: Listed): Promise<void> =>
      this.#unclaimed.remove([...(await this.#store.indexOf(name)).values()]);
    await pMap(revisions, claim, { concurrency: 6 });
  }
}
