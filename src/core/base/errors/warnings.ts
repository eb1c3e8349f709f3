// How warnings reach a program, and how many of one kind are shortened.

import { platform } from "../platform/platform.ts";
import { figure } from "./wording.ts";

/** Warnings of one kind. A report has each of them, and a terminal only the first few. */
export interface Warnings {
  /** What follows their number: `columns never matched`. */
  readonly heading: string;
  readonly texts: readonly string[];
  /** How many a terminal shows. The default is three. */
  readonly few?: number;
}

/** A few warnings stay apart, and many become one. */
export function condensed({ heading, texts, few = 3 }: Warnings): readonly string[] {
  if (texts.length <= few) return texts;
  const lines = [
    `${figure(texts.length)} ${heading}:`,
    ...texts.slice(0, few),
    `and ${figure(texts.length - few)} more`,
  ];
  return [lines.join("\n  ")];
}

/** Texts may hold names from the input, so a server must not keep or log them without end. */
const MOST_SHOWN = 100;
const shown = new Set<string>();

/** For a warning that must not go unheard. Without `onWarning`, the runtime shows it, but each text only once. */
export function warnProgram(text: string, onWarning?: (text: string) => void): void {
  if (onWarning !== undefined) onWarning(text);
  else if (shown.size < MOST_SHOWN && shown.size < shown.add(text).size) platform.showWarning(text);
}
