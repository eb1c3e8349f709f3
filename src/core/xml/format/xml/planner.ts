// Decides what becomes of each gap: the input between two tags, comments or instructions. An element is laid out on
// the guess that it has no text, and its edits are taken back if it turns out to have some.
import { Fault } from "../../../base/index.ts";
import * as layout from "../../kernel/layout.ts";
import { isBlankCode } from "../../names.ts";
import { sizeText } from "../../refusals.ts";
import type { Scanner } from "../../scanner.ts";
import type { HeldBytes } from "./held.ts";
import { Edits } from "./splicer.ts";

// V8 folds a module's own constants but not its imports, which takes a third off the time spent here.
const { ATTRIBUTE, BLANK, CDATA, COMMENT, ELEMENT, ELEMENT_END, PROLOG, TEXT } = layout;
const { END, KIND_MASK, LINK, START, TOKEN_WORDS, FIRST_LINE, LAST_LINE, NO_LINE } = layout;
const LESS = 0x3c;

/** An open element that is being laid out. */
class OpenLevel {
  /** The offset past its start tag. */
  start = 0;
  firstEdit = 0;
  /** Comments and instructions count. */
  hasChild = false;
  hasElement = false;
  startsWithChild = false;
}

/** Whether the element that ends here holds one text at most. Most do, and they stay without a closer look. */
function isPlainLeaf(words: Int32Array, end: number): boolean {
  const kind = words[(end - 1) * TOKEN_WORDS] & KIND_MASK;
  return kind <= ATTRIBUTE || (kind <= CDATA && (words[(end - 2) * TOKEN_WORDS] & KIND_MASK) <= ATTRIBUTE);
}

export interface PlanOptions {
  readonly minify: boolean;
  /** How far into an element, in the input's bytes, text still undoes its layout. */
  readonly lookAhead: number;
  /** Is told of text that comes later than that. It may throw. */
  readonly onLateText: (fault: Fault) => void;
}

export class Planner {
  readonly edits = new Edits();
  readonly #scanner: Scanner;
  readonly #held: HeldBytes;
  readonly #options: PlanOptions;
  /** By depth. The first stands for the input as a whole. */
  readonly #frames = [new OpenLevel()];
  /** How many open elements are being laid out. */
  #depth = 0;
  /** How many open elements, inside those, stay as they are. */
  #keptDepth = 0;
  /** Where the current gap starts, as an offset and as an index. */
  #gap: number;
  #gapIndex = 0;
  /** The last place that was led back to the source. */
  readonly #cursor = { index: 0, offset: 0 };
  #isUtf8 = true;

  constructor(scanner: Scanner, held: HeldBytes, options: PlanOptions) {
    this.#scanner = scanner;
    this.#held = held;
    this.#options = options;
    this.#gap = held.start;
  }

  /** Takes the tokens on the tape, whose bytes must be held. */
  readTape(): void {
    const { tape, window, origins, kernel, rules } = this.#scanner;
    const { words, count } = tape;
    const { base, first } = window;
    const { bytes } = kernel;
    const { lenient } = rules;
    this.#cursor.index = first.index;
    this.#cursor.offset = first.offset;
    this.#isUtf8 = window.encoding.family === "utf-8";
    for (let token = 0; token < count; token++) {
      const at = token * TOKEN_WORDS;
      const kind = words[at] & KIND_MASK;
      if (kind === BLANK) continue;
      if (kind === ELEMENT_END) {
        const end = lenient ? origins.endOf(token) : words[at + END] - base;
        if (this.#keptDepth === 0) {
          let start = end;
          if (end > this.#gapIndex) while (bytes[base + --start] !== LESS);
          this.#close(start);
        }
        if (this.#keptDepth > 0) this.#keptDepth--;
        if (this.#keptDepth === 0) this.#beginGap(end);
      } else if (kind === ELEMENT) {
        if (this.#keptDepth === 0) this.#addChild(lenient ? origins.startOf(token) : words[at + START] - base);
        if (this.#keptDepth > 0) {
          this.#keptDepth++;
          continue;
        }
        this.#frames[this.#depth].hasElement = true;
        const last = words[at + LINK];
        if (last > token && isPlainLeaf(words, last)) {
          token = last;
          this.#beginGap(lenient ? origins.endOf(token) : words[token * TOKEN_WORDS + END] - base);
        } else {
          this.#open(lenient ? origins.endOf(token) : words[at + END] - base);
        }
      } else if (this.#keptDepth > 0) {
        // Nothing else matters in an element that stays.
      } else if (kind === TEXT || kind === CDATA) {
        this.#keepForText();
      } else if (kind === ATTRIBUTE) {
        const mayPreserve = words[at + END] - words[at + START] === "preserve".length;
        if (mayPreserve && tape.path(token).name === "xml:space" && tape.text(token) === "preserve") this.#keep();
      } else if (kind >= COMMENT && kind <= PROLOG) {
        this.#addChild(origins.startOf(token));
        this.#beginGap(origins.endOf(token));
      }
    }
  }

  /** Ends the last line. */
  finish(): void {
    const { end } = this.#held;
    const blanksEnd = this.#held.skipBlanks(this.#gap, end);
    // What is not blank there is the byte-order mark of an empty file that was glued on, or a character that is mended.
    let start = blanksEnd === end ? this.#gap : end;
    while (start > this.#gap && isBlankCode(this.#held.codeAt(start - this.#held.unit))) start -= this.#held.unit;
    this.edits.add(start, end, LAST_LINE);
    this.#gap = end;
  }

  /** What nothing can take back any more: the edits before `edit`, and the input before `offset`. */
  settled(): { edit: number; offset: number } {
    const reach = this.#keptDepth > 0 ? this.#held.end : this.#gap;
    let [edit, offset] = [this.edits.next, reach];
    for (let depth = this.#depth; depth > 0 && reach - this.#frames[depth].start <= this.#options.lookAhead; depth--) {
      ({ firstEdit: edit, start: offset } = this.#frames[depth]);
    }
    return { edit, offset };
  }

  #offsetAt(index: number): number {
    const cursor = this.#cursor;
    if (this.#isUtf8) return cursor.offset + index - cursor.index;
    cursor.offset = this.#scanner.window.offsetAt(index, cursor);
    cursor.index = index;
    return cursor.offset;
  }

  #beginGap(index: number): void {
    this.#gapIndex = index;
    this.#gap = this.#offsetAt(index);
  }

  #open(tagEnd: number): void {
    this.#beginGap(tagEnd);
    if (++this.#depth === this.#frames.length) this.#frames.push(new OpenLevel());
    const frame = this.#frames[this.#depth];
    frame.start = this.#gap;
    frame.firstEdit = this.edits.next;
    frame.hasChild = frame.hasElement = frame.startsWithChild = false;
  }

  #breakLine(end: number, level: number): void {
    if (!this.#options.minify) this.edits.add(this.#gap, end, level);
    else if (end > this.#gap) this.edits.add(this.#gap, end, NO_LINE);
  }

  /** A character that `lenient` drops leaves no token, and must not be taken for whitespace. */
  #hidesText(end: number): boolean {
    return this.#scanner.rules.lenient && this.#held.skipBlanks(this.#gap, end) < end;
  }

  #addChild(index: number): void {
    const end = this.#offsetAt(index);
    const frame = this.#frames[this.#depth];
    if (this.#depth === 0) {
      // A document that was glued on may bring its byte-order mark, which stays.
      const blanksEnd = this.#held.skipBlanks(this.#gap, end);
      if (frame.hasChild) this.#breakLine(blanksEnd, 0);
      else this.edits.add(this.#gap, blanksEnd, FIRST_LINE);
    } else if (this.#hidesText(end)) {
      this.#keepForText();
    } else if (frame.startsWithChild && end > this.#gap && !this.#held.hasLineBreak(this.#gap, end)) {
      this.#keepForSpace(index, end);
    } else {
      if (!frame.hasChild) frame.startsWithChild = end === this.#gap;
      this.#breakLine(end, this.#depth);
    }
    frame.hasChild = true;
  }

  #close(index: number): void {
    const end = this.#offsetAt(index);
    const frame = this.#frames[this.#depth];
    if (this.#hidesText(end)) this.#keepForText();
    else if (!frame.hasElement && this.#mayUndo()) this.#keep();
    else this.#breakLine(end, --this.#depth);
  }

  #mayUndo(): boolean {
    return this.#gap - this.#frames[this.#depth].start <= this.#options.lookAhead;
  }

  /** The innermost element stays as it is: all of it, or else the rest. */
  #keep(): void {
    if (this.#mayUndo()) this.edits.next = this.#frames[this.#depth].firstEdit;
    this.#depth--;
    this.#keptDepth = 1;
  }

  #keepForText(): void {
    if (!this.#mayUndo()) {
      const { window, kernel } = this.#scanner;
      let index = Math.max(this.#gapIndex, window.first.index);
      while (isBlankCode(kernel.bytes[window.base + index])) index++;
      this.#reportLate("text", index);
    }
    this.#keep();
  }

  #keepForSpace(index: number, end: number): void {
    if (this.#mayUndo()) {
      this.#keep();
      return;
    }
    // The element no longer starts with a child, so a second run would lay out the rest. This one does the same.
    this.#frames[this.#depth].startsWithChild = false;
    this.#reportLate("a space between children", index);
    this.#breakLine(end, this.#depth);
  }

  #reportLate(what: string, at: number): void {
    const distance = sizeText(this.#options.lookAhead);
    const reason = `found ${what} more than ${distance} into an element, too late to leave its whitespace as it was`;
    const hint = 'xml:space="preserve" on the element keeps it as it is';
    this.#options.onLateText(new Fault("late-text", reason, { at, hint }));
  }
}
