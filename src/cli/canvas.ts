// Text on a terminal: its colours, and how many cells it takes.

import { wantsColour } from "./view.ts";

export interface Canvas {
  readonly width: number;
  readonly isColoured: boolean;
}

const DEFAULT_WIDTH = 120;
const STYLES = { bold: [1, 22], dim: [2, 22], green: [32, 39], yellow: [33, 39], magenta: [35, 39], cyan: [36, 39] };
export type Style = keyof typeof STYLES;

const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\p{Emoji_Presentation}]/u;
/** Accents, joiners, and the vowels and finals of a Hangul syllable that is written in parts. */
const WITHOUT_WIDTH = /[\p{Mn}\p{Me}\u200b-\u200d\u2060\u1160-\u11ff]/u;
/** A flag is two of these. */
const HALF_FLAG = /\p{Regional_Indicator}/u;

export function stdoutCanvas(): Canvas {
  return { width: process.stdout.columns || Number(process.env.COLUMNS) || DEFAULT_WIDTH, isColoured: wantsColour() };
}

export function painted(text: string, style: Style | undefined, { isColoured }: Canvas): string {
  return isColoured && style && text ? `\x1b[${STYLES[style][0]}m${text}\x1b[${STYLES[style][1]}m` : text;
}

function cellsOf(character: string): number {
  if (WITHOUT_WIDTH.test(character)) return 0;
  return WIDE.test(character) && !HALF_FLAG.test(character) ? 2 : 1;
}

export const widthOf = (text: string): number => [...text].reduce((width, character) => width + cellsOf(character), 0);

export function cut(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let kept = "";
  for (const character of text) {
    width -= cellsOf(character);
    if (width < 1) break;
    kept += character;
  }
  return kept === "" ? "" : `${kept}…`;
}
