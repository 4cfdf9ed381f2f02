import { distance } from "fastest-levenshtein";
import { truncate } from "../common/text.ts";

const MAX_QUOTED_CHARACTERS = 80;
/** Comparing two words takes the product of their lengths. */
const LONGEST_COMPARED = 256;

/** Spells out what a terminal would obey and what a reader could not see. */
export function printable(text: string): string {
  return text.replace(
    /[^\S ]|[\p{Cc}\p{Cf}\p{Cs}]/gu,
    (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}

/** An author's text, fit for a message. A URL keeps only its scheme: the rest is often a secret. */
export function quote(text: string): string {
  const short = truncate(text, MAX_QUOTED_CHARACTERS);
  return `\`${printable(short.replace(/(https?:\/\/).+/is, "$1…"))}\``;
}

/** "`a`, `b` or `c`". */
export function alternatives(words: readonly string[]): string {
  const quoted = words.map(quote);
  const last = quoted.pop() ?? "";
  return quoted.length > 0 ? `${quoted.join(", ")} or ${last}` : last;
}

function fold(word: string): string {
  return word
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_-]/g, "");
}

function sortedLetters(word: string): string {
  return [...word].sort().join("");
}

function slipsBetween(typed: string, meant: string): number {
  const edits = distance(typed, meant);
  // Two swapped letters are one slip of the fingers.
  return edits === 2 && sortedLetters(typed) === sortedLetters(meant) ? 1 : edits;
}

/** The candidate that `word` is most likely a slip for, if any is near. The first wins a tie. */
export function closest(word: string, candidates: Iterable<string>): string | undefined {
  if (word.length > LONGEST_COMPARED) {
    return undefined;
  }
  const typed = fold(word);
  let best: string | undefined;
  let allowedSlips = Math.min(3, Math.floor(typed.length / 3));
  for (const candidate of candidates) {
    const meant = fold(candidate);
    if (Math.abs(meant.length - typed.length) > allowedSlips) {
      continue;
    }
    const slips = slipsBetween(typed, meant);
    if (slips <= allowedSlips) {
      best = candidate;
      allowedSlips = slips - 1;
    }
  }
  return best;
}

export function didYouMean(meant: string | undefined): string | undefined {
  return meant === undefined ? undefined : `did you mean ${quote(meant)}?`;
}

/** The cure for a word that is none of `choices`: the near one, else all of them. */
export function suggestChoice(word: string, choices: readonly string[]): string {
  return didYouMean(closest(word, choices)) ?? `use ${alternatives(choices)}`;
}
