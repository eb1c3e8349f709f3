// Gives a mistake in a mapping its file, line and column, or for an object its path of keys.

import { MappingError } from "../../base/index.ts";
import { entryAt, type KeyPath, type Scalar, type Written } from "./written.ts";

export interface MistakeDetails {
  code?: string;
  hint?: string;
  /** An index into the string at the path. */
  at?: number;
  /** Points at the last key of the path, not at its value. */
  onKey?: boolean;
}

/** Makes the error for a mistake at a path of keys, or in its nearest parent that was written. */
export type MistakeReporter = (path: KeyPath, reason: string, details?: MistakeDetails) => MappingError;

/** What stands for one character in each style of scalar, after the blanks before it. */
const DOUBLE_QUOTED = /((?:\s|\\[\sntr])*)(?:\\x..|\\u....|\\U.{8}|\\.|\S)/gy;
const SINGLE_QUOTED = /(\s*)(?:''|\S)/gy;
const BARE = /(\s*)\S/gy;

/**
 * Where the character at index `at` of a scalar's value is written. Folding and indentation change only blanks,
 * so it is found by counting the other characters.
 */
function indexInScalar(source: string, { text, start }: Scalar, at: number): number {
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

function pathText(path: KeyPath): string {
  const steps = path.map((step) => (/^[a-z_][\w-]*$/i.test(`${step}`) ? `.${step}` : `[${JSON.stringify(step)}]`));
  return `mapping${steps.join("")}`;
}

/** `rootPath` leads to `root`, where that is only a part of the mapping. */
export function mistakeIn(root: Written, rootPath: KeyPath = []): MistakeReporter {
  return (path, reason, { code = "bad-mapping", hint, at, onKey } = {}) => {
    const { keyStart, value } = entryAt(root, path.slice(rootPath.length));
    const { file } = value;
    const scalar = value.kind === "scalar" && !onKey ? value : undefined;
    if (at !== undefined && /[\u2018-\u201f]/.test(scalar?.text.charAt(at) ?? "")) {
      hint = "replace the curly quotes with straight ones: \" or '";
    }
    if (!file) return new MappingError(code, path.length > 0 ? `${reason} (at ${pathText(path)})` : reason, { hint });
    // A list or a table may start lines below its key, and the key is what names it.
    const index = !scalar ? keyStart : at === undefined ? scalar.start : indexInScalar(file.text, scalar, at);
    return new MappingError(code, reason, { ...file.placeOf(index), hint });
  };
}
