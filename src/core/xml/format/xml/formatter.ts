import type { Fault } from "../../../base/index.ts";
import { latin1Text, XmlError } from "../../../base/index.ts";
import { type Encoding, UTF_8 } from "../../encodings/encoding.ts";
import type { Scanner } from "../../scanner.ts";
import { encodeText } from "../encode.ts";
import { type LayoutOptions, resolveLayout } from "../layout.ts";
import { HeldBytes } from "./held.ts";
import { LineEndFinder } from "./line-end.ts";
import { Planner } from "./planner.ts";
import { Splicer } from "./splicer.ts";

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
    for (const bytes of this.#splicer.write(this.#held, this.#planner.edits, edit, offset)) yield { bytes, encoding };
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
