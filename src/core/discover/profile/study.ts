// What only a thorough survey (`--all`) notes as it counts: spellings, identifiers, the order of siblings, and lists of
// names and values. For an element that is cut, it hands what it saw to merge.ts.
import { concatBytes, NO_BYTES } from "../../base/index.ts";
import { isNilAttribute, isTextKind, type Tape } from "../../xml/index.ts";
import {
  ATTRIBUTE,
  CDATA,
  ELEMENT,
  END,
  KIND_MASK,
  LINK,
  PATH_SHIFT,
  START,
  TEXT,
  TOKEN_WORDS,
} from "../../xml/kernel/layout.ts";
import {
  type Children,
  type ChildValue,
  type ListNotes,
  LONGEST_LABEL,
  LONGEST_LIST,
  MOST_FIELDS,
  noteLists,
  restartedLists,
} from "./lists.ts";
import { isIdentifierName, labelRank, PLAIN_LABEL } from "./name-hints.ts";
import { fingerprintOf, noteValue, noValueNotes, type ValueNotes } from "./value-notes.ts";

/**
 * How many values of each path get a fingerprint, whatever its name. That is enough to find a link for a few large
 * containers.
 */
export const FIRST_VALUES = 256;

// The marks of a path. Each is a bit.
export const NIL_WITH_TEXT = 1;
export const NIL_WITH_CHILDREN = 2;
/** It was under `xml:space="preserve"`. */
export const KEEPS_SPACE = 4;
/** A value had blanks at an end: under `xml:space="preserve"`, and elsewhere. */
export const KEPT_BLANKS = 8;
export const LOOSE_BLANKS = 16;

/** What one unit holds of an element that is cut. */
interface Piece {
  readonly children: Children;
  /** The names of its first and last child elements. */
  readonly first: string | undefined;
  readonly last: string | undefined;
}

/** One path in one unit. It is plain data. */
export interface Findings {
  /** Of all the thread's units so far, so that a spelling that is ruled out is not tried again. */
  readonly values: ValueNotes;
  /** How many of its elements had no child element. */
  readonly leaves: number;
  readonly marks: number;
  /** The fingerprints of the first values that the thread has met, and of all if the path is named like an identifier. */
  readonly firstValues: readonly number[];
  readonly fingerprints: Float64Array;
  /** The siblings that it came right after. */
  readonly follows: readonly string[];
  /** The lists of names and values among its children. */
  readonly lists: ReadonlyMap<string, ListNotes>;
  /** The piece of the element that was open when the unit began. `ends` tells whether it closes in this unit. */
  readonly head?: Piece;
  readonly ends: boolean;
  /** The piece of an element that begins in this unit and is still open at its end. */
  readonly tail?: Piece;
}

/** The unit at hand. */
export interface StudiedUnit {
  readonly tape: Tape;
  /** Takes the id of a path, and gives nothing for a namespace declaration. */
  studyOf(id: number): PathStudy | undefined;
  /** The elements that do not count. */
  leftOut: ReadonlySet<number> | undefined;
}

/**
 * The study of one path. No two of its elements are open at once, so it also holds what is known of the open one.
 * Few elements are part of a list, so it keeps just the tokens of their children, and reads those when it meets one.
 */
export class PathStudy {
  readonly name: string;
  readonly rank: number;
  readonly #unit: StudiedUnit;
  readonly #outer: PathStudy;
  readonly #isIdentifier: boolean;
  /** Whether it may be `xsi:nil` or `xml:space`. */
  readonly #isDirective: boolean;
  readonly #values = noValueNotes();
  #leaves = 0;
  #marks = 0;
  #firstValues: number[] = [];
  #firstValuesLeft = FIRST_VALUES;
  #fingerprints: number[] = [];
  #follows: PathStudy[] = [];
  #lastFollowed: PathStudy | undefined;
  #lists = new Map<string, ListNotes>();
  #head: Piece | undefined;
  #tail: Piece | undefined;
  #ends = false;
  /** A path is a list only if all its elements are items, so after one that is none the others need not be read. */
  #areItems = true;
  // These describe the open element.
  #isCut = false;
  #isNil = false;
  #keepsSpace = false;
  /** The first `#size` are its attributes and closed children. One that may be an item has its bits inverted. */
  readonly #tokens: number[] = [];
  #size = 0;
  #hasLabel = false;
  #hasBranch = false;
  #hasItem = false;
  /** Whether two children in a row have had one name, as keys and their values never do. */
  #hasRun = false;
  #first: PathStudy | undefined;
  #last: PathStudy | undefined;
  #texts = 0;
  #textStart = 0;
  #textEnd = 0;

  constructor(name: string, unit: StudiedUnit, outer?: PathStudy) {
    this.name = name;
    this.rank = labelRank(name);
    this.#unit = unit;
    this.#outer = outer ?? this;
    this.#isIdentifier = isIdentifierName(name);
    this.#isDirective = /^@(xml:space|.+:nil)$/.test(name);
  }

  reset(isCut = false): void {
    this.#isCut = isCut;
    this.#keepsSpace = this.#outer.#keepsSpace;
    this.#isNil = this.#hasLabel = this.#hasBranch = this.#hasItem = this.#hasRun = false;
    this.#first = this.#last = undefined;
    this.#size = this.#texts = this.#textStart = this.#textEnd = 0;
  }

  /** Goes on with an element that was open when the unit began. */
  resume(element: number): void {
    const { tape } = this.#unit;
    this.reset(true);
    for (let next = element + 1; tape.kind(next) === ATTRIBUTE; next++) this.#noteDirective(next);
    this.#outer.#last = this;
  }

  open(): void {
    const outer = this.#outer;
    const before = outer.#last;
    this.reset();
    outer.#last = this;
    if (before === this) outer.#hasRun = true;
    if (before === undefined) outer.#first = this;
    else if (before !== this.#lastFollowed) {
      this.#lastFollowed = before;
      if (!this.#follows.includes(before)) this.#follows.push(before);
    }
  }

  takeText(start: number, end: number): void {
    this.#texts++;
    this.#textStart = start;
    this.#textEnd = end;
  }

  /** On the path of an attribute. `kind` is that of its value, or 0 if it is not known. */
  takeAttribute(token: number, bytes: Uint8Array, from: number, to: number, kind: number): void {
    if (this.#isDirective) this.#outer.#noteDirective(token);
    this.#takeValue(bytes, from, to, kind);
    this.#outer.#take(token, this.rank);
  }

  close(element: number, bytes: Uint8Array, kind: number): void {
    const outer = this.#outer;
    const isBranch = this.#last !== undefined;
    if (this.#keepsSpace) this.#marks |= KEEPS_SPACE;
    if (this.#isNil && (this.#isCut || isBranch)) this.#marks |= NIL_WITH_CHILDREN;
    if (this.#isCut) {
      this.#head = this.#piece();
      this.#ends = true;
      return;
    }
    if (isBranch) {
      const mayHaveKeys = this.#first?.rank === PLAIN_LABEL && !this.#hasRun;
      if (mayHaveKeys || this.#hasItem) noteLists(this.#children(mayHaveKeys), this.#lists);
      outer.#hasBranch = true;
    } else {
      this.#leaves++;
      if (this.#texts === 1) this.#takeValue(bytes, this.#textStart, this.#textEnd, kind);
      else if (this.#texts > 1) this.#takeJoined(element, kind);
    }
    this.#areItems &&= this.#hasLabel && !this.#hasBranch && this.#size <= MOST_FIELDS;
    if (this.#areItems) outer.#hasItem = true;
    outer.#take(this.#areItems ? ~element : element, this.rank);
  }

  /** The unit ends inside the open element. */
  suspend(): void {
    if (this.#isCut) this.#head = this.#piece();
    else this.#tail = this.#piece();
  }

  /** Gives what the unit showed, and forgets it. */
  takeFindings(): Findings {
    const findings = {
      values: { ...this.#values },
      leaves: this.#leaves,
      marks: this.#marks,
      firstValues: this.#firstValues,
      fingerprints: new Float64Array(this.#fingerprints),
      follows: this.#follows.map(({ name }) => name),
      lists: this.#lists,
      head: this.#head,
      ends: this.#ends,
      tail: this.#tail,
    };
    [this.#firstValues, this.#fingerprints, this.#follows] = [[], [], []];
    this.#lists = restartedLists(this.#lists);
    this.#head = this.#tail = this.#lastFollowed = undefined;
    this.#ends = false;
    this.#leaves = this.#marks = 0;
    return findings;
  }

  /** Notes what an attribute of the open element says, if it is `xsi:nil` or `xml:space`. */
  #noteDirective(attribute: number): void {
    const { tape } = this.#unit;
    const path = tape.path(attribute);
    if (path.name === "xml:space") this.#keepsSpace = tape.text(attribute).trim() === "preserve";
    else if (isNilAttribute(path)) this.#isNil = ["true", "1"].includes(tape.text(attribute).trim());
  }

  #take(token: number, rank: number): void {
    if (this.#size < LONGEST_LIST) this.#tokens[this.#size] = token;
    this.#size++;
    if (rank > 0) this.#hasLabel = true;
  }

  #takeJoined(element: number, kind: number): void {
    const joined = joinedText(this.#unit.tape, element);
    this.#takeValue(joined, 0, joined.length, kind);
  }

  #takeValue(bytes: Uint8Array, from: number, to: number, kind: number): void {
    const start = trimmedStart(bytes, from, to);
    const end = trimmedEnd(bytes, start, to);
    if (end - start < to - from && !this.#isNil) this.#marks |= this.#keepsSpace ? KEPT_BLANKS : LOOSE_BLANKS;
    if (start === end) return;
    noteValue(this.#values, bytes, start, end, kind);
    if (this.#isNil) this.#marks |= NIL_WITH_TEXT;
    if (this.#isIdentifier) this.#fingerprints.push(fingerprintOf(bytes, start, end));
    if (this.#firstValuesLeft === 0) return;
    this.#firstValuesLeft--;
    this.#firstValues.push(fingerprintOf(bytes, start, end));
  }

  #children(takesAll: boolean): Children {
    const count = this.#size;
    // Most lists are of one, for which `push` would make room for seventeen.
    let values: ChildValue[] | undefined;
    for (let i = 0; i < count && count <= LONGEST_LIST; i++) {
      const token = this.#tokens[i];
      if (token >= 0 && !takesAll) continue;
      const value = token < 0 ? childAt(this.#unit, ~token, []) : childAt(this.#unit, token, undefined);
      if (values === undefined) values = [value];
      else values.push(value);
    }
    return { count, values: values ?? [] };
  }

  #piece(): Piece {
    const { count, values } = this.#children(this.#size <= MOST_FIELDS || !this.#hasRun);
    return { children: { count, values: values.map(detached) }, first: this.#first?.name, last: this.#last?.name };
  }
}

/** Reads an attribute, or an element that is closed. `fields` is filled with its own attributes and children. */
function childAt(unit: StudiedUnit, token: number, fields: ChildValue[] | undefined): ChildValue {
  const { tape, leftOut } = unit;
  const { words } = tape;
  const head = words[token * TOKEN_WORDS];
  const { name, rank } = unit.studyOf(head >> PATH_SHIFT) as PathStudy;
  let { bytes } = tape.kernel;
  let text = token;
  let hasElements = false;
  let texts = 1;
  if ((head & KIND_MASK) === ELEMENT) {
    texts = 0;
    for (let next = token + 1, last = words[token * TOKEN_WORDS + LINK]; next < last; next++) {
      const kind = words[next * TOKEN_WORDS] & KIND_MASK;
      if (kind === TEXT || kind === CDATA) {
        texts++;
        text = next;
      } else if (kind === ATTRIBUTE) {
        if (!tape.path(next).isDeclaration) fields?.push(childAt(unit, next, undefined));
      } else if (kind === ELEMENT) {
        if (!leftOut?.has(next)) {
          hasElements = true;
          if (fields === undefined) break;
          fields.push(childAt(unit, next, undefined));
        }
        next = words[next * TOKEN_WORDS + LINK];
      }
    }
  }
  if (hasElements || texts === 0) bytes = NO_BYTES;
  else if (texts > 1) bytes = joinedText(tape, token);
  const isInPlace = texts === 1 && !hasElements;
  const from = isInPlace ? words[text * TOKEN_WORDS + START] : 0;
  const to = isInPlace ? words[text * TOKEN_WORDS + END] : bytes.length;
  const start = trimmedStart(bytes, from, to);
  const end = trimmedEnd(bytes, start, to);
  return { name, rank, bytes, start, end, isPadded: end - start < to - from, hasElements, fields };
}

/** With a copy of its text, as the kernel's memory is used again. */
function detached(entry: ChildValue): ChildValue {
  const { start, end, fields } = entry;
  const bytes = start === end ? NO_BYTES : entry.bytes.slice(start, Math.min(end, start + LONGEST_LABEL));
  return { ...entry, bytes, start: 0, end: bytes.length, fields: fields?.map(detached) };
}

// The text of tokens, as bytes.

/** The tokenizer lets no other control character through. */
const LAST_BLANK = 0x20;

export function trimmedStart(bytes: Uint8Array, start: number, end: number): number {
  while (start < end && bytes[start] <= LAST_BLANK) start++;
  return start;
}

export function trimmedEnd(bytes: Uint8Array, start: number, end: number): number {
  while (end > start && bytes[end - 1] <= LAST_BLANK) end--;
  return end;
}

/** A copy of the text of an element without children, all its pieces joined. */
export function joinedText(tape: Tape, element: number): Uint8Array {
  const pieces: Uint8Array[] = [];
  for (let token = element + 1, end = tape.link(element); token < end; token++) {
    if (isTextKind(tape.kind(token))) pieces.push(tape.kernel.bytes.subarray(tape.start(token), tape.end(token)));
  }
  return concatBytes(pieces);
}
