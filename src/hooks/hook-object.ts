import type { HookEvent } from "../common/hook-event.ts";
import type { Env } from "../env.ts";
import { catchUpWith, type SpecMaker } from "../job/dispatch.ts";
import { JobObject } from "../job/job-object.ts";
import { openDb } from "../store/db.ts";
import { findHook } from "../store/hooks.ts";
import { Batcher } from "./batcher.ts";
import { type HookSettings, hookSettingsOf } from "./hook-settings.ts";
import { hookSpecMaker } from "./hook-spec.ts";
import { HOOK_UPGRADES } from "./upgrades.ts";

/** The job whose runs come from events. */
export class HookObject extends JobObject<HookSettings, Batcher> {
  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env, HOOK_UPGRADES);
  }

  async accept(settings: HookSettings, events: HookEvent[]): Promise<void> {
    this.open(settings).accept(events);
    await this.arm();
  }

  /** How many files and items wait for a run. */
  waiting(): number {
    return this.job?.waiting ?? 0;
  }

  isFull(): boolean {
    return this.job?.isFull ?? false;
  }

  protected load(): Batcher | undefined {
    return Batcher.load(this.ctx.storage);
  }

  protected create(settings: HookSettings): Batcher {
    return Batcher.create(this.ctx.storage, settings);
  }

  protected async readJob(batcher: Batcher): Promise<SpecMaker | undefined> {
    const hook = await findHook(openDb(this.env), batcher.settings.id);
    catchUpWith(batcher, hook && hookSettingsOf(hook));
    return hook && hookSpecMaker(this.env, hook, (runId) => batcher.batchOf(runId));
  }
}
