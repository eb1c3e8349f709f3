// The whitespace around markup, for a plan that `rewrites`. A lead is what begins a line of a tag's own, such as "\n  ".

import { latin1Text } from "../../base/index.ts";
import type { Kernel, SourceText } from "../../xml/index.ts";
import type { Context } from "./context.ts";

const [TAB, LF, CR, SPACE] = [0x09, 0x0a, 0x0d, 0x20];

/** Reads a window that starts at a cut, or at the start of its input. Places are addresses in the kernel's memory. */
export class Lines {
  /** The window's bounds. */
  start = 0;
  end = 0;
  readonly #text: SourceText;
  readonly #kernel: Kernel;
  /** The index of that cut, and the line end before it, which the window lacks. */
  #cut = 0;
  #lineEnd: string | undefined;

  constructor(text: SourceText) {
    this.#text = text;
    this.#kernel = text.kernel;
  }

  startAt(index: number, context?: Context): void {
    this.#cut = index;
    this.#lineEnd = context?.lineEnd;
    this.refresh();
  }

  /** Catches up with the window after it has moved. An index may be a double, which would slow all that follows. */
  refresh(): void {
    const { base, first, end } = this.#text;
    this.start = (base + first.index) | 0;
    this.end = (base + end) | 0;
  }

  /** Where the spaces and tabs before a place start. */
  indentStart(at: number): number {
    const { bytes } = this.#kernel;
    while (at > this.start && (bytes[at - 1] === SPACE || bytes[at - 1] === TAB)) at--;
    return at;
  }

  lineEndBefore(at: number): string | undefined {
    if (at === this.start) return this.#text.first.index === this.#cut ? this.#lineEnd : undefined;
    const { bytes } = this.#kernel;
    if (bytes[at - 1] === LF) return at - 1 > this.start && bytes[at - 2] === CR ? "\r\n" : "\n";
    return bytes[at - 1] === CR ? "\r" : undefined;
  }

  startsLine(at: number): boolean {
    return this.lineEndBefore(at) !== undefined || (at === this.start && this.#text.first.index === 0);
  }

  leadOf(at: number): string | undefined {
    const start = this.indentStart(at);
    const lineEnd = this.lineEndBefore(start);
    return lineEnd && lineEnd + latin1Text(this.#kernel.bytes, start, at);
  }

  /** Where the next line starts, if this one has only blanks from a place on. */
  endOfBlankRest(at: number): number | undefined {
    const { bytes } = this.#kernel;
    while (at < this.end && (bytes[at] === SPACE || bytes[at] === TAB)) at++;
    if (at === this.end || (bytes[at] !== LF && bytes[at] !== CR)) return undefined;
    return bytes[at] === CR && at + 1 < this.end && bytes[at + 1] === LF ? at + 2 : at + 1;
  }
}
