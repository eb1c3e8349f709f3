import type { Scalar } from "./written.ts";

/** What stands for one character in each style of scalar, after the blanks before it. */
const DOUBLE_QUOTED = /((?:\s|\\[\sntr])*)(?:\\x..|\\u....|\\U.{8}|\\.|\S)/gy;
const SINGLE_QUOTED = /(\s*)(?:''|\S)/gy;
const BARE = /(\s*)\S/gy;

/**
 * Where the character at index `at` of a scalar's value is written. Folding and indentation change only blanks,
 * so it is found by counting the other characters.
 */
export function indexInScalar(source: string, { text, start }: Scalar, at: number): number {
  const opener = source[start];
  const pattern = opener === '"' ? DOUBLE_QUOTED : opener === "'" ? SINGLE_QUOTED : BARE;
  let index = pattern === BARE ? start : start + 1;
  if (opener === "|" || opener === ">") index += source.slice(start).search(/[\r\n]|$/);
  let before = text.slice(0, at).replace(/\s/g, "").length;
  for (const [written, blanks] of source.slice(index).matchAll(pattern)) {
    if (before <= 0) return /\S/.test(text.charAt(at)) ? index + blanks.length : index;
    index += written.length;
    before -= written.startsWith("\\U", blanks.length) && !written.startsWith("\\U0000", blanks.length) ? 2 : 1;
  }
  return index;
}
