import { figure } from "./counts.ts";

/** Warnings of one kind. A report has each of them, and a terminal only the first few. */
export interface Warnings {
  /** What follows their number: `columns never matched`. */
  readonly heading: string;
  readonly texts: readonly string[];
  /** How many are a few, if not three. */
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
