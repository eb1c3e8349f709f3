// Reads JSON lines for `build`, with a line and a column for each mistake.

import { isUtf8 } from "node:buffer";
import { Fault, placeInText, quote, type Source, tuning, XmlError } from "../core/base/index.ts";
import { Attributes } from "../core/tree/index.ts";
import { sizeText } from "../core/xml/index.ts";

const LF = 0x0a;

/** The index of the first character that stands for bad bytes. */
function firstBadCharacter(bytes: Buffer, text: string): number {
  const again = Buffer.from(text);
  const differs = again.findIndex((byte, i) => byte !== bytes[i]);
  let start = differs;
  while ((again[start] & 0xc0) === 0x80) start--;
  return again.toString("utf8", 0, start).length;
}

/**
 * Hands each line of UTF-8 text to `take`, whose Fault at an index into the line becomes an error with a place.
 * It yields whenever it has taken all that has arrived.
 */
export async function* readLines(source: Source, longest: number, take: (line: string) => void): AsyncGenerator<void> {
  let number = 1;
  const takeBytes = (bytes: Buffer): void => {
    if (number === 1 && bytes.toString("utf8", 0, 3) === "\ufeff") bytes = bytes.subarray(3);
    const line = bytes.toString();
    try {
      if (!isUtf8(bytes)) {
        throw new Fault("bad-encoding", "found bytes that are not UTF-8", { at: firstBadCharacter(bytes, line) });
      }
      take(line);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      const { column, excerpt } = placeInText(line.replaceAll("\r", " "), error.at ?? 0);
      throw new XmlError(error.code, error.message, {
        file: source.name,
        line: number,
        column,
        excerpt,
        hint: error.hint,
      });
    }
    number++;
  };

  const staging = Buffer.allocUnsafe(tuning.readSize);
  let begun: Buffer[] = [];
  let begunLength = 0;
  for (let length = await source.read(staging); length > 0; length = await source.read(staging)) {
    const bytes = staging.subarray(0, length);
    for (let start = 0; start < length; ) {
      const end = bytes.indexOf(LF, start);
      const part = bytes.subarray(start, end < 0 ? length : end);
      begunLength += part.length;
      if (begunLength > longest) {
        const reason = `the line is longer than the limit of ${sizeText(longest)}`;
        throw new XmlError("record-too-large", reason, { file: source.name, line: number });
      }
      if (end < 0) {
        begun.push(Buffer.from(part));
        break;
      }
      takeBytes(begun.length === 0 ? part : Buffer.concat([...begun, part]));
      [begun, begunLength, start] = [[], 0, end + 1];
    }
    yield;
  }
  if (begunLength > 0) takeBytes(Buffer.concat(begun));
}

export type Json = string | number | boolean | null | Json[] | JsonObject;
interface JsonObject {
  [key: string]: Json;
}

export const ARRAY_HINT = "put each item of the array on a line of its own: jq -c '.[]' does that";

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;
const LINE_END = "the end of the line";
const WORDS = [true, false, null];
const [QUOTE, BACKSLASH, SPACE, TAB, CR] = [0x22, 0x5c, 0x20, 0x09, 0x0d];

/** JSON.parse would round long numbers, keep only the last of two equal keys, and often not say where a fault is. */
class LineReader {
  readonly #line: string;
  readonly #numbersAsText: boolean;
  #at = 0;

  constructor(line: string, numbersAsText: boolean) {
    this.#line = line;
    this.#numbersAsText = numbersAsText;
  }

  /** It does not recurse, since a line may be deeper than the stack. */
  read(): Json {
    const open: (Json[] | JsonObject)[] = [];
    const top = this.#value(open);
    for (let isFirst = true; open.length > 0; ) {
      const holder = open[open.length - 1];
      const depth = open.length;
      const closer = Array.isArray(holder) ? "]" : "}";
      if (this.#takes(closer)) open.pop();
      else if (!isFirst && !this.#takes(",")) throw this.#fault(`a comma or ${closer}`);
      else if (Array.isArray(holder)) holder.push(this.#value(open));
      else holder[this.#key(holder)] = this.#value(open);
      isFirst = open.length > depth;
    }
    if (this.#next() !== undefined) throw this.#fault(LINE_END);
    return top;
  }

  #fault(expected: string): Fault {
    const [character] = this.#line.slice(this.#at, this.#at + 2);
    const found = character === undefined ? LINE_END : quote(character);
    return new Fault("bad-json", `found ${found} in the JSON, expected ${expected}`, {
      at: this.#at,
      hint: this.#hint(character, expected),
    });
  }

  #hint(character: string | undefined, expected: string): string | undefined {
    if (this.#line.trimStart().startsWith("[")) return ARRAY_HINT;
    if (character === undefined || expected === LINE_END)
      return "each line must hold one whole value; jq -c writes them so";
    const before = this.#line.slice(0, this.#at).trimEnd();
    if (before === "") return "build reads JSON, one value on each line, and nothing else";
    return before.endsWith(",") && "]}".includes(character) ? "remove the comma before it" : undefined;
  }

  #next(): string | undefined {
    let code = this.#line.charCodeAt(this.#at);
    while (code === SPACE || code === TAB || code === CR) code = this.#line.charCodeAt(++this.#at);
    return this.#line[this.#at];
  }

  #takes(character: string): boolean {
    if (this.#next() !== character) return false;
    this.#at++;
    return true;
  }

  #matches(pattern: RegExp): boolean {
    pattern.lastIndex = this.#at;
    if (!pattern.test(this.#line)) return false;
    this.#at = pattern.lastIndex;
    return true;
  }

  #key(object: JsonObject): string {
    if (this.#next() !== '"') throw this.#fault("a key in double quotes");
    const at = this.#at;
    const key = this.#string();
    if (key in object) {
      throw new Fault("bad-json", `found the key ${quote(key)} twice`, {
        at,
        hint: "repeated elements go in an array",
      });
    }
    if (!this.#takes(":")) throw this.#fault("a colon");
    return key;
  }

  #string(): string {
    const line = this.#line;
    const start = this.#at;
    let hasEscapes = false;
    for (let at = start + 1; ; at = this.#at) {
      let code = line.charCodeAt(at);
      while (code >= SPACE && code !== QUOTE && code !== BACKSLASH) code = line.charCodeAt(++at);
      this.#at = at;
      if (code === QUOTE) break;
      if (!this.#matches(ESCAPE)) throw this.#fault(code === BACKSLASH ? "an escape such as \\\\" : "a closing quote");
      hasEscapes = true;
    }
    this.#at++;
    return hasEscapes ? JSON.parse(line.slice(start, this.#at)) : line.slice(start + 1, this.#at - 1);
  }

  /** An array or object is given empty, and is left open. */
  #value(open: (Json[] | JsonObject)[]): Json {
    const first = this.#next();
    if (first === '"') return this.#string();
    if (first === "[" || first === "{") {
      this.#at++;
      return open[open.push(first === "[" ? [] : new Attributes()) - 1];
    }
    const start = this.#at;
    if (this.#matches(NUMBER)) {
      const digits = this.#line.slice(start, this.#at);
      return this.#numbersAsText ? digits : Number(digits);
    }
    const word = WORDS.find((value) => this.#line.startsWith(String(value), start));
    if (word === undefined) throw this.#fault("a value");
    this.#at += String(word).length;
    return word;
  }
}

/** Objects inherit nothing, so any key is safe. A Fault is at an index into the line. */
export function parseJsonLine(line: string, numbersAsText: boolean): Json {
  return new LineReader(line, numbersAsText).read();
}
