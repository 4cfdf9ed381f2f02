import type { GateKind, RunStatus } from "../common/run-status.ts";
import type { Env } from "../env.ts";
import { type RunIdentity, type RunSummary, saveRun } from "../store/runs.ts";
import type { Ending } from "./outbox.ts";
import type { Outcome } from "./outcome.ts";
import type { Rounds, RunSpec } from "./run-spec.ts";

export interface RunState {
  startedAt: number | null;
  /** When the run last asked to be woken. */
  wakeAt: number;
  /** Whether it waits for a person or for its turn, which its timeout does not count. */
  isTimeoutStopped: boolean;
  /** Time in which the run could not move through no fault of its own. Its timeout waits as long. */
  lostMs: number;
  waiting: { kind: GateKind; until: number } | null;
  /** Who or what asked for the run to stop. */
  cancelReason: string | null;
  ending: (Ending & { at: number }) | null;
  rounds: Rounds;
  /** Whether the ending is being replaced, because parts of it are sent again. */
  resending: boolean;
  /** Counts the changes that D1 should show, and the latest that it is known to. */
  edition: number;
  savedEdition: number;
  /** Whether the schedule has heard of the ending. */
  reported: boolean;
  /** Wake-ups in a row that broke on something other than a step. */
  faults: number;
}

const NEW_RUN: RunState = {
  startedAt: null,
  wakeAt: 0,
  isTimeoutStopped: false,
  lostMs: 0,
  waiting: null,
  cancelReason: null,
  ending: null,
  rounds: {},
  resending: false,
  edition: 1,
  savedEdition: 0,
  reported: false,
  faults: 0,
};

/** What a run is and how it stands, in its object's storage, and the copy of that in D1. */
export class RunRecord {
  readonly #kv: SyncKvStorage;
  #spec: RunSpec | undefined;
  #state: RunState;

  constructor(kv: SyncKvStorage) {
    this.#kv = kv;
    this.#spec = kv.get("spec");
    this.#state = { ...NEW_RUN, ...kv.get<RunState>("state") };
  }

  get exists(): boolean {
    return this.#spec !== undefined;
  }

  get spec(): RunSpec {
    if (!this.#spec) {
      throw new Error("This run was never submitted.");
    }
    return this.#spec;
  }

  get state(): Readonly<RunState> {
    return this.#state;
  }

  /** Whether the run has steps left to take. */
  get isExecuting(): boolean {
    return this.#state.ending === null || this.#state.resending;
  }

  /** Whether the run has ended and D1 says so. */
  get isOver(): boolean {
    return !this.isExecuting && this.#state.savedEdition === this.#state.edition;
  }

  /** Whether an alarm has anything to do. A queued run and a settled one need none. */
  get hasWork(): boolean {
    const { ending, reported, startedAt, cancelReason } = this.#state;
    return ending ? !(this.isOver && reported) : startedAt !== null || cancelReason !== null;
  }

  create(spec: RunSpec): void {
    this.#spec = spec;
    this.#kv.put("spec", spec);
  }

  /** For when the storage has been emptied. */
  forget(): void {
    this.#spec = undefined;
    this.#state = NEW_RUN;
  }

  update(change: Partial<RunState>): void {
    const waitChanges = "waiting" in change && change.waiting?.until !== this.#state.waiting?.until;
    const shows = "startedAt" in change || "ending" in change || waitChanges;
    this.#state = { ...this.#state, ...change, edition: this.#state.edition + (shows ? 1 : 0) };
    this.store();
  }

  store(): void {
    this.#kv.put("state", this.#state);
  }

  /** Stored with the next change. Losing it costs a repeat of something that is safe to repeat. */
  note(progress: Partial<Pick<RunState, "reported" | "savedEdition">>): void {
    this.#state = { ...this.#state, ...progress };
  }

  async saveToD1(env: Env, outcome: Outcome | undefined): Promise<void> {
    const { edition, savedEdition, ending } = this.#state;
    if (savedEdition === edition) {
      return;
    }
    const reply = outcome?.reply;
    const result = reply && { output: reply.output, outputs: reply.outputs, memory: reply.memory };
    await saveRun(env, this.#summary(outcome), result ?? null, ending?.deliveries ?? []);
    this.note({ savedEdition: Math.max(this.#state.savedEdition, edition) });
  }

  #summary(outcome: Outcome | undefined): RunSummary {
    const { startedAt, waiting, ending } = this.#state;
    const unfinished: RunStatus = startedAt === null ? "pending" : "running";
    return {
      ...fixedColumns(this.spec),
      status: ending?.verdict.status ?? unfinished,
      startedAt,
      waitingFor: waiting?.kind ?? null,
      waitingUntil: waiting?.until ?? null,
      finishedAt: ending?.at ?? null,
      errorKind: ending?.verdict.error?.kind ?? null,
      errorMessage: ending?.verdict.error?.message ?? null,
      tokensIn: outcome?.usage?.inputTokens ?? null,
      tokensOut: outcome?.usage?.outputTokens ?? null,
      costCents: outcome?.usage?.costCents ?? null,
      writebackCommitSha: ending?.writeback?.commit ?? null,
    };
  }
}

function fixedColumns({ config, job, repo, trigger, ...spec }: RunSpec): RunIdentity {
  return {
    id: spec.id,
    orgId: spec.orgId,
    repoId: repo?.id ?? null,
    owner: repo?.owner ?? null,
    repoName: repo?.name ?? null,
    revision: repo?.revision ?? null,
    skillPath: spec.skill?.path ?? null,
    jobKind: job?.kind ?? null,
    jobId: job?.id ?? null,
    jobName: config.name,
    provider: config.provider,
    model: config.model,
    fireReason: trigger.reason,
    actor: trigger.actor ?? null,
    fireTime: trigger.fireTime ?? null,
    createdAt: spec.createdAt,
    dryRun: spec.dryRun ?? false,
    replayOf: spec.replayOf ?? null,
  };
}
