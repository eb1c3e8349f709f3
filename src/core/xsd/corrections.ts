// Corrections to libxml2's copy of a schema, for the patterns and built-in types that it misreads.
import { Fault } from "../base/index.ts";
import {
  attributeMarkup,
  localNameOf,
  markupBetween,
  prefixOf,
  resolvePrefix,
  type Tape,
  XSI_NAMESPACE,
} from "../xml/index.ts";
import { ATTRIBUTE, ELEMENT } from "../xml/kernel/layout.ts";
import { patternOf } from "../xpath/index.ts";
import type { Name } from "./components.ts";
import { XSD_NAMESPACE } from "./files.ts";

// libxml2 misreads some character classes of a pattern. Its categories, such as `\p{L}`, are those of Unicode 4 and lack the
// Chinese and Korean letters; it takes `[\P{L}]` for `[\p{L}]`; and it is lost in `[a-z-[^a]]`. So it is given such a class
// as plain ranges, which the regular expressions of our XPath work out.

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

// libxml2 misreads the values of some built-in types. Unless the type has a pattern, it refuses blanks around a date and
// takes `1e` for a double. It takes `!` for base64. So each such type gets a stand-in, which restricts it by a pattern:
//
//     <xs:simpleType name="date.xmlx.0"><xs:restriction base="xs:date"><xs:pattern value=".*"/> …
//
// and the schema, and any `xsi:type` of the input, name that instead. It is in XML Schema's own namespace, which every file
// may use without an import.

const SUFFIX = ".xmlx.0";
const BASE64 = "[A-Za-z/-9+= ]*";
const NEED_ANY_PATTERN = "date dateTime time duration gYear gYearMonth gMonth gMonthDay gDay float double".split(" ");
const PATTERNS = new Map([...NEED_ANY_PATTERN.map((name) => [name, ".*"] as const), ["base64Binary", BASE64]]);

/** The definitions, for a file that has the prefix `xs`. */
export const STAND_INS = Array.from(
  PATTERNS,
  ([name, pattern]) =>
    `<xs:simpleType name="${name}${SUFFIX}"><xs:restriction base="xs:${name}"><xs:pattern value="${pattern}"/></xs:restriction></xs:simpleType>`,
).join("");

const hasStandIn = ({ namespace, localName }: Name): boolean => namespace === XSD_NAMESPACE && PATTERNS.has(localName);

/** What to write for the name of a type. */
export const standInFor = (written: string, name: Name): string => (hasStandIn(name) ? written + SUFFIX : written);

/** A message of libxml2, as it would be without stand-ins. */
export function withoutStandIns(message: string): string {
  const junk = ` is not accepted by the pattern '${BASE64}'.`;
  return message.endsWith(junk)
    ? message.replace("[facet 'pattern'] The value ", "").replace(junk, " is not base64")
    : message.replace(/\{http:\/\/www\.w3\.org\/2001\/XMLSchema\}(\w+)\.xmlx\.0/g, "xs:$1");
}

/** The type that an attribute names, if it is `xsi:type`. */
export function xsiTypeAt(tape: Tape, attribute: number): Name | undefined {
  const { localName, namespace, parent } = tape.path(attribute);
  if (namespace !== XSI_NAMESPACE || localName !== "type") return undefined;
  const name = tape.text(attribute).trim();
  return { namespace: resolvePrefix(parent?.scope, prefixOf(name)), localName: localNameOf(name) };
}

/** The markup of an element with stand-ins for its `xsi:type`s. Nothing, if it needs none. */
export function markupWithStandIns(tape: Tape, element: number): string | undefined {
  const end = tape.link(element) + 1;
  let markup = "";
  let done = element;
  for (let token = element, owner = element; token < end; token++) {
    const kind = tape.kind(token);
    if (kind === ELEMENT) owner = token;
    const type = kind === ATTRIBUTE ? xsiTypeAt(tape, token) : undefined;
    if (type === undefined || !hasStandIn(type)) continue;
    markup += `${markupBetween(tape, done, owner)}<${tape.path(owner).name}`;
    for (done = owner + 1; tape.kind(done) === ATTRIBUTE; done++)
      markup += attributeMarkup(
        tape.path(done).name,
        done === token ? tape.text(done).trim() + SUFFIX : tape.text(done),
      );
    markup += ">";
  }
  return markup === "" ? undefined : markup + markupBetween(tape, done, end);
}
