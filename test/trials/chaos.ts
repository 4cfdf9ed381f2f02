// Decides what goes wrong: the fault that each call to a counterpart meets, and when workerd dies.
import type { Call, Fault } from "./evidence.ts";
import { createRandom, type Random } from "./random.ts";

export const DESTINATIONS = ["http", "slack", "discord", "teams", "github-issue", "email"];

/** A counterpart's ways to deal with one call. */
export interface Line<Reply> {
  /** Takes effect. */
  act(): Reply | Promise<Reply>;
  answer(reply: Reply): void;
  /** Sends part of the answer. */
  cut(reply: Reply): void;
  refuse(status: 429 | 500): void;
  drop(): void;
}

type Moment = "before the effect" | "before the answer" | "just after the answer" | "at random";

export interface Aim {
  /** How many calls of any party pass first. */
  after: number;
  party: string | undefined;
  moment: Moment | "at a platform call";
}

const FAULT_RATE = 0.15;
const FAULTS: Fault[] = [
  "429",
  "500",
  "500 after the effect",
  "dropped",
  "dropped after the effect",
  "cut off after the effect",
  "hung",
  "hung after the effect",
];
const PARTIES = ["model", "model", "tool", "tool", "writeback", "github", ...DESTINATIONS];
const MOMENTS: Aim["moment"][] = [
  "before the effect",
  "before the answer",
  "before the answer",
  "just after the answer",
  "at random",
  "at a platform call",
];
/** If the party that is aimed at keeps away for this many calls, any other will do. */
const PATIENCE_CALLS = 25;

export class Chaos {
  readonly calls: Call[] = [];
  life = 0;
  isCalm = true;
  readonly #faults: Random;
  readonly #kills: Random;
  #aim: (Aim & { kill(moment: string): void }) | undefined;

  constructor(seed: number) {
    this.#faults = createRandom(seed, "faults");
    this.#kills = createRandom(seed, "kills");
  }

  chooseAim(): Aim {
    const moment = this.#kills.pick(MOMENTS);
    const party = moment === "at random" ? undefined : this.#kills.pick(PARTIES);
    return { after: this.#kills.below(30), party, moment };
  }

  /** `kill` is called once, when a call meets the aim. */
  takeAim(aim: Aim, kill: (moment: string) => void) {
    this.#aim = aim.moment === "at a platform call" ? undefined : { ...aim, kill };
  }

  /** For the next workerd. */
  beginLife(isCalm: boolean) {
    this.life += 1;
    this.isCalm = isCalm;
    this.#aim = undefined;
  }

  async meet<Reply>(call: Call, line: Line<Reply>) {
    this.calls.push(call);
    const { moment, kill } = this.#claimAim(call) ?? {};
    if (moment === "before the effect" || moment === "before the answer") {
      call.fault = "killed";
      if (moment === "before the answer") {
        await this.#act(call, line);
      }
      return kill(moment);
    }
    const mayFail = !this.isCalm && moment !== "just after the answer";
    call.fault = mayFail && this.#faults.chance(FAULT_RATE) ? this.#faults.pick(FAULTS) : undefined;
    await this.#serve(call, line);
    if (moment) {
      setTimeout(() => kill(moment), this.#faults.below(moment === "at random" ? 500 : 10));
    }
  }

  #claimAim({ party, life }: Call) {
    const aim = this.#aim;
    if (!aim || life !== this.life) {
      return undefined;
    }
    aim.after -= 1;
    const isHit = aim.after < ((aim.party ?? party) === party ? 0 : -PATIENCE_CALLS);
    this.#aim = isHit ? undefined : aim;
    return isHit ? aim : undefined;
  }

  async #act<Reply>(call: Call, line: Line<Reply>) {
    call.tookEffect = true;
    return line.act();
  }

  async #serve<Reply>(call: Call, line: Line<Reply>) {
    const { fault } = call;
    const takesEffect = fault === undefined || fault.endsWith("after the effect");
    const reply = takesEffect ? await this.#act(call, line) : undefined;
    if (fault === undefined) {
      line.answer(reply);
    } else if (fault.startsWith("cut off")) {
      line.cut(reply);
    } else if (fault.startsWith("dropped")) {
      line.drop();
    } else if (!fault.startsWith("hung")) {
      line.refuse(fault === "429" ? 429 : 500);
    }
  }
}
