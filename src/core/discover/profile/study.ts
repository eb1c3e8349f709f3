// The second pass over a unit, which only a thorough survey (`--all`) makes: it notes spellings, identifiers, the order
// of siblings, and lists of names and values. For an element that is cut, it hands what it saw to merge.ts.
import { concatBytes, NO_BYTES } from "../../base/index.ts";
import type { UnitDecoder } from "../../engine/index.ts";
import { isNilAttribute, isTextKind, type Tape } from "../../xml/index.ts";
import {
  ATTRIBUTE,
  CDATA,
  ELEMENT,
  ELEMENT_END,
  END,
  KIND_MASK,
  LINK,
  PATH_SHIFT,
  START,
  TEXT,
  TOKEN_WORDS,
} from "../../xml/kernel/layout.ts";
import { type ChildValue, itemFields, type ListNotes, LONGEST_LABEL, LONGEST_LIST, noteLists } from "./lists.ts";
import { isIdentifierName, labelRank } from "./name-hints.ts";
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
  /** Its attributes and children. Undefined if they are too many for a list. */
  readonly entries: readonly ChildValue[] | undefined;
  /** The names of its first and last child elements. */
  readonly first: string | undefined;
  readonly last: string | undefined;
}

/** One path in one unit. It is plain data. */
export interface Findings {
  readonly values: ValueNotes;
  /** How many of its elements had no child element. */
  readonly leaves: number;
  readonly marks: number;
  /** The fingerprints of the first values that the thread has met, and of all if the path is named like an identifier. */
  readonly firstValues: readonly number[];
  readonly fingerprints: readonly number[];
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

/** The study of one path. No two of its elements are open at once, so it also holds what is known of the open one. */
export class PathStudy {
  readonly name: string;
  readonly rank: number;
  readonly isIdentifier: boolean;
  /** Whether it may be `xsi:nil` or `xml:space`. */
  readonly isDirective: boolean;
  values = noValueNotes();
  leaves = 0;
  marks = 0;
  firstValues: number[] = [];
  firstValuesLeft = FIRST_VALUES;
  fingerprints: number[] = [];
  follows: string[] = [];
  lists = new Map<string, ListNotes>();
  head: Piece | undefined;
  tail: Piece | undefined;
  ends = false;
  outer: PathStudy = this;
  isCut = false;
  isNil = false;
  keepsSpace = false;
  entries: ChildValue[] | undefined;
  first: string | undefined;
  last: string | undefined;
  texts = 0;
  text = 0;

  constructor(name: string) {
    this.name = name;
    this.rank = labelRank(name);
    this.isIdentifier = isIdentifierName(name);
    this.isDirective = /^@(xml:space|.+:nil)$/.test(name);
  }

  open(outer: PathStudy, isCut: boolean): this {
    this.outer = outer;
    this.isCut = isCut;
    this.isNil = false;
    this.keepsSpace = outer.keepsSpace;
    this.entries = [];
    this.first = this.last = undefined;
    this.texts = 0;
    return this;
  }

  /** Notes what an attribute of the open element says, if it is `xsi:nil` or `xml:space`. */
  noteDirective(tape: Tape, attribute: number): void {
    const path = tape.path(attribute);
    if (path.name === "xml:space") this.keepsSpace = tape.text(attribute).trim() === "preserve";
    else if (isNilAttribute(path)) this.isNil = ["true", "1"].includes(tape.text(attribute).trim());
  }

  take(entry: ChildValue): void {
    if (this.entries !== undefined && this.entries.push(entry) > LONGEST_LIST) this.entries = undefined;
  }

  childValueOf(bytes: Uint8Array, from: number, to: number, fields?: readonly ChildValue[]): ChildValue {
    const start = trimmedStart(bytes, from, to);
    const end = trimmedEnd(bytes, start, to);
    if (start < end) noteValue(this.values, bytes, start, end);
    if (start < end && this.isIdentifier) this.fingerprints.push(fingerprintOf(bytes, start, end));
    if (start < end && this.firstValuesLeft > 0) {
      this.firstValuesLeft--;
      this.firstValues.push(fingerprintOf(bytes, start, end));
    }
    if (start < end && this.isNil) this.marks |= NIL_WITH_TEXT;
    if (end - start < to - from && !this.isNil) this.marks |= this.keepsSpace ? KEPT_BLANKS : LOOSE_BLANKS;
    const { name, rank } = this;
    return { name, rank, bytes, start, end, isPadded: end - start < to - from, hasElements: false, fields };
  }

  get piece(): Piece {
    return { entries: this.entries?.map(detached), first: this.first, last: this.last };
  }

  /** Gives what the unit showed, and forgets it. */
  takeFindings(): Findings {
    const { values, leaves, marks, firstValues, fingerprints, follows, lists, head, ends, tail } = this;
    [this.values, this.fingerprints, this.follows, this.lists] = [noValueNotes(), [], [], new Map()];
    this.head = this.tail = this.entries = undefined;
    this.ends = false;
    this.leaves = this.marks = 0;
    this.firstValues = [];
    return { values, leaves, marks, firstValues, fingerprints, follows, lists, head, ends, tail };
  }
}

export function branchChild(name: string, rank: number, entries: readonly ChildValue[] | undefined): ChildValue {
  const fields = entries && itemFields(entries);
  return { name, rank, bytes: NO_BYTES, start: 0, end: 0, isPadded: false, hasElements: true, fields };
}

/** With a copy of its text, as the kernel's memory is used again. */
function detached(entry: ChildValue): ChildValue {
  const { start, end, fields } = entry;
  const bytes = start === end ? NO_BYTES : entry.bytes.slice(start, Math.min(end, start + LONGEST_LABEL));
  return { ...entry, bytes, start: 0, end: bytes.length, fields: fields?.map(detached) };
}

function close(open: PathStudy, { tape }: UnitDecoder, element: number, bytes: Uint8Array): void {
  const { entries, outer, text } = open;
  if (open.keepsSpace) open.marks |= KEEPS_SPACE;
  if (open.isNil && (open.isCut || open.last !== undefined)) open.marks |= NIL_WITH_CHILDREN;
  if (open.isCut) {
    open.head = open.piece;
    open.ends = true;
  } else if (open.last !== undefined) {
    if (entries !== undefined) noteLists(entries, open.lists);
    outer.take(branchChild(open.name, open.rank, entries));
  } else {
    open.leaves++;
    const fields = entries && itemFields(entries);
    if (open.texts === 1) outer.take(open.childValueOf(bytes, tape.start(text), tape.end(text), fields));
    else {
      const joined = open.texts === 0 ? NO_BYTES : joinedText(tape, element);
      outer.take(open.childValueOf(joined, 0, joined.length, fields));
    }
  }
}

/** `studyOf` takes the id of a path, and gives nothing for a namespace declaration. */
export function studyUnit(
  decoder: UnitDecoder,
  studyOf: (id: number) => PathStudy | undefined,
  leftOut?: ReadonlySet<number>,
): void {
  const { tape, firstOwn, endOwn, openAtStart } = decoder;
  const { words } = tape;
  // A plain view, since the `slice` of a Buffer would not copy.
  const bytes = new Uint8Array(tape.kernel.bytes.buffer, tape.kernel.bytes.byteOffset, tape.kernel.bytes.length);
  const top = new PathStudy("");
  let open = top;
  for (const token of openAtStart.slice(1)) {
    const inner = (studyOf(tape.path(token).id) as PathStudy).open(open, true);
    for (let next = token + 1; tape.kind(next) === ATTRIBUTE; next++) inner.noteDirective(tape, next);
    open.last = inner.name;
    open = inner;
  }
  for (let token = firstOwn, at = token * TOKEN_WORDS; token < endOwn; token++, at += TOKEN_WORDS) {
    const kind = words[at] & KIND_MASK;
    if (kind === ELEMENT && leftOut?.has(token)) {
      token = words[at + LINK];
      at = token * TOKEN_WORDS;
    } else if (kind === ELEMENT) {
      const inner = (studyOf(words[at] >> PATH_SHIFT) as PathStudy).open(open, false);
      if (open.last === undefined) open.first = inner.name;
      else if (!inner.follows.includes(open.last)) inner.follows.push(open.last);
      open.last = inner.name;
      open = inner;
    } else if (kind === ELEMENT_END) {
      close(open, decoder, words[at + LINK], bytes);
      open = open.outer;
    } else if (kind === TEXT || kind === CDATA) {
      open.texts++;
      open.text = token;
    } else if (kind === ATTRIBUTE) {
      const attribute = studyOf(words[at] >> PATH_SHIFT);
      if (attribute?.isDirective) open.noteDirective(tape, token);
      if (attribute !== undefined) open.take(attribute.childValueOf(bytes, words[at + START], words[at + END]));
    }
  }
  for (; open !== top; open = open.outer) open[open.isCut ? "head" : "tail"] = open.piece;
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
