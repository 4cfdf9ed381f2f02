import { type Chain, type ChainGraph, graphOf } from "../chain/index.ts";
import type { GateKind } from "../common/run-status.ts";
import type { Env } from "../env.ts";
import { StoredObject } from "../store/stored-object.ts";
import { CHAIN_STEP, type ChainProgress, recordedOutput, recordedState } from "./chain/index.ts";
import { EventLog, type RunEvent } from "./event-log.ts";
import { eventStream } from "./event-stream.ts";
import { recordedOutcome } from "./execute.ts";
import { type Decision, type Gate, Gates } from "./gates.ts";
import { describeItems } from "./hook/hook-work.ts";
import { Journal, type ReusedStep } from "./journal.ts";
import { failedParts } from "./outbox.ts";
import { type ReplayPoint, replayPoints, reusableKeys } from "./replay-points.ts";
import { RunDriver } from "./run-driver.ts";
import { RunRecord } from "./run-record.ts";
import { isChainRun, type RunSpec, type Verdict } from "./run-spec.ts";
import { RUN_UPGRADES } from "./upgrades.ts";

/** One run: what others may ask of it. Every method is safe to repeat. */
export class RunObject extends StoredObject {
  readonly #run = new RunRecord(this.ctx.storage.kv);
  readonly #journal = new Journal(this.ctx.storage);
  readonly #events = new EventLog(this.ctx.storage.sql);
  readonly #gates = new Gates(this.ctx.storage.kv, this.#journal, this.#events);
  readonly #driver = new RunDriver(this.env, this.ctx.storage, {
    run: this.#run,
    journal: this.#journal,
    events: this.#events,
    gates: this.#gates,
  });

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env, RUN_UPGRADES);
  }

  /** Creates the run, and starts it unless it is `queued`. Returns once D1 lists it. */
  async submit(spec: RunSpec, { queued }: { queued: boolean }): Promise<void> {
    if (!this.#run.exists) {
      this.prepareStorage();
      this.#run.create(spec);
      if (spec.work.kind === "hook") {
        this.#events.append("info", "hook.items", describeItems(spec.work));
      }
      if (queued) {
        this.#events.append("info", "run.queued", {});
      }
    }
    await (queued ? this.#driver.save() : this.start());
  }

  async start(): Promise<void> {
    if (this.#run.state.startedAt === null && this.#run.state.cancelReason === null) {
      const startedAt = Date.now();
      this.#run.update({ startedAt });
      this.#events.append("info", "runner.start", {
        started_at: new Date(startedAt).toISOString(),
      });
      await this.ctx.storage.setAlarm(startedAt);
    }
    await this.#driver.save();
  }

  /** Asks the run to stop. False if it has already ended. */
  async cancel(reason: string): Promise<boolean> {
    if (this.#run.state.ending) {
      return false;
    }
    await this.#driver.cancel(reason);
    return true;
  }

  /** Has the run look again at what it waits for. */
  wake(): Promise<void> {
    return this.#driver.wake();
  }

  /** `spec` is JSON. */
  readForReplay(): { spec: string; points: ReplayPoint[] } {
    const { spec } = this.#run;
    const points = replayPoints(this.#journal, this.#events, spec.id);
    return { spec: JSON.stringify(spec), points };
  }

  /** As many of the reusable steps in this range as fit into one answer. */
  exportSteps(from: number, to: number): { steps: ReusedStep[]; next: number } {
    const { steps, read } = this.#journal.export(reusableKeys(this.#journal).slice(from, to));
    return { steps, next: from + read };
  }

  /** For a replay, before it is submitted. */
  importSteps(steps: ReusedStep[]): void {
    this.prepareStorage();
    this.#journal.import(steps);
  }

  /** For a run that has been deleted. */
  async erase(): Promise<void> {
    this.#run.forget();
    await this.freeStorage();
  }

  /** For retention: erases the run, unless it is at work again, as for a resend. Says which. */
  async expire(): Promise<boolean> {
    const isIdle = !this.#run.hasWork;
    if (isIdle) {
      await this.erase();
    }
    return isIdle;
  }

  /** For a run that an import has brought unfinished. */
  async abandon(reason: string): Promise<void> {
    if (this.#run.exists) {
      await this.#driver.giveUp(reason);
    }
  }

  /** Every gate that the run has come to, with what it shows there as JSON. */
  readGates(): (Gate & { detail: string })[] {
    return this.#gates.all.map((gate) => ({
      ...gate,
      detail: this.#gates.detailOf(gate.key) ?? "{}",
    }));
  }

  /** False unless the run waits at that gate. */
  async decide(key: string, kind: GateKind, decision: Omit<Decision, "at">): Promise<boolean> {
    // Before the decision's event, which would hide how long the run has waited.
    this.#driver.discountWait();
    if (!this.#gates.decide(key, kind, decision)) {
      return false;
    }
    await this.wake();
    return true;
  }

  /** Sends again what failed, or only the destination at `position`. Says why not, if it cannot. */
  async resend(actor: string, position: number | undefined): Promise<string | undefined> {
    const { ending, cancelReason, rounds } = this.#run.state;
    if (!ending || !this.#run.isOver) {
      await this.check();
      return "The run has not finished.";
    }
    const parts = failedParts(ending).filter((part) => (position ?? part) === part);
    if (cancelReason !== null || parts.length === 0) {
      return cancelReason === null ? "Nothing has failed to be sent." : "The run was cancelled.";
    }
    const next = Object.fromEntries(parts.map((part) => [part, (rounds[part] ?? 0) + 1]));
    this.#run.update({ rounds: { ...rounds, ...next }, resending: true });
    this.#events.append("info", "run.resend", { actor, parts: parts.map(String) });
    await this.ctx.storage.setAlarm(Date.now());
    return undefined;
  }

  /** Waits until D1 shows how the run ended, or for `timeoutMs`. Says which. */
  waitUntilOver(timeoutMs: number): Promise<boolean> {
    return this.#waitUntil(() => this.#run.isOver, timeoutMs);
  }

  /** A `ChainProgress`, as JSON. */
  readChain(): string {
    const { spec, state, isOver } = this.#run;
    return JSON.stringify({
      isChain: isChainRun(spec),
      verdict: isOver ? state.ending?.verdict : undefined,
      waitingFor: this.#gates.open[0]?.kind ?? null,
      result: recordedOutput(this.#journal),
      state: recordedState(this.#events, spec.id),
      usage: recordedOutcome(this.#journal)?.usage ?? null,
    } satisfies ChainProgress);
  }

  /** The same, once the run is over or waits for a person. Undefined if `timeoutMs` comes first. */
  async awaitChain(timeoutMs: number): Promise<string | undefined> {
    const isDue = (): boolean => this.#run.isOver || this.#run.state.waiting !== null;
    return (await this.#waitUntil(isDue, timeoutMs)) ? this.readChain() : undefined;
  }

  hasChainState(): boolean {
    return this.#run.exists && isChainRun(this.#run.spec);
  }

  /** A job's run has none until it has loaded its chain. */
  readGraph(): ChainGraph | undefined {
    const { work } = this.#run.spec;
    const chain = work.kind === "chain" ? work.chain : this.#journal.valueOf<Chain>(CHAIN_STEP);
    return chain && graphOf(chain);
  }

  readBreakpoint(): (Gate & { detail: string }) | undefined {
    const gate = this.#gates.open.find(({ kind }) => kind === "breakpoint");
    return gate && { ...gate, detail: this.#gates.detailOf(gate.key) ?? "{}" };
  }

  /** Restores an alarm that the platform gave up on, and tells how the run stands. */
  async check(): Promise<{ exists: boolean; verdict: Verdict | undefined }> {
    await this.#driver.restoreAlarm();
    return { exists: this.#run.exists, verdict: this.#run.state.ending?.verdict };
  }

  readEvents(afterId: number, limit: number): RunEvent[] {
    return this.#events.read(this.#run.spec.id, afterId, limit);
  }

  readLastEvents(limit: number): RunEvent[] {
    return this.#events.readLast(this.#run.spec.id, limit);
  }

  /** The event stream. Only a `fetch` response carries a client's pace and disconnection. */
  override fetch(request: Request): Response {
    const source = {
      runId: this.#run.spec.id,
      events: this.#events,
      isOver: (): boolean => this.#run.isOver,
    };
    return eventStream(source, Number(request.headers.get("Last-Event-ID")));
  }

  override alarm(): Promise<void> {
    return this.#driver.drive();
  }

  async #waitUntil(isDue: () => boolean, timeoutMs: number): Promise<boolean> {
    const giveUpAt = Date.now() + timeoutMs;
    while (!isDue() && Date.now() < giveUpAt) {
      await this.#driver.rest.next(giveUpAt - Date.now());
    }
    return isDue();
  }
}
