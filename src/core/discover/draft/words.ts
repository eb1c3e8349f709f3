// Text for messages, comments and generated code, which several outputs share.
import { figure } from "../../base/index.ts";
import { pathsLeftOut } from "../profile/records.ts";
import type { Survey } from "../profile/survey.ts";

const MOST_NAMED = 5;
/** Characters that could end a line or a comment, control a terminal, or reverse the direction of text. */
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}\ufeff\ufffe\uffff]/gu;

export function escapeUnsafe(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** A string literal of JSON, YAML and TypeScript. It is one line, and does not end a comment. */
export function literal(text: string): string {
  return escapeUnsafe(JSON.stringify(text));
}

/** Never rounds to 100% or 0%: 0.999 gives `99%`, and 0.001 gives `<1%`. */
export function percent(share: number): string {
  if (share === 1) return "100%";
  return share < 0.01 ? "<1%" : `${Math.min(99, Math.round(100 * share))}%`;
}

export function recordCount({ records }: Survey): number {
  return records.reduce((sum, { count }) => sum + count, 0);
}

/** `a, b and 3 more` */
export function listed(items: readonly string[], most = MOST_NAMED): string {
  const rest = items.length - most;
  return rest > 1 ? `${items.slice(0, most).join(", ")} and ${figure(rest)} more` : items.join(", ");
}

/** The paths outside the records, or `""`. */
export function leftOutText({ top, records }: Survey): string {
  const around = new Set(records.flatMap(({ line }) => line));
  const paths = pathsLeftOut(top, records).map((facts) => {
    if (around.has(facts)) return `the text of ${facts.path}`;
    return facts.repeats ? `${facts.path} (${figure(facts.count)} times)` : facts.path;
  });
  return listed(paths);
}

/** Quotes a word for a shell, in a command that the user may copy. */
export function shellWord(word: string): string {
  return /^[\p{L}\p{N}_@%+=:,./-]+$/u.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
