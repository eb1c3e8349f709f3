// Puts records into documents. With two records to a part,
//   <r><shop/><list><i>1</i><i>2</i><i>3</i></list><total/></r>
// gives <r><shop/><list><i>1</i><i>2</i></list></r> and <r><shop/><list><i>3</i></list></r>.

import { concatBytes, NO_BYTES, utf8Bytes, utf8Text, XmlError } from "../base/index.ts";
import { MOST_HEADER_BYTES } from "../engine/index.ts";
import { type Encoding, encodeText, encodingNamed, ISO_2022_JP, isWide, sizeText, UTF_8 } from "../xml/index.ts";
import { DECLARATION, END_TAG, MARK_WORDS, OTHER, type PartsValue, RECORD, START_TAG } from "./outline.ts";

const DECLARED = /^(<\?xml\s+version\s*=\s*["'][^"']*["'])(?:\s+encoding\s*=\s*["']([^"']*)["'])?/;

/** Parts are put together in UTF-8, and then turned back into the encoding of their input, if that can be written. */
function partEncoding(input: string): Encoding {
  const encoding = encodingNamed(input) ?? UTF_8;
  return encoding === ISO_2022_JP ? UTF_8 : encoding;
}

/** The prolog, made to declare this encoding. The input's own declaration may have been overridden or wrong. */
function declaring(prolog: string, encoding: Encoding): string {
  const [declared, version, label] = DECLARED.exec(prolog) ?? [];
  const named = label === undefined ? UTF_8 : encodingNamed(label);
  const isRight = isWide(encoding) ? label === undefined || named?.family === encoding.family : named === encoding;
  const mark = isWide(encoding) ? "\ufeff" : "";
  if (isRight) return mark + prolog;
  const field = ` encoding="${isWide(encoding) ? encoding.family : encoding.name}"`;
  if (declared === undefined) return `<?xml version="1.0"${field}?>\n${prolog}`;
  return mark + version + field + prolog.slice(declared.length);
}

function encoded(bytes: Uint8Array, encoding: Encoding): Uint8Array {
  if (encoding === UTF_8) return bytes;
  const text = utf8Text(bytes);
  const { characters } = encoding;
  if (characters === undefined) return encodeText(text, encoding);
  // The table that decoded the input is inverted, so that each character gets its own byte back.
  const byteOf = new Uint8Array(0x10000);
  for (let byte = 0; byte < characters.length; byte++) byteOf[characters.charCodeAt(byte)] = byte;
  const result = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) result[i] = byteOf[text.charCodeAt(i)];
  return result;
}

/** The next bytes of the part at hand. */
export interface Piece {
  readonly bytes: Uint8Array;
  readonly endsPart: boolean;
}

const LESS = 0x3c;
const SPACE = 0x20;
const NEW_LINE = utf8Bytes("\n");
const COMMENTS = /<!--.*?-->|<\?.*?\?>/gs;

const nameOf = (tag: Uint8Array): string => /[^\s<>/]+/.exec(utf8Text(tag, 0, tag.indexOf(0x3e)))?.[0] ?? "";

/** Where the blanks at the end begin. */
function blanksFrom(bytes: Uint8Array): number {
  let at = bytes.length;
  while (at > 0 && bytes[at - 1] <= SPACE) at--;
  return at;
}

/** An element that is open, and is not inside a record. */
class Level {
  readonly name: string;
  /** The blanks before its start tag. */
  readonly indent: Uint8Array;
  /** Its start tag, and then all that it has had so far but for records and the elements around them. */
  kept: Uint8Array[] = [];
  size = 0;
  /** How many of those are in the part at hand. */
  written = 0;
  holdsRecords = false;
  /** The names of its children since the last that was or held a record, with their counts. */
  readonly trailing = new Map<string, number>();

  constructor(indent: Uint8Array, tag: Uint8Array) {
    this.name = nameOf(tag);
    this.indent = new Uint8Array(indent);
    this.keep(indent, tag);
  }

  get isTooLarge(): boolean {
    return this.size > MOST_HEADER_BYTES;
  }

  keep(...pieces: Uint8Array[]): void {
    for (const piece of pieces) this.size += piece.length;
    if (this.isTooLarge) this.kept = [];
    else this.kept.push(concatBytes(pieces));
  }

  noteRecord(): void {
    this.holdsRecords = true;
    if (this.trailing.size > 0) this.trailing.clear();
  }

  noteChild(name: string): void {
    if (this.holdsRecords) this.trailing.set(name, (this.trailing.get(name) ?? 0) + 1);
  }
}

export class Assembler {
  records = 0;
  filtered = 0;
  /** By name, the elements that are in no part, since no record follows them in their parent. */
  readonly leftOut = new Map<string, number>();
  readonly #recordsInPart: number;
  readonly #levels: Level[] = [];
  #prolog = "";
  #encoding: Encoding = UTF_8;
  /** What has come since the last mark, in earlier units. */
  #gap: Uint8Array[] = [];
  /** The records in the part at hand. */
  #count = 0;
  /** Whether all that the open levels have kept is written in that part. */
  #isUpToDate = false;
  #output: Uint8Array[] = [];
  #pieces: Piece[] = [];
  #file: string | undefined;

  constructor(recordsInPart: number) {
    this.#recordsInPart = recordsInPart;
  }

  startInput(file: string | undefined): void {
    this.#file = file;
    this.#gap = [];
  }

  /** Takes the units of an input in order. */
  add({ marks, doctypes, encoding }: PartsValue, bytes: Uint8Array): Piece[] {
    let [at, roots] = [0, 0];
    for (let i = 0; i < marks.length; i += MARK_WORDS) {
      const [kind, start, end] = [marks[i], marks[i + 1], marks[i + 2]];
      const own = bytes.subarray(at, start);
      const gap = this.#gap.length === 0 ? own : concatBytes([...this.#gap.splice(0), own]);
      at = end;
      if (kind === END_TAG) this.#leave(gap);
      else if (kind !== DECLARATION) {
        const isRoot = this.#levels.length === 0;
        if (isRoot) this.#startDocument(utf8Text(gap), doctypes[roots++], partEncoding(encoding));
        this.#take(kind, isRoot ? NO_BYTES : gap, bytes.subarray(start, end));
      }
    }
    if (at < bytes.length) this.#gap.push(new Uint8Array(bytes.subarray(at)));
    if (this.#output.length > 0) this.#flush(false);
    return this.#pieces.splice(0);
  }

  #startDocument(written: string, doctype: string | undefined, encoding: Encoding): void {
    // In a stream of elements, the later ones go by the DOCTYPE of the first.
    const inherited = doctype === undefined || written.includes("<!DOCTYPE") ? "" : `${doctype}\n`;
    this.#prolog = declaring(written.trimStart() + inherited, encoding);
    this.#encoding = encoding;
  }

  #take(kind: number, gap: Uint8Array, markup: Uint8Array): void {
    const parent = this.#levels.at(-1);
    if (kind === OTHER) {
      parent?.keep(gap, markup);
      parent?.noteChild(nameOf(markup));
      this.#isUpToDate = false;
      return;
    }
    const lead = parent === undefined ? gap : this.#keepGap(parent, gap, kind);
    if (kind === START_TAG) {
      this.#levels.push(new Level(lead, markup));
      this.#isUpToDate = false;
      return;
    }
    parent?.noteRecord();
    if (kind === RECORD) this.#writeRecord(lead, markup);
    else this.filtered++;
  }

  /** Gives what goes with the element after the gap: its blanks, and between two records the comments too. */
  #keepGap(parent: Level, gap: Uint8Array, kind: number): Uint8Array {
    const blanks = blanksFrom(gap);
    if (blanks === 0) return gap;
    const isRemark = kind !== START_TAG && parent.holdsRecords && utf8Text(gap).replace(COMMENTS, "").trim() === "";
    if (isRemark) return gap;
    parent.keep(gap.subarray(0, blanks));
    this.#isUpToDate = false;
    return gap.subarray(blanks);
  }

  #writeRecord(lead: Uint8Array, record: Uint8Array): void {
    if (this.#count === 0) this.#output.push(utf8Bytes(this.#prolog));
    if (!this.#isUpToDate) for (const level of this.#levels) this.#catchUp(level);
    this.#isUpToDate = true;
    this.#output.push(lead, record);
    this.records++;
    if (++this.#count === this.#recordsInPart || this.#levels.length === 0) this.#endPart(lead.includes(NEW_LINE[0]));
  }

  #catchUp(level: Level): void {
    if (level.isTooLarge) {
      const reason = `what comes before a record in <${level.name}> passes the limit of ${sizeText(MOST_HEADER_BYTES)}, and each part would repeat it`;
      throw new XmlError("header-too-large", reason, {
        file: this.#file,
        hint: "make the other elements records too, as in a|b, or leave them out, as in a|b[false()]",
      });
    }
    while (level.written < level.kept.length) this.#output.push(level.kept[level.written++]);
  }

  /** `rest` ends with the end tag. */
  #leave(rest: Uint8Array): void {
    const level = this.#levels.pop() as Level;
    const parent = this.#levels.at(-1);
    this.#isUpToDate = false;
    if (level.written > 0) {
      const tag = rest.lastIndexOf(LESS);
      this.#output.push(rest.subarray(blanksFrom(rest.subarray(0, tag))));
    }
    for (const [name, count] of level.trailing) this.leftOut.set(name, (this.leftOut.get(name) ?? 0) + count);
    if (parent === undefined) {
      if (this.#count > 0) this.#endPart(false);
    } else if (level.holdsRecords) parent.noteRecord();
    else {
      if (level.isTooLarge) parent.size += level.size;
      parent.keep(concatBytes(level.kept), rest);
      parent.noteChild(level.name);
    }
  }

  /** Ends the open elements, each on a line of its own if the records are. */
  #endPart(hasLines: boolean): void {
    for (const level of this.#levels.toReversed()) {
      const indent = level.indent.length === 0 && hasLines ? NEW_LINE : level.indent;
      this.#output.push(indent, utf8Bytes(`</${level.name}>`));
      level.written = 0;
    }
    this.#output.push(NEW_LINE);
    this.#flush(true);
    this.#count = 0;
    this.#isUpToDate = false;
  }

  #flush(endsPart: boolean): void {
    this.#pieces.push({ bytes: encoded(concatBytes(this.#output), this.#encoding), endsPart });
    this.#output = [];
  }
}
