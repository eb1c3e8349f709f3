// What `lenient` does: it turns one token that the kernel refused into clean XML, which the kernel then reads.

import { indexOfText, latin1Text, utf8Bytes, utf8Length, utf8Text } from "../../base/index.ts";
import { loadEntities, loadSax } from "../../base/platform/libraries.ts";
import { doctypeEnd } from "../dtd/parse.ts";
import * as stops from "../kernel/layout.ts";
import { ILLEGAL_CHAR, isXmlChar, isXmlName, NAME } from "../names.ts";
import type { RepairKind } from "./repairs.ts";

export interface Mended {
  readonly xml: string;
  /** How many bytes of the input it stands for. */
  readonly length: number;
  readonly repairs: readonly RepairKind[];
}

/** The token does not end within the bytes at hand. */
export const CUT_SHORT = "cut-short";

const [LESS, GREATER, AMPERSAND, EQUALS, QUOTE, APOSTROPHE] = utf8Bytes(`<>&="'`);
const ILLEGAL = new RegExp(ILLEGAL_CHAR, "gu");
const NUMERIC = "&#(?:[0-9]+|x[0-9a-fA-F]+);";
const HIGH_SURROGATE = "&#(?:0*5[56][0-9]{3}|x0*[dD][89abAB][0-9a-fA-F]{2});";
const REFERENCE = `${HIGH_SURROGATE}${NUMERIC}|${NUMERIC}|&${NAME};|&`;
const FIRST_REFERENCE = new RegExp(`^(?:${REFERENCE})`, "u");
const IN_VALUE = new RegExp(`${REFERENCE}|[<"]`, "gu");
const PREDEFINED = /^&(lt|gt|amp|quot|apos);$/;
const LONGEST_REFERENCE = 1024;
const CLOSERS = [
  ["<!--", "-->"],
  ["<![CDATA[", "]]>"],
  ["<?", "?>"],
  ["</", ">"],
];

type IsDeclared = (name: string) => boolean;

const REPLACEMENT = "\ufffd";

const count = (text: string, part: string): number => text.split(part).length - 1;

function cleanCharacters(bytes: Uint8Array, repairs: RepairKind[]): string {
  const text = utf8Text(bytes);
  const written = count(latin1Text(bytes), latin1Text(utf8Bytes(REPLACEMENT)));
  for (let bad = count(text, REPLACEMENT) - written; bad > 0; bad--) repairs.push("bad-bytes");
  return text.replace(ILLEGAL, () => {
    repairs.push("illegal-character");
    return "";
  });
}

const referTo = (text: string): string => [...text].map((character) => `&#${character.codePointAt(0)};`).join("");

function mendNumeric(references: string, repairs: RepairKind[]): string {
  const codes = [...references.matchAll(/#(x?)(\w+)/g)].map(([, x, digits]) => Number.parseInt(digits, x ? 16 : 10));
  if (codes.length === 2 && codes[0] >> 10 === 0xd800 >> 10 && codes[1] >= 0xdc00 && codes[1] <= 0xdfff) {
    repairs.push("surrogate-pair");
    return referTo(String.fromCharCode(...codes));
  }
  for (const code of codes) if (!isXmlChar(code)) repairs.push("illegal-character");
  return referTo(String.fromCodePoint(...codes.filter(isXmlChar)));
}

function mendReference(reference: string, isDeclared: IsDeclared, repairs: RepairKind[]): string {
  if (reference === "&") {
    repairs.push("ampersand");
    return "&amp;";
  }
  if (reference[1] === "#") return mendNumeric(reference, repairs);
  if (PREDEFINED.test(reference) || isDeclared(reference.slice(1, -1))) return reference;
  const decoded = loadEntities().decodeHTMLStrict(reference);
  repairs.push(decoded === reference ? "unknown-entity" : "html-entity");
  return decoded === reference ? `&amp;${reference.slice(1)}` : referTo(decoded);
}

function mendText(
  stop: number,
  bytes: Uint8Array,
  isDeclared: IsDeclared,
  isFinal: boolean,
): Mended | typeof CUT_SHORT {
  const repairs: RepairKind[] = [];
  if (stop === stops.CDATA_END_IN_TEXT) return { xml: "&gt;", length: 1, repairs: ["cdata-end"] };
  if (bytes[0] !== AMPERSAND) {
    const mostBytes = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 1;
    let length = 1;
    while (length < mostBytes && (bytes[length] & 0xc0) === 0x80) length++;
    return { xml: cleanCharacters(bytes.subarray(0, length), repairs), length, repairs };
  }
  const tag = bytes.subarray(0, LONGEST_REFERENCE).indexOf(LESS);
  if (tag < 0 && bytes.length < LONGEST_REFERENCE && !isFinal) return CUT_SHORT;
  const [reference] = FIRST_REFERENCE.exec(utf8Text(bytes, 0, tag < 0 ? LONGEST_REFERENCE : tag)) as string[];
  // U+FFFD may stand in a name, but here it may as well stand for bytes of another length.
  const whole = reference.includes("\ufffd") ? "&" : reference;
  return { xml: mendReference(whole, isDeclared, repairs), length: utf8Length(whole), repairs };
}

/** The length of a start tag, and how many values it has. The length is 0 if another `<` comes before its `>`. */
function measureTag(bytes: Uint8Array): { length: number; values: number } | undefined {
  let values = 0;
  for (let at = 1; at < bytes.length; at++) {
    if (bytes[at] === LESS) return { length: 0, values };
    if (bytes[at] === GREATER) return { length: at + 1, values };
    if (bytes[at] !== EQUALS) continue;
    values++;
    while (bytes[at + 1] <= 0x20) at++;
    if (bytes[at + 1] === QUOTE || bytes[at + 1] === APOSTROPHE) at = bytes.indexOf(bytes[at + 1], at + 2);
    else while (bytes[at + 1] > 0x20 && bytes[at + 1] !== GREATER && bytes[at + 1] !== LESS) at++;
    if (at < 0) break;
  }
  return undefined;
}

/** Has sax read a start tag. It is not shown references, which it reads in its own way, nor the `/` of `a=b/>`. */
function rewriteTag(tag: string, values: number, isDeclared: IsDeclared, repairs: RepairKind[]): string | undefined {
  const isEmpty = tag.endsWith("/>");
  const parser = loadSax().parser(true, { position: false });
  let xml = "";
  let isSound = true;
  const mendPart = (part: string): string => {
    if (part === "<") repairs.push("less-than");
    return part === "<" || part === '"' ? referTo(part) : mendReference(part, isDeclared, repairs);
  };
  parser.onerror = ({ message }) => {
    if (message.startsWith("Unquoted attribute value")) repairs.push("unquoted-attribute");
    else isSound = false;
    parser.resume();
  };
  parser.onopentagstart = ({ name }) => {
    isSound &&= isXmlName(name);
    xml = `<${name}`;
  };
  parser.onattribute = ({ name, value }) => {
    values--;
    xml += ` ${name}="${value.replace(IN_VALUE, mendPart)}"`;
  };
  try {
    parser.write(`${tag.slice(0, isEmpty ? -2 : -1).replaceAll("&", "&amp;")} >`);
  } catch {
    return undefined;
  }
  // sax passes over an attribute that comes twice, without a word.
  return isSound && values === 0 && xml !== "" ? `${xml}${isEmpty ? "/>" : ">"}` : undefined;
}

function mendStartTag(bytes: Uint8Array, isDeclared: IsDeclared): Mended | typeof CUT_SHORT | undefined {
  const asText: Mended = { xml: "&lt;", length: 1, repairs: ["less-than"] };
  if (!isXmlName([...utf8Text(bytes, 1, 5)][0] ?? "")) return asText;
  const measured = measureTag(bytes);
  if (measured === undefined) return CUT_SHORT;
  const { length, values } = measured;
  if (length === 0) return asText;
  const repairs: RepairKind[] = [];
  const tag = cleanCharacters(bytes.subarray(0, length), repairs);
  const xml = rewriteTag(tag, values, isDeclared, repairs);
  if (xml !== undefined) return { xml, length, repairs };
  return values === 0 && !tag.endsWith("/>") ? asText : undefined;
}

/** Mends only the characters of a comment, a CDATA section, an instruction, an end tag or a DOCTYPE. */
function mendMarkup(bytes: Uint8Array): Mended | typeof CUT_SHORT | undefined {
  const opening = latin1Text(bytes, 0, 9);
  const [opener, closer] = CLOSERS.find(([start]) => opening.startsWith(start)) ?? [];
  let length: number;
  if (opener !== undefined && closer !== undefined) {
    const end = indexOfText(bytes, closer, opener.length);
    length = end < 0 ? end : end + closer.length;
  } else if (opening === "<!DOCTYPE") {
    length = doctypeEnd(bytes, 0, bytes.length);
  } else {
    return { xml: "&lt;", length: 1, repairs: ["less-than"] };
  }
  if (length < 0) return CUT_SHORT;
  const repairs: RepairKind[] = [];
  return { xml: cleanCharacters(bytes.subarray(0, length), repairs), length, repairs };
}

const NEVER_MENDED = new Set([
  stops.DUPLICATE_ATTRIBUTE,
  stops.BAD_COMMENT,
  stops.TEXT_OUTSIDE_ROOT,
  stops.SECOND_ROOT,
  stops.TOO_DEEP,
  stops.TOO_MUCH_GROWTH,
  stops.MISMATCHED_END_TAG,
  stops.STRAY_END_TAG,
]);

/** `bytes` start where the kernel stopped. Gives nothing for a fault that would take a guess to mend. */
export function mend(
  stop: number,
  bytes: Uint8Array,
  isDeclared: IsDeclared,
  isFinal: boolean,
): Mended | typeof CUT_SHORT | undefined {
  if (NEVER_MENDED.has(stop)) return undefined;
  let mended: Mended | typeof CUT_SHORT | undefined;
  if (bytes[0] !== LESS) mended = mendText(stop, bytes, isDeclared, isFinal);
  else mended = "!?/".includes(latin1Text(bytes, 1, 2)) ? mendMarkup(bytes) : mendStartTag(bytes, isDeclared);
  if (mended === CUT_SHORT) return isFinal ? undefined : mended;
  return mended?.repairs.length === 0 ? undefined : mended;
}
