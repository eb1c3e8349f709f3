// Writes an element as XML that stands alone, byte for byte as `markupOf` in xml/markup.ts does.
import {
  ATTRIBUTE,
  BLANK,
  CDATA,
  COMMENT,
  ELEMENT,
  ELEMENT_END,
  INSTRUCTION,
  IS_XSI_TYPE,
  ROOT_PATH,
  SCOPE_PATH,
  TEXT,
} from "../../layout";
import {
  AMPERSAND,
  byteAt,
  COLON,
  CR,
  copy,
  EQUALS,
  find,
  GREATER,
  LESS,
  LF,
  maskOf,
  putByte,
  QUOTE,
  QUOTED_STOPS,
  SLASH,
  SPACE,
  sameBytes,
  spells,
  TAB,
  TEXT_STOPS,
  VECTOR,
} from "../bytes";
import { Path } from "../paths";
import { Growable } from "../storage";
import { Token, tokenAt } from "../tape";

/** An element that uses more goes to the host. */
const MOST_PREFIXES = 32;
const LONGEST_ESCAPE: usize = 6;
const XMLNS_LENGTH: usize = 5;
const TILDE: u32 = 0x7e;

export const markup = new Growable();
/** The address and the length of each prefix that has been dealt with. */
const prefixes = memory.data(MOST_PREFIXES * 8, 4);
let prefixCount = 0;

function putWord(to: usize, word: string): usize {
  for (let i = 0; i < word.length; i++) to = putByte(to, word.charCodeAt(i));
  return to;
}

function putEscape(to: usize, byte: u32): usize {
  if (byte === AMPERSAND) return putWord(to, "&amp;");
  if (byte === LESS || byte === GREATER) return putWord(to, byte === LESS ? "&lt;" : "&gt;");
  if (byte === QUOTE || byte === TAB) return putWord(to, byte === QUOTE ? "&quot;" : "&#9;");
  return byte === LF || byte === CR ? putWord(to, byte === LF ? "&#10;" : "&#13;") : putByte(to, byte);
}

/** Escapes the bytes of a set, and leaves room for one more. */
// @inline
function writeEscaped(at: usize, end: usize, set: usize): void {
  let to = markup.reserve(end - at + 1);
  while (at < end) {
    const bytes = v128.load(at);
    v128.store(to, bytes);
    const run = min(<usize>ctz(maskOf(bytes, set) | (1 << (<i32>VECTOR))), end - at);
    at += run;
    to += run;
    if (run === VECTOR || at === end) continue;
    markup.end = to;
    to = putEscape(markup.reserve(end - at + LONGEST_ESCAPE), byteAt(at++));
  }
  markup.end = to;
}

function writeAttribute(name: usize, length: usize, start: usize, end: usize): void {
  markup.end = putByte(putByte(copy(putByte(markup.reserve(length + 3), SPACE), name, length), EQUALS), QUOTE);
  writeEscaped(start, end, QUOTED_STOPS);
  markup.end = putByte(markup.end, QUOTE);
}

// @inline
function namedPath(token: Token): Path {
  const path = token.path;
  return path.kind === SCOPE_PATH ? path.parent : path;
}

/** A colon at either end parts nothing. */
// @inline
function prefixLength(name: usize, length: usize): usize {
  const colon = find(name, name + length, COLON) - name;
  return colon + 1 < length ? colon : 0;
}

/** Writes the declaration of a prefix, if an element has it from an ancestor. */
function inherit(element: Path, prefix: usize, length: usize): void {
  if (spells(prefix, prefix + length, "xml")) return;
  const nameLength = length === 0 ? XMLNS_LENGTH : XMLNS_LENGTH + 1 + length;
  for (let path = element; path.kind !== ROOT_PATH; path = path.parent) {
    if (path.kind !== SCOPE_PATH) continue;
    for (let name = path.name, end = name + path.length; name < end; ) {
      const uri = find(name, end, 0) + 1;
      const uriEnd = find(uri, end, 0);
      if (uri - 1 - name === nameLength && sameBytes(uri - 1 - length, prefix, length)) {
        if (path !== element && uri < uriEnd) writeAttribute(name, nameLength, uri, uriEnd);
        return;
      }
      name = uriEnd + 1;
    }
  }
}

/** Says whether there was room to note it. */
// @inline
function usePrefix(element: Path, prefix: usize, length: usize): bool {
  let at = prefixes;
  for (const end = prefixes + (prefixCount << 3); at < end; at += 8)
    if (load<usize>(at, 4) === length && sameBytes(load<usize>(at), prefix, length)) return true;
  if (prefixCount++ === MOST_PREFIXES) return false;
  store<usize>(at, prefix);
  store<usize>(at, length, 4);
  inherit(element, prefix, length);
  return true;
}

/** The declarations of the prefixes that are used in an element, in `xsi:type` too, in the order of their first use. */
function writeInherited(element: i32): bool {
  const own = tokenAt(element).path;
  prefixCount = 0;
  for (let index = element, last = tokenAt(element).link; index < last; index++) {
    const token = tokenAt(index);
    if (token.kind > ATTRIBUTE) continue;
    const path = namedPath(token);
    const length = prefixLength(path.name, path.length);
    if ((length > 0 || token.kind === ELEMENT) && !usePrefix(own, path.name, length)) return false;
    if (!(path.flags & IS_XSI_TYPE)) continue;
    for (let at = token.start; at < token.end; at++) if (byteAt(at) <= SPACE || byteAt(at) > TILDE) return false;
    if (!usePrefix(own, token.start, prefixLength(token.start, token.length))) return false;
  }
  return true;
}

/** Fills `markup`, and says whether it could. */
export function writeMarkup(element: i32): bool {
  markup.clear();
  for (let index = element, last = tokenAt(element).link; index <= last; index++) {
    const token = tokenAt(index);
    const kind = token.kind;
    if (kind === TEXT || kind === BLANK) {
      writeEscaped(token.start, token.end, TEXT_STOPS);
    } else if (kind === ELEMENT) {
      const path = namedPath(token);
      markup.end = copy(putByte(markup.reserve(path.length + 1), LESS), path.name, path.length);
      if (index === element && !writeInherited(element)) return false;
      while (tokenAt(index + 1).kind === ATTRIBUTE) {
        const attribute = tokenAt(++index);
        writeAttribute(attribute.path.name, attribute.path.length, attribute.start, attribute.end);
      }
      let to = markup.reserve(2);
      if (index + 1 === token.link && token.end === tokenAt(token.link).end) {
        to = putByte(to, SLASH);
        index++;
      }
      markup.end = putByte(to, GREATER);
    } else if (kind === ELEMENT_END) {
      const path = namedPath(token);
      const to = putByte(putByte(markup.reserve(path.length + 3), LESS), SLASH);
      markup.end = putByte(copy(to, path.name, path.length), GREATER);
    } else if (kind === CDATA || kind === COMMENT || kind === INSTRUCTION) {
      if (find(token.start, token.end, CR) < token.end) return false;
      const to = putWord(markup.reserve(token.length + 12), kind === CDATA ? "<![CDATA[" : "");
      markup.end = putWord(copy(to, token.start, token.length), kind === CDATA ? "]]>" : "");
    }
  }
  return true;
}
