// How a message shows a number, a file's name and a piece of input, and guesses what a misspelt name meant.
import { utf8Length } from "../platform/bytes.ts";
import type { Place } from "./errors.ts";

/** Grouped by hand, as the first call of toLocaleString takes 15 ms. */
export function figure(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function plural(count: number, noun: string): string {
  return `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** What starts like a URL, as no path does. */
export const URL_START = /^([a-z][a-z0-9+.-]+):\/\//i;

/** A path as it is, and a URL without what may be secret: its user, password, query string and fragment. */
export function shownName(name: string | URL): string {
  const text = String(name);
  const start = URL_START.exec(text)?.[0];
  if (start === undefined) return text;
  const rest = text.slice(start.length);
  if (URL.canParse(text)) return start + rest.replace(/^[^/?#]*@/, "").replace(/[?#].*/s, "");
  // A password with a bare / ? or # leaves no way to tell where it ends.
  return rest.includes("@") ? `${start}…` : start + rest.replace(/[?#].*/s, "");
}

/** How many characters of the line are shown on each side of the caret. */
export const EXCERPT_REACH = 60;

const printable = (text: string): string => text.replace(/[\p{Cc}\u202a-\u202e]/gu, " ");

const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\p{Emoji_Presentation}]/u;
/** Accents, joiners, and the vowels and finals of a Hangul syllable that is written in parts. */
const WITHOUT_WIDTH = /[\p{Mn}\p{Me}\u200b-\u200d\u2060\u1160-\u11ff]/u;
/** A flag is two of these. */
const HALF_FLAG = /\p{Regional_Indicator}/u;

function cellsOf(character: string): number {
  if (WITHOUT_WIDTH.test(character)) return 0;
  return WIDE.test(character) && !HALF_FLAG.test(character) ? 2 : 1;
}

/** How many cells of a terminal a text takes. */
export const widthOf = (text: string): number =>
  /^[ -~…]*$/.test(text) ? text.length : [...text].reduce((width, character) => width + cellsOf(character), 0);

/** A text with no surrogates is its own list of characters. */
const charactersOf = (text: string): string | string[] => (/[\ud800-\udfff]/.test(text) ? [...text] : text);
const joined = (characters: string | string[]): string =>
  typeof characters === "string" ? characters : characters.join("");

/** A source line, given as its parts before and after the fault, with a caret under the fault. */
export function excerptOf(before: string, after: string): string {
  const left = charactersOf(before.slice(-4 * EXCERPT_REACH));
  const right = charactersOf(after.slice(0, 4 * EXCERPT_REACH).split(/[\r\n]/, 1)[0]);
  const lead = (left.length > EXCERPT_REACH ? "…" : "") + printable(joined(left.slice(-EXCERPT_REACH)));
  const tail = printable(joined(right.slice(0, EXCERPT_REACH))) + (right.length > EXCERPT_REACH ? "…" : "");
  return `${lead}${tail}\n${" ".repeat(widthOf(lead))}^`;
}

/** The line, column and excerpt of an index into a text. */
export function placeInText(text: string, index: number): Place {
  const lines = text.slice(0, index).split(/\r\n|\r|\n/);
  const before = lines[lines.length - 1];
  return {
    line: lines.length,
    column: [...before].length + 1,
    offset: utf8Length(text.slice(0, index)),
    excerpt: excerptOf(before, text.slice(index)),
  };
}

/** A value from the input, quoted and cut short, for a message. */
export function quote(value: string): string {
  return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);
}

/** Edits needed to turn one word into another, where swapping two neighbours is one edit. */
function editDistance(a: string, b: string): number {
  let beforeLast: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      if (swapped) row[j] = Math.min(row[j], beforeLast[j - 2] + 1);
    }
    beforeLast = last;
    last = row;
  }
  return last[b.length];
}

/** How unlike two words are, from 0 (the same but for case) to 1. A word that holds the other counts as near. */
export function unlikeness(word: string, other: string): number {
  const a = word.toLowerCase().slice(0, 200);
  const b = other.toLowerCase().slice(0, 200);
  const distance = editDistance(a, b) / Math.max(a.length, b.length, 1);
  const holds = Math.min(a.length, b.length) >= 3 && (a.includes(b) || b.includes(a));
  return holds ? distance / 2 : distance;
}

/** The candidate that `word` is most likely a slip for, if any is near enough. */
export function nearest(word: string, candidates: Iterable<string>, tolerance = 0.5): string | undefined {
  let best: string | undefined;
  let least = Number.POSITIVE_INFINITY;
  for (const candidate of candidates) {
    const score = unlikeness(word, candidate);
    if (score <= tolerance && score < least) [best, least] = [candidate, score];
  }
  return best;
}
