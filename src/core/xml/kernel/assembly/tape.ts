// The layout of a token is described in ../layout.ts.
import { BROKEN, ELEMENT, END, KIND_MASK, LINK, NO_TOKEN, PATH_SHIFT, START } from "../layout";
import { Path, pathById } from "./paths";
import { Arena, Growable } from "./storage";

const TOKEN_BYTES: usize = 16;
/** No step of the tokenizer writes more tokens than this between two calls to `makeRoom`. */
const ROOM: usize = 8 * TOKEN_BYTES;

const storage = new Growable();
// The fields of `storage`, as globals: the tokenizer touches them for every token.
let first: usize = 0;
let free: usize = 0;
let limit: usize = 0;

/** Decoded text, and whatever else the tape points to outside the input. */
export const sideArea = new Arena();

export function tapeStart(): usize {
  return first;
}

// @inline
export function tokenCount(): i32 {
  return <i32>((free - first) / TOKEN_BYTES);
}

export function truncateTape(count: i32): void {
  free = first + <usize>count * TOKEN_BYTES;
}

// @inline
export function makeRoom(): void {
  if (free >= limit) reserveTape(0);
}

export function reserveTape(size: usize): void {
  storage.end = free;
  free = storage.reserve(size + 2 * ROOM);
  first = storage.start;
  limit = storage.limit - ROOM;
}

// @inline
export function emit(head: i32, start: usize, end: usize, link: i32): void {
  const token = free;
  store<i32>(token, head);
  store<usize>(token, start, START * 4);
  store<usize>(token, end, END * 4);
  store<i32>(token, link, LINK * 4);
  free = token + TOKEN_BYTES;
}

export function appendToken(head: i32, start: usize, end: usize, link: i32): void {
  makeRoom();
  emit(head, start, end, link);
}

/** A token in place. It is good only until the tape grows. */
@unmanaged
export class Token {
  head!: i32;
  start!: usize;
  end!: usize;
  link!: i32;

  get kind(): i32 {
    return this.head & KIND_MASK;
  }

  get path(): Path {
    return pathById(this.head >> PATH_SHIFT);
  }

  get length(): usize {
    return this.end - this.start;
  }
}

// @inline
export function tokenAt(index: i32): Token {
  return changetype<Token>(first + <usize>index * TOKEN_BYTES);
}

// A run is some siblings of one path with no other element between them, as records mostly are.

/** The next element of an element's run, if that starts before `end`. */
// @inline
export function nextInRun(element: i32, end: i32): i32 {
  const head = tokenAt(element).head;
  for (let index = tokenAt(element).link + 1; index < end; index++) {
    const token = tokenAt(index);
    if (token.head === head) return index;
    if (token.kind === ELEMENT || token.kind >= BROKEN) break;
  }
  return NO_TOKEN;
}

/** The latest run that was walked. */
export class Run {
  static length: i32 = 0;
}

/** Walks the run from an element, and gives its last. */
export function skipRunFrom(element: i32, end: i32): i32 {
  const head = tokenAt(element).head;
  let length = 1;
  for (let next = nextInRun(element, end); next !== NO_TOKEN; next = nextInRun(element, end)) {
    // Short records mostly have as many tokens each. With that guess, the processor need not wait for each link.
    const size = tokenAt(element).link - element;
    const stride = next - element;
    element = next;
    length++;
    while (stride <= size + 2 && element + stride < end && tokenAt(element).link === element + size) {
      // At most one token lies between the two, and another element or parent would take more.
      if (tokenAt(element + stride).head !== head || tokenAt(element + stride - 1).kind === BROKEN) break;
      element += stride;
      length++;
    }
  }
  Run.length = length;
  return element;
}

export function runLength(): i32 {
  return Run.length;
}

/** Room that lives as long as the tape does. */
export function takeSide(size: usize): usize {
  return sideArea.take(size);
}
