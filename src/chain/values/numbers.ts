const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const DIGITS = String.raw`(?:\d{1,3}(?:,\d{3})+(?!\d)(?:\.\d+)?|\d+(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?`;
/** A dash right behind a word, as in `GPT-4`, is no sign. */
const NUMBER = String.raw`(?:(?<![\p{L}\d])[-+−])?${DIGITS}`;
const FIRST_NUMBER = new RegExp(NUMBER, "iu");
const NEXT_BOUND = new RegExp(
  String.raw`[\s"']*(?:[-–—]|\.\.|to|and)[\s"']*([-+−]?${DIGITS})`,
  "giy",
);
/** The most that JavaScript prints. A true tie has only zeros from there on. */
const ALL_DIGITS = 100;

/** Text that is one decimal number, and nothing else. */
export function strictNumber(text: string): number | undefined {
  const number = DECIMAL.test(text) ? Number(text) : Number.NaN;
  return Number.isFinite(number) ? number : undefined;
}

/** The number that a text spells. Any other value is left for a schema to refuse. */
export function readFloat(value: unknown): unknown {
  return typeof value === "string" ? (strictNumber(value.trim()) ?? value) : value;
}

/** Text that is `min-max`, such as `1-10` or `-10--2`, and nothing else. */
export function strictRange(text: string): [number, number] | undefined {
  const [, min, max] = /^(-?\d+(?:\.\d+)?)-(-?\d+(?:\.\d+)?)$/.exec(text.trim()) ?? [];
  return Number(min) <= Number(max) ? [Number(min), Number(max)] : undefined;
}

function readToken(token: string): number | undefined {
  return strictNumber(token.replaceAll(",", "").replace("−", "-"));
}

/** The first number in a text: `Score: 7/10` gives 7, and `1,000` a thousand. */
export function firstNumber(text: string): number | undefined {
  return readToken(FIRST_NUMBER.exec(text)?.[0] ?? "");
}

/** The first range in a text, such as `5 - 7` or `from -3 to 3`. A lone number is both ends. */
export function firstRange(text: string): [number, number] | undefined {
  const first = FIRST_NUMBER.exec(text);
  if (first === null) {
    return undefined;
  }
  const [second, third] = text.slice(first.index + first[0].length).matchAll(NEXT_BOUND);
  const from = readToken(first[0]);
  const to = readToken(second?.[1] ?? first[0]);
  return from === undefined || to === undefined || third ? undefined : [from, to];
}

/** Go rounds an exact tie to the even digit, and JavaScript away from zero. */
function tiesToEven(format: (decimals: number) => string, decimals: number): string {
  const tie = new RegExp(String.raw`^(-?\d+\.\d{${decimals}})(?<=[02468]\.?)50*(e.*)?$`);
  const [, kept, exponent = ""] = tie.exec(format(ALL_DIGITS)) ?? [];
  return kept === undefined ? format(decimals) : kept.replace(/\.$/, "") + exponent;
}

/** Go's `%.Nf`. */
export function toFixed(value: number, decimals: number): string {
  if (Math.abs(value) >= 1e21) {
    return `${BigInt(value)}${(0).toFixed(decimals).slice(1)}`;
  }
  return tiesToEven((count) => value.toFixed(count), decimals);
}

/** Go's `%.Ne`, or the shortest form that reads back the same. */
export function toExponential(value: number, decimals: number | undefined): string {
  const text =
    decimals === undefined
      ? value.toExponential()
      : tiesToEven((count) => value.toExponential(count), decimals);
  return text.replace(/(?<=e[-+])\d$/, "0$&");
}
