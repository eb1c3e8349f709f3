// libxml2 misreads some character classes of a pattern. Its categories, such as `\p{L}`, are those of Unicode 4 and lack the
// Chinese and Korean letters; it takes `[\P{L}]` for `[\p{L}]`; and it is lost in `[a-z-[^a]]`. So it is given such a class
// as plain ranges, which the regular expressions of our XPath work out.
import { Fault } from "../base/index.ts";
import { patternOf } from "../xpath/index.ts";

type Range = readonly [first: number, last: number];

/** An escape, or a whole class. What a class subtracts is at its end: `[a-z-[a-f-[c]]]`. */
const CLASS = /\\[pP]\{[^}]*\}|\\.|\[(?:\\.|[^\\[\]])*(?:(?:\[(?:\\.|[^\\[\]])*)+\]+|\])/gsu;
const ESCAPE = /\\[pP]\{[^}]*\}|\\./gsu;
const CATEGORY = /^\\[pP]\{(?!Is)/;
const BLOCK = /^\\[pP]\{Is/;
/** XML 1.0 section 2.2. */
const XML_CHARACTERS: readonly Range[] = [
  [0x9, 0xa],
  [0xd, 0xd],
  [0x20, 0xd7ff],
  [0xe000, 0xfffd],
  [0x10000, 0x10ffff],
];
/**
 * libxml2 tries each range of a class on every character, and `\p{L}` has 700. But it stops at the first of a type's patterns
 * that fits, so narrower ones go first: for Latin letters, and for the scripts up to Arabic with those of East Asia.
 * A run of names is then seven times as quick. Alternatives inside one pattern will not do, as libxml2 miscounts around them.
 */
const REPERTOIRES: readonly (readonly Range[])[] = [
  [[0, 0x24f]],
  [
    [0, 0x6ff],
    [0x1e00, 0x1eff],
    [0x2000, 0x206f],
    [0x3000, 0x9fff],
    [0xac00, 0xd7a3],
  ],
  XML_CHARACTERS,
];
const PIECE = 8192;

const known = new Map<string, Range[]>();
let pieces: { text: string; range: Range }[] | undefined;

/** All the characters of XML in order, as texts without a gap. */
function allCharacters(): { text: string; range: Range }[] {
  pieces ??= XML_CHARACTERS.flatMap(([start, end]) =>
    Array.from({ length: Math.ceil((end + 1 - start) / PIECE) }, (_, i) => {
      const [first, last] = [start + i * PIECE, Math.min(end, start + (i + 1) * PIECE - 1)];
      const codes: number[] = [];
      for (let code = first; code <= last; code++) codes.push(code);
      return { text: String.fromCodePoint(...codes), range: [first, last] as const };
    }),
  );
  return pieces;
}

function rangesOf(characterClass: string): Range[] {
  const cached = known.get(characterClass);
  if (cached !== undefined) return cached;
  const ranges: [number, number][] = [];
  const add = (first: number, last: number): void => {
    const previous = ranges.at(-1);
    if (previous?.[1] === first - 1) previous[1] = last;
    else if (first <= last) ranges.push([first, last]);
  };
  const members = patternOf(`${characterClass}+`);
  for (const { text, range } of allCharacters()) {
    let next = range[0];
    for (const gap of members.tokenize(text)) {
      const code = gap.codePointAt(0);
      if (code === undefined) continue;
      add(next, code - 1);
      next = code + (code > 0xffff ? gap.length / 2 : gap.length);
    }
    add(next, range[1]);
  }
  known.set(characterClass, ranges);
  return ranges;
}

const written = (code: number): string => String.fromCodePoint(code).replace(/[\\[\]^-]/, "\\$&");

/** libxml2 refuses an escape at the start of a range, so such a character stands by itself. */
function rangeText([first, last]: Range): string {
  if (first === last) return written(first);
  return written(first).startsWith("\\")
    ? written(first) + rangeText([first + 1, last])
    : `${written(first)}-${written(last)}`;
}

/** The members of a class that are in a repertoire, without brackets. */
function membersText(characterClass: string, repertoire: readonly Range[]): string {
  const ranges = rangesOf(characterClass);
  return repertoire
    .flatMap(([start, end]) => ranges.map(([first, last]): Range => [Math.max(first, start), Math.min(last, end)]))
    .filter(([first, last]) => first <= last)
    .map(rangeText)
    .join("");
}

function mendedClass(original: string, repertoire: readonly Range[]): string {
  // The hyphen in `[\p{L}-_]` starts no range.
  const text = original.replace(/(\\[pP]\{(?!Is)[^}]*\})-(?!\[)|\\./gs, (all, category) =>
    category ? `${category}\\-` : all,
  );
  const escapes = text.match(ESCAPE) ?? [];
  // Only libxml2 knows the blocks, such as `\p{IsGreek}`, so a class with one keeps its form.
  if (escapes.some((each) => BLOCK.test(each))) {
    return text
      .replace(/^\[(\^?)\\P(\{Is[^}]*\})\]$/, (_, not, block) => `\\${not ? "p" : "P"}${block}`)
      .replace(ESCAPE, (each) => (CATEGORY.test(each) ? membersText(each, XML_CHARACTERS) : each));
  }
  const hasHardSubtraction = /-\[\^|-\[.*-\[/s.test(text.replace(ESCAPE, "x"));
  const hasComplement = text.startsWith("[") && escapes.some((each) => /^\\[SDWIC]/.test(each));
  const isMisread = hasHardSubtraction || (hasComplement && /^\[\^|-\[/.test(text));
  if (!isMisread && !escapes.some((each) => CATEGORY.test(each))) return text;
  return `[${membersText(text, repertoire) || "^\\s\\S"}]`;
}

/** Patterns that between them mean the same, and that libxml2 reads rightly. A mistake is left for libxml2 to tell of. */
export function mendedPatterns(pattern: string): string[] {
  try {
    return [...new Set(REPERTOIRES.map((each) => pattern.replace(CLASS, (text) => mendedClass(text, each))))];
  } catch (error) {
    if (error instanceof Fault) return [pattern];
    throw error;
  }
}
