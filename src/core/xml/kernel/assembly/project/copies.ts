// Elements that are not in the input, such as the row of a group, are put together at the end of the tape.
import { ELEMENT, ELEMENT_END, NO_TOKEN } from "../../layout";
import { pathById } from "../paths";
import { emit, makeRoom, tokenAt, tokenCount } from "../tape";

/** Opens an element, and gives its token. */
export function appendElement(pathId: i32): i32 {
  makeRoom();
  emit(pathById(pathId).tokenBits | ELEMENT, 0, 0, NO_TOKEN);
  return tokenCount() - 1;
}

/** Copies some siblings with all that is in them, as children of `parent`. */
export function appendCopies(first: i32, end: i32, parent: i32): void {
  const shift = tokenCount() - first;
  for (let index = first; index < end; index++) {
    makeRoom();
    const token = tokenAt(index);
    let start = token.start;
    if (token.kind === ELEMENT_END) start = <i32>start < first ? <usize>parent : start + shift;
    emit(token.head, start, token.end, token.link < first ? parent : token.link + shift);
  }
}

export function appendEnd(element: i32, parent: i32): void {
  makeRoom();
  tokenAt(element).link = tokenCount();
  emit(tokenAt(element).path.tokenBits | ELEMENT_END, <usize>parent, 1, element);
}
