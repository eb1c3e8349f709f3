// The whitespace around markup, for a plan that `rewrites`. A lead is what begins a line of a tag's own, such as "\n  ".

import { latin1Text } from "../../base/index.ts";
import type { SourceText } from "../../xml/index.ts";
import type { Context } from "./context.ts";

const [TAB, LF, CR, SPACE] = [0x09, 0x0a, 0x0d, 0x20];

/** Reads a window that starts at a cut, or at the start of its input. Places are addresses in the kernel's memory. */
export class Lines {
  readonly #text: SourceText;
  /** The index of that cut, and the line end before it, which the window lacks. */
  #cut = 0;
  #lineEnd: string | undefined;

  constructor(text: SourceText) {
    this.#text = text;
  }

  startAt(index: number, context?: Context): void {
    this.#cut = index;
    this.#lineEnd = context?.lineEnd;
  }

  /** Where the spaces and tabs before a place start. */
  indentStart(at: number): number {
    const { kernel, base, first } = this.#text;
    const [bytes, floor] = [kernel.bytes, base + first.index];
    while (at > floor && (bytes[at - 1] === SPACE || bytes[at - 1] === TAB)) at--;
    return at;
  }

  lineEndBefore(at: number): string | undefined {
    const { kernel, base, first } = this.#text;
    const index = at - base;
    if (index === first.index) return index === this.#cut ? this.#lineEnd : undefined;
    const { bytes } = kernel;
    if (bytes[at - 1] === LF) return index - 1 > first.index && bytes[at - 2] === CR ? "\r\n" : "\n";
    return bytes[at - 1] === CR ? "\r" : undefined;
  }

  startsLine(at: number): boolean {
    return at === this.#text.base || this.lineEndBefore(at) !== undefined;
  }

  leadOf(at: number): string | undefined {
    const start = this.indentStart(at);
    const lineEnd = this.lineEndBefore(start);
    return lineEnd && lineEnd + latin1Text(this.#text.kernel.bytes, start, at);
  }

  /** Where the next line starts, if this one has only blanks from a place on. */
  endOfBlankRest(at: number): number | undefined {
    const { kernel, base, end } = this.#text;
    const [bytes, ceiling] = [kernel.bytes, base + end];
    while (at < ceiling && (bytes[at] === SPACE || bytes[at] === TAB)) at++;
    if (at === ceiling || (bytes[at] !== LF && bytes[at] !== CR)) return undefined;
    return bytes[at] === CR && at + 1 < ceiling && bytes[at + 1] === LF ? at + 2 : at + 1;
  }
}
