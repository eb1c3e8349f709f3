// The list of a formatter's edits, and the copy of the input that has them made.

import { tuning } from "../../../base/index.ts";
import type { Encoding } from "../../encodings/encoding.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import * as kernelLayout from "../../kernel/layout.ts";
import { encodeText, type Layout } from "../layout.ts";
import type { HeldBytes } from "./held.ts";

// V8 folds a module's own constants but not its imports.
const { EDIT_WORDS } = kernelLayout;

/** A queue of changes to the input, in order. They are numbered from the input's first. */
export class Edits {
  words = new Float64Array(EDIT_WORDS * 64);
  /** The number of the edit at the start of `words`. */
  first = 0;
  /** The number of the next edit. Lowering it takes edits back. */
  next = 0;

  add(start: number, end: number, level: number): void {
    const at = (this.next++ - this.first) * EDIT_WORDS;
    if (at === this.words.length) {
      const grown = new Float64Array(2 * at);
      grown.set(this.words);
      this.words = grown;
    }
    this.words[at] = start;
    this.words[at + 1] = end;
    this.words[at + 2] = level;
  }

  slice(start: number, end: number): Float64Array {
    return this.words.subarray((start - this.first) * EDIT_WORDS, (end - this.first) * EDIT_WORDS);
  }

  dropBefore(edit: number): void {
    if (edit === this.first) return;
    this.words.copyWithin(0, (edit - this.first) * EDIT_WORDS, (this.next - this.first) * EDIT_WORDS);
    this.first = edit;
  }
}

/** Of the input that goes to the kernel at once, each edit is expected to take at least this many bytes. */
const BYTES_PER_EDIT = 16;

/** Writes held bytes with their edits, in one encoding. */
export class Splicer {
  readonly encoding: Encoding;
  /** Whether any edit has made a difference. */
  hasChanged = false;
  readonly #kernel: Kernel;
  /** The line end, the prefix and the indent. */
  readonly #parts: Uint8Array[];

  constructor(kernel: Kernel, { eol, prefix, indent }: Layout, encoding: Encoding) {
    this.#kernel = kernel;
    this.encoding = encoding;
    this.#parts = [eol, prefix, indent].map((text) => encodeText(text, encoding));
  }

  /** Writes and drops the edits before `lastEdit` and the bytes before `end`. Each piece is good until the next. */
  *write(held: HeldBytes, edits: Edits, lastEdit: number, end: number): Generator<Uint8Array> {
    const [eol, prefix, indent] = this.#parts;
    let offset = held.start;
    for (let edit = edits.first; edit < lastEdit; ) {
      const size = 2 * tuning.readSize;
      const words = edits.slice(edit, Math.min(lastEdit, edit + Math.ceil(size / BYTES_PER_EDIT)));
      const [start, gapEnd, level] = words;
      if (start - offset > size) {
        yield held.slice(offset, start);
        offset = start;
      }
      // Both are large enough for the first edit, so that there is always progress.
      const source = held.slice(offset, Math.min(words[words.length - 2], Math.max(gapEnd, offset + size)));
      const room = 2 * size + eol.length + prefix.length + Math.max(level, 0) * indent.length;
      const { taken, output } = this.#splice(words, offset, source, room);
      edit += taken;
      offset = words[(taken - 1) * EDIT_WORDS + 1];
      if (output.length > 0) yield output;
    }
    if (offset < end) yield held.slice(offset, end);
    edits.dropBefore(lastEdit);
    held.dropBefore(end);
  }

  #splice(
    words: Float64Array,
    offset: number,
    source: Uint8Array,
    room: number,
  ): { taken: number; output: Uint8Array } {
    const kernel = this.#kernel;
    const inputs = [new Uint8Array(words.buffer, words.byteOffset, words.byteLength), source, ...this.#parts];
    const starts = [kernel.scratch(inputs.reduce((sum, { length }) => sum + length, room))];
    for (const [i, input] of inputs.entries()) {
      kernel.bytes.set(input, starts[i]);
      starts.push(starts[i] + input.length);
    }
    const [edits, from, eol, prefix, indent, to] = starts;
    kernel.call.setLineParts(eol, prefix, indent, to);
    const taken = kernel.call.splice(edits, words.length / EDIT_WORDS, offset, from, eol, to, to + room);
    this.hasChanged ||= kernel.call.splicedDiffers() === 1;
    return { taken, output: kernel.bytes.subarray(to, kernel.call.splicedEnd()) };
  }
}
