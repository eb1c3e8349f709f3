// The text of tokens, as bytes.

import { concatBytes } from "../../base/index.ts";
import { isTextKind, type Tape } from "../../xml/index.ts";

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
