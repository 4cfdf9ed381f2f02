import { mergePatch } from "../common/json.ts";
import type { Env } from "../env.ts";
import type { Budget } from "../manifest/index.ts";
import { StoredObject } from "../store/stored-object.ts";
import { type Claim, Ledger } from "./ledger.ts";
import {
  type Amount,
  amountOf,
  type CallRequest,
  DEPLOYMENT,
  type Limits,
  NO_LIMITS,
  PERIODS,
  type Period,
  type Price,
  priceFor,
  type Ruling,
  reached,
  rule,
  type Tokens,
} from "./rules.ts";
import { BUDGET_UPGRADES } from "./upgrades.ts";

/** A waiting run asks again this often, in case the word to go on was lost. */
export const ASK_AGAIN_MS = 30_000;
/** Longer than any call may take. */
const CALL_EXPIRY_MS = 13 * 60_000;
const WAIT_EXPIRY_MS = 3 * ASK_AGAIN_MS;
const HISTORY_DAYS = 31;
/** Before a scope whose job has spent its budget. The value is that budget. */
const SPENT_PREFIX = "spent:";

export interface Spending extends Record<Period, Amount> {
  days: (Amount & { day: string })[];
}

export const BUDGET_OBJECT_NAME = "deployment";

export function budgetOf(env: Env): DurableObjectStub<BudgetObject> {
  return env.BUDGET.getByName(BUDGET_OBJECT_NAME);
}

/** The one place that every model call asks first, so that runs cannot race past a cap. */
export class BudgetObject extends StoredObject {
  readonly #ledger = new Ledger(this.ctx.storage.sql);
  #limits = this.ctx.storage.kv.get<Limits>("limits") ?? NO_LIMITS;
  #nextExpiryCheck = 0;

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env, BUDGET_UPGRADES);
    this.prepareStorage();
  }

  readLimits(): Limits {
    return this.#limits;
  }

  /** `change` is a JSON merge patch: what it leaves out stays, and null removes. */
  async setLimits(change: Partial<Record<keyof Limits, object>>): Promise<Limits> {
    this.#limits = mergePatch(this.#limits, change) as Limits;
    this.ctx.storage.kv.put("limits", this.#limits);
    await this.#letOthersIn();
    return this.#limits;
  }

  readSpending(scope: string): Spending {
    return { ...this.#spent(scope), days: this.#ledger.history(scope, HISTORY_DAYS) };
  }

  /** The deployment's budget and spending, and the spending of each job that has reached a cap. */
  readSpentScopes(): { budget: Budget; spending: Record<string, Record<Period, Amount>> } {
    const spending: Record<string, Record<Period, Amount>> = {
      [DEPLOYMENT]: this.#spent(DEPLOYMENT),
    };
    for (const [key, budget] of [...this.ctx.storage.kv.list<Budget>({ prefix: SPENT_PREFIX })]) {
      const scope = key.slice(SPENT_PREFIX.length);
      if (this.#isSpent(scope, budget)) {
        spending[scope] = this.#spent(scope);
      } else {
        this.ctx.storage.kv.delete(key);
      }
    }
    return { budget: this.#limits.budget, spending };
  }

  forgetOldSpending(): void {
    this.#ledger.forgetOlderThan(HISTORY_DAYS + 1);
  }

  /** After a `go`, the run must `settle`. After a `wait`, it is woken when it should ask again. */
  ask(call: CallRequest): Ruling & { price: Price | undefined } {
    this.#dropExpired();
    const key = keyOf(call);
    const known = this.#ledger.find(key);
    if (known?.taken) {
      // The run asks again for a call that it never settled: a crash cut that one off.
      this.#abandon(known);
    }
    const ruling: Ruling = known?.reserved && !known.taken ? { outcome: "go" } : this.#rule(call);
    if (ruling.outcome === "go") {
      this.#reserve(call, { taken: true });
    } else if (ruling.outcome === "wait") {
      const expiresAt = Date.now() + WAIT_EXPIRY_MS;
      this.#ledger.put({ key, call, reserved: null, taken: false, expiresAt });
    } else {
      this.#ledger.remove(key);
      this.#noteIfSpent(call);
    }
    return { ...ruling, price: priceFor(this.#limits, call) };
  }

  /** For a caller that is no run, and so cannot be woken: a `wait` keeps no place in the queue. */
  askOnce(call: CallRequest): Ruling & { price: Price | undefined } {
    const ruling = this.ask(call);
    if (ruling.outcome === "wait") {
      this.#ledger.remove(keyOf(call));
    }
    return ruling;
  }

  /** Charges what a call used, once, and frees its place. Null for one that was never made. */
  async settle(call: Pick<CallRequest, "runId" | "step">, used: Tokens | null): Promise<void> {
    const claim = this.#ledger.find(keyOf(call));
    if (claim) {
      this.#close(claim, used);
      await this.#letOthersIn();
    }
  }

  /** For a call that its run has given up. If a crash had cut it off, that try counts. */
  async withdraw(call: Pick<CallRequest, "runId" | "step">): Promise<void> {
    const claim = this.#ledger.find(keyOf(call));
    if (claim) {
      this.#abandon(claim);
      await this.#letOthersIn();
    }
  }

  #rule(call: CallRequest): Ruling {
    const isCapped = this.#limits.concurrency[call.provider] !== undefined;
    const underWay = isCapped ? this.#ledger.callsUnderWay(call.provider) : 0;
    return rule(
      call,
      this.#limits,
      (scope, period) => this.#ledger.standing(scope, period),
      underWay,
    );
  }

  #reserve(call: CallRequest, { taken }: { taken: boolean }): void {
    const reserved = amountOf(call.ceiling, priceFor(this.#limits, call));
    const expiresAt = Date.now() + (taken ? CALL_EXPIRY_MS : WAIT_EXPIRY_MS);
    this.#ledger.put({ key: keyOf(call), call, reserved, taken, expiresAt });
  }

  #close({ key, call }: Claim, used: Tokens | null): void {
    if (used) {
      this.#ledger.spend(call.scope, amountOf(used, priceFor(this.#limits, call)));
      this.#noteIfSpent(call);
    }
    this.#ledger.remove(key);
  }

  #abandon(claim: Claim): void {
    this.#close(claim, claim.taken ? claim.call.likely : null);
  }

  #spent(scope: string): Record<Period, Amount> {
    return {
      day: this.#ledger.standing(scope, "day").spent,
      month: this.#ledger.standing(scope, "month").spent,
    };
  }

  #isSpent(scope: string, budget: Budget): boolean {
    return PERIODS.some(
      (period) =>
        budget[period] && reached(budget[period], this.#ledger.standing(scope, period).spent),
    );
  }

  #noteIfSpent({ scope, budget }: CallRequest): void {
    if (this.#isSpent(scope, budget)) {
      this.ctx.storage.kv.put(SPENT_PREFIX + scope, budget);
    }
  }

  #dropExpired(): void {
    if (Date.now() >= this.#nextExpiryCheck) {
      this.#nextExpiryCheck = Date.now() + ASK_AGAIN_MS;
      for (const claim of this.#ledger.expired()) {
        this.#abandon(claim);
      }
    }
  }

  /** Wakes, first come first served, the runs that may now go on or must now stop. */
  async #letOthersIn(): Promise<void> {
    const woken: string[] = [];
    const blocked = new Set<string>();
    for (const { key, call } of this.#ledger.waiting()) {
      const line = `${call.scope} ${call.provider}`;
      const outcome = blocked.has(line) ? "wait" : this.#rule(call).outcome;
      if (outcome === "wait") {
        blocked.add(line);
        continue;
      }
      if (outcome === "go") {
        this.#reserve(call, { taken: false });
      } else {
        this.#ledger.remove(key);
      }
      woken.push(call.runId);
    }
    await Promise.allSettled(woken.map((id) => this.env.RUN.getByName(id).wake()));
  }
}

function keyOf({ runId, step }: Pick<CallRequest, "runId" | "step">): string {
  return `${runId} ${step}`;
}
