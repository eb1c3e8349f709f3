// Formats XML window by window: the planner decides on edits, and the splicer makes them.

import { type Fault, latin1Text, XmlError } from "../../../base/index.ts";
import { type Encoding, ISO_2022_JP, UTF_8 } from "../../encodings/encoding.ts";
import { shiftFlipper } from "../../encodings/transcoder.ts";
import type { Scanner } from "../../scanner.ts";
import type { SourceText } from "../../source-text.ts";
import { encodeText, type LayoutOptions, resolveLayout } from "../layout.ts";
import { HeldBytes } from "./held.ts";
import { Planner } from "./planner.ts";
import { Splicer } from "./splicer.ts";

const [LF, CR, LESS] = [0x0a, 0x0d, 0x3c];

/** Finds the input's kind of line end: that of the first one after the first `<`, if it is within reach. */
class LineEndFinder {
  found: "lf" | "crlf" | undefined;
  readonly #reach: number;
  /** The index at which to give up, once the first `<` is known. */
  #limit: number | undefined;
  #lastByte = 0;

  constructor(reach: number) {
    this.#reach = reach;
  }

  /** Takes the window up to an index. */
  read(window: SourceText, end: number): void {
    let start = window.first.index;
    if (this.found !== undefined || end === start) return;
    if (this.#limit === undefined) {
      const less = window.bytes(start, end).indexOf(LESS);
      if (less < 0) return;
      start += less;
      this.#limit = start + this.#reach;
    }
    const bytes = window.bytes(start, Math.min(end, this.#limit));
    const at = bytes.indexOf(LF);
    if (at >= 0) this.found = (at === 0 ? this.#lastByte : bytes[at - 1]) === CR ? "crlf" : "lf";
    else if (end >= this.#limit) this.found = "lf";
    this.#lastByte = bytes[bytes.length - 1];
  }
}

/** Output, which is good until the next piece is asked for. */
export interface Piece {
  readonly bytes: Uint8Array;
  readonly encoding: Encoding;
}

const UTF_8_MARK_LENGTH = 3;
/** Places in a multi-byte encoding are found by its `<` and `>`. */
const SPELLS_BRACKETS_IN_BASE64 = /utf.?7/;

/** Formats one input, a window at a time. It copies the input's own bytes, so every encoding stays as it is. */
export class Formatter {
  readonly #scanner: Scanner;
  readonly #options: LayoutOptions;
  readonly #held: HeldBytes;
  readonly #planner: Planner;
  readonly #lineEnd: LineEndFinder;
  /** The window keeps ISO-2022-JP with its shifted bytes flipped, and this flips them back. */
  readonly #flip = shiftFlipper();
  #splicer: Splicer | undefined;
  #hadChanged = false;

  /** The window must know its encoding by now. */
  constructor(scanner: Scanner, options: LayoutOptions, lookAhead: number, onLateText: (fault: Fault) => void) {
    this.#scanner = scanner;
    this.#options = options;
    this.#held = new HeldBytes(scanner.window.first.offset, scanner.window.encoding);
    this.#planner = new Planner(scanner, this.#held, { minify: options.minify === true, lookAhead, onLateText });
    this.#lineEnd = new LineEndFinder(lookAhead);
    this.#lineEnd.found = options.eol;
  }

  /** Whether the output so far differs from the input. */
  get hasChanged(): boolean {
    return this.#hadChanged || this.#splicer?.hasChanged === true;
  }

  /** Takes what is on the scanner's tape, and gives the output that is settled. */
  *step(): Generator<Piece> {
    const { window, index, nextEncoding } = this.#scanner;
    const { first, encoding } = window;
    if (SPELLS_BRACKETS_IN_BASE64.test(encoding.name)) {
      throw new XmlError("unknown-encoding", `cannot format ${encoding.name} and keep its bytes`, {
        file: window.name,
        hint: "convert it to UTF-8 first",
      });
    }
    const isUtf8 = encoding.family === "utf-8";
    this.#held.append(
      isUtf8 ? window.bytes(first.index, index) : window.raw.subarray(0, window.offsetAt(index) - first.offset),
    );
    this.#planner.readTape();
    this.#lineEnd.read(window, index);
    const isLast = window.isComplete && nextEncoding === undefined;
    if (isLast) this.#finish();
    // The first declaration is read before its encoding applies, and waits for that.
    else if (this.#lineEnd.found === undefined || (first.index === 0 && nextEncoding !== undefined)) return;
    if (this.#splicer === undefined && window.mark > 0) {
      const marked = window.mark === UTF_8_MARK_LENGTH ? UTF_8 : encoding;
      yield { bytes: encodeText("\ufeff", marked), encoding: marked };
    }
    if (this.#splicer?.encoding !== encoding || (isLast && this.#options.minify)) {
      this.#hadChanged = this.hasChanged;
      this.#splicer = new Splicer(
        this.#scanner.kernel,
        resolveLayout({ ...this.#options, eol: this.#lineEnd.found }, ""),
        encoding,
      );
    }
    const { edit, offset } = this.#planner.settled();
    for (const bytes of this.#splicer.write(this.#held, this.#planner.edits, edit, offset)) {
      if (encoding === ISO_2022_JP) this.#flip(bytes);
      yield { bytes, encoding };
    }
  }

  #finish(): void {
    this.#planner.finish();
    if (!this.#options.minify || this.#options.eol !== undefined) return;
    // Minifying may remove the first line end. The last stays, so that a second run comes to the same.
    const { edits } = this.#planner;
    const [start, end] = edits.slice(edits.next - 1, edits.next);
    const blanks = latin1Text(this.#held.slice(start, end));
    if (blanks.includes("\n")) this.#lineEnd.found = blanks.includes("\r") ? "crlf" : "lf";
  }
}
