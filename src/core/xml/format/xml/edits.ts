import * as layout from "../../kernel/layout.ts";

const { EDIT_WORDS } = layout;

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
