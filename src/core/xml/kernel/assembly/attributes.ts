// Attribute ::= Name S? '=' S? ('"' ([^<&"] | Reference)* '"' | "'" ([^<&'] | Reference)* "'")
import {
  ATTRIBUTE,
  ATTRIBUTE_PATH,
  BAD_CHARACTER,
  BAD_TAG,
  DECLARES_NAMESPACE,
  DUPLICATE_ATTRIBUTE,
  ENTITY_IN_ATTRIBUTE_PATH,
  LESS_THAN_IN_VALUE,
  MISSING_EQUALS,
  SCOPE_PATH,
  TOKENIZED,
  TOO_MUCH_GROWTH,
  UNQUOTED_VALUE,
  UNRESOLVED_DEFAULT,
} from "../layout";
import {
  AMPERSAND,
  APOSTROPHE,
  APOSTROPHED_STOPS,
  byteAt,
  CR,
  EQUALS,
  findIn,
  GREATER,
  isBlank,
  LESS,
  putByte,
  QUOTE,
  QUOTED_STOPS,
  SLASH,
  SPACE,
  skipBlanks,
} from "./bytes";
import { addByte, beginDecoding, copyUntil, Decoded, endDecoding, mayGrow, readReference, skipLineEnd } from "./decode";
import { readName } from "./names";
import { intern, Path } from "./paths";
import { refuse, STOPPED, stopAt } from "./state";
import { Growable } from "./storage";
import { emit, makeRoom, sideArea, tokenAt, tokenCount } from "./tape";

/** The start tag being read. */
export class Tag {
  static serial: u64 = 0;
  /** The flags of all its attributes. */
  static flags: i32 = 0;
}

const declarations = new Growable();

/** XML 1.0 section 3.3.3: each literal tab or line end is a space. Gives the place of the closing quote. */
function decodeValue(start: usize, at: usize, quote: u32, stops: usize): usize {
  beginDecoding(start, at);
  for (let byte = byteAt(at); byte !== quote; byte = byteAt(at)) {
    if (byte === AMPERSAND) {
      at = readReference(at, ENTITY_IN_ATTRIBUTE_PATH);
      if (at === STOPPED) return STOPPED;
    } else if (isBlank(byte)) {
      addByte(SPACE);
      at = byte === CR ? skipLineEnd(at) : at + 1;
    } else {
      return refuse(byte === LESS ? LESS_THAN_IN_VALUE : BAD_CHARACTER, at);
    }
    at = copyUntil(at, stops);
  }
  endDecoding();
  return at;
}

/** Reads from the end of an attribute's name to the end of its value. */
// @inline
function readValue(at: usize, attribute: Path, element: i32): usize {
  if (byteAt(at) !== EQUALS) {
    at = skipBlanks(at);
    if (byteAt(at) !== EQUALS) return refuse(MISSING_EQUALS, at);
  }
  let quote = byteAt(++at);
  if (quote !== QUOTE) {
    at = skipBlanks(at);
    quote = byteAt(at);
    if (quote !== QUOTE && quote !== APOSTROPHE) return refuse(UNQUOTED_VALUE, at);
  }
  const stops = quote === QUOTE ? QUOTED_STOPS : APOSTROPHED_STOPS;
  let start = at + 1;
  at = findIn(start, stops);
  let end = at;
  if (byteAt(at) !== quote) {
    at = decodeValue(start, at, quote, stops);
    if (at === STOPPED) return STOPPED;
    start = Decoded.start;
    end = Decoded.end;
  }
  makeRoom();
  emit(attribute.tokenBits | ATTRIBUTE, start, end, element);
  return at + 1;
}

/** Reads from the end of an element's name up to the `>` or `/` that ends its tag. */
// @inline
export function readAttributes(at: usize, owner: Path, element: i32): usize {
  let expected = changetype<usize>(owner) + offsetof<Path>("firstAttribute");
  for (let byte = byteAt(at); byte !== GREATER && byte !== SLASH; byte = byteAt(at)) {
    if (!isBlank(byte)) return refuse(BAD_TAG, at);
    byte = byteAt(++at);
    if (byte <= SPACE) {
      at = skipBlanks(at);
      byte = byteAt(at);
    }
    if (byte === GREATER || byte === SLASH) break;
    const attribute = readName(at, owner, ATTRIBUTE_PATH, expected);
    if (!attribute) return STOPPED;
    if (attribute.seenIn === Tag.serial) return stopAt(DUPLICATE_ATTRIBUTE, at);
    attribute.seenIn = Tag.serial;
    Tag.flags |= attribute.flags;
    expected = changetype<usize>(attribute) + offsetof<Path>("next");
    at = readValue(at + attribute.length, attribute, element);
    if (at === STOPPED) return STOPPED;
  }
  return at;
}

/** XML 1.0 section 3.3.3: in a value that is not CDATA, spaces only part its words. */
export function collapseSpaces(element: i32): void {
  for (let index = element + 1; index < tokenCount(); index++) {
    const token = tokenAt(index);
    if (!(token.path.flags & TOKENIZED)) continue;
    const start = sideArea.take(token.length);
    let to = start;
    for (let at = token.start; at < token.end; at++) {
      if (byteAt(at) !== SPACE || (to > start && byteAt(to - 1) !== SPACE)) to = putByte(to, byteAt(at));
    }
    token.start = start;
    token.end = to > start && byteAt(to - 1) === SPACE ? to - 1 : to;
  }
}

/** XML 1.0 section 3.3.2. Says whether the tokenizer may go on. */
export function addDefaults(owner: Path, element: i32, tagStart: usize): bool {
  let attribute = owner.defaulted;
  while (attribute) {
    if (attribute.seenIn !== Tag.serial) {
      if (attribute.text === 0 || !mayGrow(attribute.length + attribute.textLength)) {
        stopAt(attribute.text === 0 ? UNRESOLVED_DEFAULT : TOO_MUCH_GROWTH, tagStart);
        return false;
      }
      Tag.flags |= attribute.flags;
      makeRoom();
      emit(attribute.tokenBits | ATTRIBUTE, attribute.text, attribute.text + attribute.textLength, element);
    }
    attribute = attribute.defaulted;
  }
  return true;
}

function addDeclarationPart(start: usize, length: usize): void {
  declarations.append(start, length);
  declarations.end = putByte(declarations.reserve(1), 0);
}

/**
 * Gives the element a path that stands for its name and the namespaces it declares, and moves its attributes under
 * that. So a path fixes every namespace in scope, and the kernel need know no more of them.
 */
export function declareNamespaces(owner: Path, element: i32): Path {
  declarations.clear();
  for (let index = element + 1; index < tokenCount(); index++) {
    const token = tokenAt(index);
    if (!(token.path.flags & DECLARES_NAMESPACE)) continue;
    addDeclarationPart(token.path.name, token.path.length);
    addDeclarationPart(token.start, token.length);
  }
  const scoped = intern(owner, SCOPE_PATH, declarations.start, declarations.length);
  for (let index = element + 1; index < tokenCount(); index++) {
    const written = tokenAt(index).path;
    tokenAt(index).head = intern(scoped, ATTRIBUTE_PATH, written.name, written.length).tokenBits | ATTRIBUTE;
  }
  return scoped;
}
