// Ten times the schedules in a sync, and ten times the steps in a chain.
import { setTimeout as sleep } from "node:timers/promises";
import { stringify } from "yaml";
import { chainDoing } from "../support/chains.ts";
import { type Counterpart, startCounterpart } from "../support/counterpart.ts";
import { digits, type Figure, median, ms, timeOf } from "../support/figures.ts";
import { startWeighed } from "../support/heap.ts";
import { startProduct } from "../support/product.ts";

const WARM_UP = 20;
const SMALL = 200;
const LARGE = 2_000;
const MOST_TIMES = 12;
const SCHEDULES_PER_SKILL = 10;
/** Until idle objects have left memory. Else a change would find 200 awake, and 2,000 asleep. */
const EVICTION_MS = 12_000;

/** Gives the parts of the work at this size, by their names and in order. */
type Work = (product, size: number) => Record<string, () => Promise<unknown>>;

/** Each schedule fires once a day, at a minute of its own, and not for some hours. */
function filesOf(size: number, hoursAhead: number) {
  const hour = (new Date().getUTCHours() + hoursAhead) % 24;
  const skills = Array.from({ length: size / SCHEDULES_PER_SKILL }, (_, skill) => ({
    path: `skill-${skill}`,
    schedules: Array.from({ length: SCHEDULES_PER_SKILL }, (_, index) => ({
      name: `job-${skill}-${index}`,
      cron: `${(skill + index) % 60} ${hour} * * *`,
      provider: "openai",
      model: "gpt-5-mini",
      destinations: [{ slack: { secret: "slack_webhook" } }],
    })),
  }));
  const prompts = skills.map(({ path }) => [
    `${path}/SKILL.md`,
    `---\nname: ${path}\ndescription: Says how things are\n---\nHow are things?\n`,
  ]);
  return { "cronfoundry.yaml": stringify({ version: 1, skills }), ...Object.fromEntries(prompts) };
}

const syncing: Work = (product, size) => {
  const name = crypto.randomUUID();
  const pushOf = (files: object) => () => product.api("POST", "/api/repos/push", { name, files });
  return {
    "First sync of 2,000 schedules against 200": pushOf(filesOf(size, 6)),
    "A sync that changes all 2,000 against 200": pushOf(filesOf(size, 7)),
  };
};

function stepping(url?: string): Work {
  const name = `A chain of 2,000 steps against 200, ${url ? "each one HTTP call" : "without I/O"}`;
  return (product, steps) => ({ [name]: chainDoing(product, { steps, url }) });
}

/** Medians, after one small warm-up. A turn is three small ones, a large one and a rest. */
async function timesOf(counterpart: Counterpart, work: Work, turns: number, restMs: number) {
  await using product = await startProduct(counterpart);
  const sizes = [SMALL, ...Array(turns).fill([SMALL, SMALL, SMALL, LARGE]).flat()];
  const trials = sizes.map((size) => ({ size, parts: work(product, size) }));
  const medians = [];
  for (const name of Object.keys(trials[0].parts)) {
    const times = { [SMALL]: [], [LARGE]: [] };
    for (const { size, parts } of trials) {
      times[size].push(await timeOf(parts[name]));
      await sleep(size === LARGE ? restMs : 0);
    }
    medians.push({ name, small: median(times[SMALL].slice(1)), large: median(times[LARGE]) });
  }
  return medians;
}

/** What each part's peak adds to a fresh Worker that has only been warmed up. */
async function bytesOf(counterpart: Counterpart, work: Work, size: number, everyMib: number) {
  await using product = await startWeighed(counterpart, everyMib);
  for (const part of Object.values(work(product, WARM_UP))) {
    await part();
  }
  const { now: before } = await product.weigh();
  const added = {};
  for (const [name, part] of Object.entries(work(product, size))) {
    await part();
    added[name] = (await product.weigh()).peak - before;
  }
  return added;
}

function figureOf(work: string, small: number, large: number, show: typeof ms): Figure {
  return {
    work,
    measured: `${digits(large / small)} times (${show(large)} against ${show(small)})`,
    target: `At most ${MOST_TIMES} times`,
    isMet: large <= MOST_TIMES * small,
  };
}

export async function measure(): Promise<Figure[]> {
  await using counterpart = await startCounterpart();
  const megabytes = (bytes: number) => `${digits(bytes / 1e6)} MB`;
  const works = [
    { work: syncing, turns: 1, restMs: EVICTION_MS, everyMib: 8 },
    { work: stepping(), turns: 5, everyMib: 1 },
    { work: stepping(`${counterpart.url}/step`), turns: 2, everyMib: 1 },
  ];
  const figures = [];
  for (const { work, turns, restMs = 0, everyMib } of works) {
    const times = await timesOf(counterpart, work, turns, restMs);
    // Collecting after each MiB of a large sync would take minutes.
    const few = await bytesOf(counterpart, work, SMALL, 1);
    const many = await bytesOf(counterpart, work, LARGE, everyMib);
    for (const { name, small, large } of times) {
      figures.push(figureOf(`${name}: time`, small, large, ms));
      figures.push(figureOf(`${name}: memory`, few[name], many[name], megabytes));
    }
  }
  return figures;
}
