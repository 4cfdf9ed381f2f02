// One trial: set up, kill workerd again and again under faults, let things settle, and judge.
import { setTimeout as sleep } from "node:timers/promises";
import { type Aim, Chaos } from "./chaos.ts";
import { checkBehaviour, checkSecrets } from "./checks/index.ts";
import { Client } from "./client.ts";
import { listen } from "./counterparts/http.ts";
import { startWorld } from "./counterparts/index.ts";
import { createErrands } from "./errands.ts";
import { gather, platformFaultsIn, type Scene, searchForSecrets } from "./gather.ts";
import { FLAWS } from "./jobs.ts";
import { Operator } from "./operator.ts";
import { createRandom } from "./random.ts";
import { buildTrialWorker, Workerd } from "./workerd.ts";

export type Trial = Awaited<ReturnType<typeof runTrial>>;

interface TrialOptions {
  seed: number;
  kills: number;
  /** An empty folder, for what the Worker stores. */
  stateFolder: string;
  onKill?(count: number): void;
}

const PLATFORM_FAULT_RATE = 0.03;
const QUIET_MS = 200;
/** It outlasts the 30 s after which a hung delivery is given up, and a tool's 60 s. */
const LONG_LIFE = { every: 100, ms: 75_000 };
/** Little gets through one, so its aim may never come. */
const STORM = { every: 11, faultRate: 0.4, longestMs: 15_000 };
const OUTAGE = { every: 20, ms: 5_000 };
/** Longer than any back-off, and than the sweep waits for a lost alarm. */
const STANDSTILL_MS = 100_000;
const POLL_MS = 250;

export async function runTrial({ seed, kills, stateFolder, onKill }: TrialOptions) {
  await using stack = new AsyncDisposableStack();
  const chaos = new Chaos(seed);
  const world = await startWorld(chaos, seed, stack);
  const workerd = new Workerd(await buildTrialWorker(), world.variables, stateFolder);
  const ending = stack.adopt(new AbortController(), (it) => it.abort());
  const api = new Client(workerd, world.variables.CRONFOUNDRY_ADMIN_TOKEN, ending.signal);
  const operator = new Operator(api, world);
  const errands = createErrands(operator, api, seed);
  const random = createRandom(seed, "lives");
  let onFatalCall = () => {};
  const killUrl = stack.use(await listen(() => onFatalCall())).url;
  stack.defer(() => workerd.kill());

  async function start(faultRate: number, killAtCall = 0) {
    chaos.beginLife(faultRate === 0);
    await workerd.start({ seed, life: chaos.life, faultRate, killAtCall, killUrl });
  }

  /** Gives the moment at which it was killed. */
  async function liveAndDie(count: number) {
    const isLong = count % LONG_LIFE.every === 0;
    const isStorm = count % STORM.every === 0;
    const faultRate = isStorm ? STORM.faultRate : PLATFORM_FAULT_RATE;
    // The platform's calls are counted from the start, so that aim would cut a long life short.
    const aim: Aim = { ...chaos.chooseAim(), ...(isLong && { moment: "at random" }) };
    const { promise: struck, resolve: strike } = Promise.withResolvers<string>();
    const isAtPlatform = aim.moment === "at a platform call";
    onFatalCall = () => strike(aim.moment);
    await start(faultRate, isAtPlatform ? 1 + random.below(150) : 0);
    errands.begin();
    if (isLong) {
      await sleep(LONG_LIFE.ms);
    }
    chaos.takeAim(aim, strike);
    const stormsEnd = isStorm ? setTimeout(strike, STORM.longestMs, "at random") : undefined;
    // Otherwise only the aim ends a life, so a slow machine gets as far as a quick one.
    const isQuiet = () => errands.areDone() && Date.now() - chaos.calls.at(-1).at > QUIET_MS;
    const timer = setInterval(() => isQuiet() && errands.begin(), QUIET_MS / 2);
    const moment = await Promise.race([struck, errands.failure]).finally(() => {
      clearInterval(timer);
      clearTimeout(stormsEnd);
    });
    await workerd.kill();
    return moment;
  }

  await start(0);
  await operator.setUp();
  await workerd.kill();
  const moments = ["at random"];
  while (moments.length < kills) {
    await sleep(moments.length % OUTAGE.every === 0 ? OUTAGE.ms : 0);
    moments.push(await liveAndDie(moments.length));
    onKill?.(moments.length);
  }
  await start(0);
  await errands.finish();
  await windDown(operator);

  const scene = { api, world, operator, calls: chaos.calls, logs: workerd.logs, stateFolder };
  const evidence = await settle(scene);
  await workerd.kill();
  const places = searchForSecrets(scene);
  const verdicts = [...checkBehaviour(evidence), checkSecrets(places)];
  const { logs } = workerd;
  return {
    seed,
    moments,
    evidence,
    places,
    verdicts,
    logs,
    platformFaults: platformFaultsIn(logs),
  };
}

/** Leaves both repos broken, and has every job work once more, whatever chance gave it before. */
async function windDown(operator: Operator) {
  const names = [...operator.schedules.keys()];
  for (const name of names.filter((it) => !operator.isPaused(it))) {
    await operator.pauseOrResume(name);
  }
  await operator.push(FLAWS[0]);
  await operator.commit(FLAWS[2]);
  await operator.syncFully();
  await Promise.all([operator.putFile(), operator.deliverWebhook(), operator.addOrder()]);
  await Promise.all([...names, "task"].map((name) => operator.startRun(name)));
}

/** Gathers until nothing is owed any more, or until nothing has moved for a long time. */
async function settle(scene: Scene) {
  const { api } = scene;
  let last = { state: "", at: 0 };
  for (;;) {
    const unfinished = await api.get("/api/runs?status=pending,running");
    const evidence = unfinished.length === 0 ? await gather(scene) : undefined;
    const breaches = evidence && checkBehaviour(evidence).flatMap((it) => it.breaches);
    const state = JSON.stringify([unfinished, breaches]);
    last = state === last.state ? last : { state, at: Date.now() };
    if (breaches?.length === 0 || Date.now() - last.at > STANDSTILL_MS) {
      return evidence ?? gather(scene);
    }
    if (Date.now() - last.at > 5_000) {
      await api.sweep();
    }
    await sleep(Math.max(POLL_MS, (Date.now() - last.at) / 2));
  }
}
