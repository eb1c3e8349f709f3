import { utf8Length } from "../platform/bytes.ts";
import type { Place } from "./located-error.ts";

/** How many characters of the line are shown on each side of the caret. */
export const EXCERPT_REACH = 60;

const printable = (characters: string[]): string => characters.join("").replace(/[\p{Cc}\u202a-\u202e]/gu, " ");
const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\p{Emoji_Presentation}]/gu;

/** A source line, given as its parts before and after the fault, with a caret under the fault. */
export function excerptOf(before: string, after: string): string {
  const left = [...before.slice(-4 * EXCERPT_REACH)];
  const right = [...after.slice(0, 4 * EXCERPT_REACH).split(/[\r\n]/, 1)[0]];
  const lead = (left.length > EXCERPT_REACH ? "…" : "") + printable(left.slice(-EXCERPT_REACH));
  const tail = printable(right.slice(0, EXCERPT_REACH)) + (right.length > EXCERPT_REACH ? "…" : "");
  return `${lead}${tail}\n${" ".repeat([...lead.replace(WIDE, "  ")].length)}^`;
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
