import { indexOfText } from "../../base/index.ts";

const BANG = 0x21;
const QUOTE = 0x22;
const APOSTROPHE = 0x27;
const DASH = 0x2d;
const LESS = 0x3c;
const GREATER = 0x3e;
const QUESTION = 0x3f;
const OPEN_BRACKET = 0x5b;
const CLOSE_BRACKET = 0x5d;

/**
 * The index just past the `>` of the DOCTYPE whose `<` is at `start`, or -1 if it does not end before `end`.
 * One that runs into a tag ends there, so that parsing it names the fault without the whole input being read first.
 */
export function doctypeEnd(bytes: Uint8Array, start: number, end: number): number {
  const view = bytes.subarray(0, end);
  const past = (closer: string | number, from: number): number => {
    const found = typeof closer === "string" ? indexOfText(view, closer, from) : view.indexOf(closer, from);
    return found < 0 ? view.length : found + (typeof closer === "string" ? closer.length : 1);
  };
  let inSubset = false;
  let at = start + 1;
  while (at < view.length) {
    const byte = view[at++];
    if (byte === QUOTE || byte === APOSTROPHE) at = past(byte, at);
    else if (byte === OPEN_BRACKET) inSubset = true;
    else if (byte === CLOSE_BRACKET) inSubset = false;
    else if (byte === GREATER && !inSubset) return at;
    else if (byte === LESS && at < view.length) {
      if (view[at] === QUESTION) at = past("?>", at + 1);
      else if (view[at] !== BANG) return at;
      else if (view[at + 1] === DASH && view[at + 2] === DASH) at = past("-->", at + 3);
    }
  }
  return -1;
}
