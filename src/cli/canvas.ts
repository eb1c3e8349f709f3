// Text on a terminal: its colours, and the room that it has.

import { widthOf } from "../core/base/index.ts";
import { wantsColour } from "./view.ts";

export interface Canvas {
  readonly width: number;
  readonly isColoured: boolean;
}

const DEFAULT_WIDTH = 120;
const STYLES = { bold: [1, 22], dim: [2, 22], green: [32, 39], yellow: [33, 39], magenta: [35, 39], cyan: [36, 39] };
export type Style = keyof typeof STYLES;

export function stdoutCanvas(): Canvas {
  return { width: process.stdout.columns || Number(process.env.COLUMNS) || DEFAULT_WIDTH, isColoured: wantsColour() };
}

export function painted(text: string, style: Style | undefined, { isColoured }: Canvas): string {
  return isColoured && style && text ? `\x1b[${STYLES[style][0]}m${text}\x1b[${STYLES[style][1]}m` : text;
}

export function cut(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let kept = "";
  for (const character of text) {
    width -= widthOf(character);
    if (width < 1) break;
    kept += character;
  }
  return kept === "" ? "" : `${kept}…`;
}
