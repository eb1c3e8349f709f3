// The functions of text.

import { Fault, quote, utf8Bytes } from "../base/index.ts";
import { toDouble } from "./decimal.ts";
import { type CompileCall, type FunctionTable, ofAtoms } from "./evaluator.ts";
import { compareTexts } from "./order.ts";
import { patternOf } from "./regex.ts";
import { type Atom, atomsOf, numberOfAtom, Sequence, textOfAtom, type Value } from "./value.ts";

// XPath counts characters, where JavaScript counts UTF-16 units.
const SURROGATE = /[\ud800-\udfff]/;

function stringLength(text: string): number {
  if (!SURROGATE.test(text)) return text.length;
  let length = 0;
  for (const _ of text) length++;
  return length;
}

/** XPath 1.0 section 4.2: the characters from position `start`, counted from 1. Both numbers are rounded. */
function substring(text: string, start: number, length?: number): string {
  const from = Math.max(Math.round(start), 1) - 1;
  const to = length === undefined ? text.length : Math.round(start) + Math.round(length) - 1;
  if (!(from < to)) return "";
  return SURROGATE.test(text) ? [...text].slice(from, to).join("") : text.slice(from, to);
}

function substringBefore(text: string, mark: string): string {
  return text.slice(0, Math.max(text.indexOf(mark), 0));
}

function substringAfter(text: string, mark: string): string {
  const index = text.indexOf(mark);
  return index < 0 ? "" : text.slice(index + mark.length);
}

/** What stands between XML's whitespace. */
export function words(text: string): string[] {
  return text.match(/[^ \t\r\n]+/g) ?? [];
}

function normalizeSpace(text: string): string {
  return /[\t\r\n]|^ | $| {2}/.test(text) ? words(text).join(" ") : text;
}

/** A `translate` that keeps its table for as long as it is given the same characters. */
function createTranslate(): (text: string, from: string, to: string) => string {
  const table = new Map<string, string>();
  let lastFrom = "";
  let lastTo = "";
  return (text, from, to) => {
    if (from !== lastFrom || to !== lastTo) {
      [lastFrom, lastTo] = [from, to];
      table.clear();
      const replacements = [...to];
      for (const [index, character] of [...from].entries()) {
        if (!table.has(character)) table.set(character, replacements[index] ?? "");
      }
    }
    let result = "";
    for (const character of text) result += table.get(character) ?? character;
    return result;
  };
}

/** A function of up to four strings. Of nothing it gives nothing, unless it is a test, to which nothing is `""`. */
function ofText(apply: (...texts: string[]) => Value, isTest = false): CompileCall {
  return (call, compiler) => {
    const args = call.args.map((argument) => compiler.text(argument, `${call.name}()`));
    return (scope, node, position, size) => {
      const texts: string[] = [];
      for (const argument of args) {
        const text = argument(scope, node, position, size);
        if (text === null && !isTest) return null;
        texts.push(text ?? "");
      }
      return apply(...texts);
    };
  };
}

const testOfText = (apply: (...texts: string[]) => boolean): CompileCall => ofText(apply, true);

const concat: CompileCall = ({ args }, compiler) => {
  const parts = args.map((argument) => compiler.text(argument, "concat()"));
  return (scope, node, position, size) => {
    let result = "";
    for (const part of parts) {
      const text = part(scope, node, position, size);
      if (text === null) return null;
      result += text;
    }
    return result;
  };
};

const compileSubstring: CompileCall = ({ args }, compiler) => {
  const whole = compiler.text(args[0], "substring()");
  const [from, count] = args.slice(1).map((argument) => compiler.number(argument, "substring()"));
  return (scope, node, position, size) => {
    const text = whole(scope, node, position, size);
    const start = from(scope, node, position, size);
    const length = args.length > 2 ? count(scope, node, position, size) : undefined;
    if (text === null || start === null || length === null) return null;
    return substring(text, toDouble(start), length === undefined ? undefined : toDouble(length));
  };
};

const stringJoin: CompileCall = ({ args }, compiler) => {
  const items = compiler.value(args[0]);
  const separator = compiler.text(args[1] ?? { type: "string", value: "" }, "string-join()");
  return (scope, node, position, size) =>
    atomsOf(items(scope, node, position, size), scope.cursor)
      .map(textOfAtom)
      .join(separator(scope, node, position, size) ?? "");
};

/** RFC 3986: all but the unreserved characters are escaped. */
function encodeForUri(text: string): string {
  const escaped = (byte: number): string => `%${byte.toString(16).toUpperCase().padStart(2, "0")}`;
  return text.replace(/[^\w.~-]+/g, (part) => Array.from(utf8Bytes(part), escaped).join(""));
}

function normalizeUnicode(text: string, written = "NFC"): string {
  const form = written.trim().toUpperCase();
  if (/^(NFK?[CD])?$/.test(form)) return form === "" ? text : text.normalize(form);
  throw new Fault("bad-value", `found the form ${quote(written)}, expected NFC, NFD, NFKC or NFKD`);
}

function characterOf(atom: Atom): string {
  const code = toDouble(numberOfAtom(atom));
  const character = Number.isInteger(code) && code >= 0 && code <= 0x10ffff ? String.fromCodePoint(code) : "";
  if (/^[\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]$/u.test(character)) return character;
  throw new Fault("bad-value", `found ${quote(textOfAtom(atom))}, expected the code of a character that XML allows`);
}

const codepointsToString: CompileCall = ({ args }, compiler) => {
  const codes = compiler.value(args[0]);
  return (scope, node, position, size) =>
    atomsOf(codes(scope, node, position, size), scope.cursor)
      .map(characterOf)
      .join("");
};

export const TEXT_FUNCTIONS: FunctionTable = {
  compare: {
    arity: [2, 2],
    result: "number",
    compile: ofAtoms((a, b) => (b === undefined ? null : compareTexts(textOfAtom(a), textOfAtom(b)))),
  },
  "encode-for-uri": { arity: [1, 1], result: "string", compile: ofText(encodeForUri) },
  "normalize-unicode": { arity: [1, 2], result: "string", compile: ofText(normalizeUnicode) },
  "string-to-codepoints": {
    arity: [1, 1],
    result: "items",
    compile: ofText((text) => new Sequence(Array.from(text, (character) => character.codePointAt(0) as number))),
  },
  "codepoints-to-string": { arity: [1, 1], result: "string", takesSequence: true, compile: codepointsToString },
  string: { arity: [0, 1], result: "string", compile: ({ args }, compiler) => compiler.text(args[0], "string()") },
  concat: { arity: [2, Number.POSITIVE_INFINITY], result: "string", compile: concat },
  contains: { arity: [2, 2], result: "boolean", compile: testOfText((text, part) => text.includes(part)) },
  "starts-with": { arity: [2, 2], result: "boolean", compile: testOfText((text, part) => text.startsWith(part)) },
  "ends-with": { arity: [2, 2], result: "boolean", compile: testOfText((text, part) => text.endsWith(part)) },
  substring: { arity: [2, 3], result: "string", compile: compileSubstring },
  "substring-before": { arity: [2, 2], result: "string", compile: ofText(substringBefore) },
  "substring-after": { arity: [2, 2], result: "string", compile: ofText(substringAfter) },
  "string-length": { arity: [0, 1], result: "number", compile: ofText(stringLength) },
  "normalize-space": { arity: [0, 1], result: "string", compile: ofText(normalizeSpace) },
  translate: {
    arity: [3, 3],
    result: "string",
    compile: (call, compiler) => ofText(createTranslate())(call, compiler),
  },
  "lower-case": { arity: [1, 1], result: "string", compile: ofText((text) => text.toLowerCase()) },
  "upper-case": { arity: [1, 1], result: "string", compile: ofText((text) => text.toUpperCase()) },
  "string-join": { arity: [1, 2], result: "string", takesSequence: true, compile: stringJoin },
  matches: {
    arity: [2, 3],
    result: "boolean",
    compile: testOfText((text, pattern, flags) => patternOf(pattern, flags).matches(text)),
  },
  replace: {
    arity: [3, 4],
    result: "string",
    compile: ofText((text, pattern, replacement, flags) => patternOf(pattern, flags).replace(text, replacement)),
  },
  tokenize: {
    arity: [1, 3],
    result: "sequence",
    compile: ofText(
      (text, pattern, flags) =>
        new Sequence(pattern === undefined ? words(text) : patternOf(pattern, flags).tokenize(text)),
    ),
  },
};
