import type { SourceText } from "../../source-text.ts";

const [LF, CR, LESS] = [0x0a, 0x0d, 0x3c];

/** Finds the input's kind of line end: that of the first one after the first `<`, if it is within reach. */
export class LineEndFinder {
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
