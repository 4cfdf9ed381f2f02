// The one way in which parsers are fuzzed. `npm run fuzz` sets FUZZ_SCALE, for the long form.
import * as fc from "fast-check";
import { expect, test } from "vitest";

const SCALE = Number(process.env.FUZZ_SCALE ?? 1);
export const SEED = Number(process.env.FUZZ_SEED ?? 9);
export const IS_LONG = SCALE > 1;
export const TIMEOUT_MS = SCALE * 30_000;

/** Below the smallest limit of size, 64 KiB, so that the parser itself is reached. */
const LONG_CHARACTERS = 48_000;
const NOTICEABLE_MS = 40;
/** For twice the text, linear work takes twice as long, and quadratic work four times. */
const MOST_GROWTH = 3;

const ODDITIES = [
  ..." \t\n\r\0\u00a0\u2028\ufeffé😀",
  "\ud800",
  "__proto__",
  "constructor",
  "1e999",
];

/** A language: texts that are valid in it, and the words and signs that it is made of. */
interface Grammar {
  samples: string[];
  tokens: string[];
}

interface Parser<Result> extends Grammar {
  /** In the short form. */
  runs: number;
  /** Whatever it throws is a fault. */
  parse(text: string): Result | Promise<Result>;
  check(result: Result, text: string): unknown;
}

export const words = (text: string) => text.trim().split(/\s+/);
export const casesFor = (runs: number) => Math.ceil(runs * SCALE);

export function soup(tokens: string[], maxLength = 12) {
  const unit = fc.oneof(
    { arbitrary: fc.constantFrom(...tokens), weight: 9 },
    { arbitrary: fc.constantFrom(...ODDITIES), weight: 1 },
  );
  return fc.string({ unit, maxLength, size: "max" });
}

/** fast-check favours the ends of a range, and a sample's middle matters as much. */
const position = fc.noBias(fc.nat(0xffff));

/** A sample with a few stretches cut, doubled or replaced, or else a run of tokens. */
export function textsOf({ samples, tokens }: Grammar) {
  const edit = fc.tuple(position, fc.nat(8), fc.option(soup(tokens, 2), { freq: 4 }));
  const mutated = fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { maxLength: 3 }))
    .map(([sample, edits]) =>
      edits.reduce((text, [place, length, replacement]) => {
        const start = place % (text.length + 1);
        const inserted = replacement ?? text.slice(start, start + length).repeat(2);
        return text.slice(0, start) + inserted + text.slice(start + length);
      }, sample),
    );
  return fc.oneof({ arbitrary: mutated, weight: 3 }, { arbitrary: soup(tokens), weight: 1 });
}

/** A text with up to two places at which something is repeated: tokens, or a stretch of itself. */
function repetitionsOf(grammar: Grammar) {
  const unit = fc.oneof(soup(grammar.tokens, 3), fc.constant(1), fc.integer({ min: 2, max: 30 }));
  const pump = fc.record({ place: position, unit, isNumbered: fc.boolean() });
  return fc.noBias(fc.tuple(textsOf(grammar), fc.array(pump, { minLength: 1, maxLength: 2 })));
}

function pumped([sample, pumps], characters: number) {
  const places = pumps.map((pump) => ({ ...pump, at: pump.place % (sample.length + 1) }));
  return places
    .toSorted((a, b) => b.at - a.at)
    .reduce((text, { at, unit, isNumbered }) => {
      const piece = (typeof unit === "number" ? sample.slice(at, at + unit) : unit) || " ";
      let filling = "";
      for (let count = 0; filling.length < characters / pumps.length; count += 1) {
        // Numbered, the copies are different keys and names.
        filling += isNumbered ? piece.replace(/[a-z]+/, `$&${count}`) : piece;
      }
      return text.slice(0, at) + filling + text.slice(at);
    }, sample);
}

async function cpuMsOf(work: () => unknown) {
  const before = process.threadCpuUsage();
  await work();
  const { user, system } = process.threadCpuUsage(before);
  return (user + system) / 1000;
}

/** The lesser growth over two doublings, so that a limit which sets in between them counts for nothing. */
async function growthOf(parse: (text: string) => unknown, texts: string[]) {
  const wholeMs = await cpuMsOf(() => parse(texts[0]));
  if (wholeMs < NOTICEABLE_MS) {
    return 0;
  }
  const halfMs = await cpuMsOf(() => parse(texts[1]));
  return Math.min(wholeMs / halfMs, halfMs / (await cpuMsOf(() => parse(texts[2]))));
}

async function expectLinearTime(parse: (text: string) => unknown, repetition) {
  const texts = [1, 1 / 2, 1 / 4].map((part) => pumped(repetition, part * LONG_CHARACTERS));
  let growth = Number.POSITIVE_INFINITY;
  // Compiling and collecting garbage can slow one reading, but hardly three.
  for (let tries = 0; tries < 3 && growth > MOST_GROWTH; tries += 1) {
    growth = await growthOf(parse, texts);
  }
  expect(growth, JSON.stringify(pumped(repetition, 40))).toBeLessThanOrEqual(MOST_GROWTH);
}

function register(name: string, numRuns: number, property, options = {}) {
  const assertion = () => fc.assert(property, { seed: SEED, numRuns, ...options });
  test(`${name} (${numRuns} cases)`, assertion, TIMEOUT_MS);
}

/** Holds what `inputs` make to a property. */
export function fuzz(name: string, runs: number, inputs: fc.Arbitrary<unknown>[], check) {
  const holds = async (...values: unknown[]) => {
    await check(...values);
  };
  register(name, casesFor(runs), fc.asyncProperty(...inputs, holds));
}

/** Gives a parser damaged texts and, in the long form, long repetitive ones. */
export function fuzzParser<Result>(name: string, parser: Parser<Result>) {
  const { runs, parse, check } = parser;
  fuzz(name, runs, [textsOf(parser)], async (text) => check(await parse(text), text));
  if (IS_LONG) {
    const isLinear = fc.asyncProperty(repetitionsOf(parser), (it) => expectLinearTime(parse, it));
    // Shrinking would repeat a slow case hundreds of times.
    register(`${name}: in linear time`, casesFor(5), isLinear, { endOnFailure: true });
  }
}

/** JSON in which values are replaced by others of any type. Mutating its text would only break it. */
export function damagedValues(sample: object, strays: unknown[]) {
  const odd = [null, true, -1, 1e21, "", "constructor", [], [[]], {}, { toString: 1 }];
  const change = fc.tuple(position, fc.constantFrom(...odd, ...strays));
  const placesIn = (value) =>
    Object.entries(typeof value === "object" && value !== null ? value : {}).flatMap(
      ([key, child]) => [[value, key], ...placesIn(child)],
    );
  return fc.array(change, { maxLength: 4 }).map((changes) => {
    const copy = JSON.parse(JSON.stringify(sample));
    for (const [place, stray] of changes) {
      const places = placesIn(copy);
      const [holder, key] = places[place % places.length];
      holder[key] = structuredClone(stray);
    }
    return copy;
  });
}

/** Undefined where an independent implementation refuses the input. */
export function unlessRefused<Value>(read: () => Value) {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Each lies inside its file, and is one short line that a terminal shows as it is. */
export function expectWellPlaced(diagnostics, textOfFile: (file: string) => string) {
  for (const { file, line, column, message } of diagnostics) {
    const written = textOfFile(file).split(/\r\r?\n|\r|\n/)[line - 1];
    const isInside = written !== undefined && column >= 1 && column <= written.length + 1;
    expect(isInside, `${file}:${line}:${column} ${message}`).toBe(true);
    expect(message).toMatch(/^[^\p{Cc}\p{Cs}]{10,1000}$/u);
  }
}
