// Where the tokenizer stands. Functions that read a token give the place after it, or STOPPED.
import { BAD_CHARACTER, DOCUMENT, DOCUMENT_END, ELEMENT_END, NEEDS_INPUT, NO_TOKEN } from "../layout";
import { byteAt } from "./bytes";
import { Path, pathById } from "./paths";
import { Growable } from "./storage";
import { emit, makeRoom, sideArea, tokenAt, tokenCount, truncateTape } from "./tape";

export const STOPPED: usize = 0;

/** An open element. The outermost frame is the document. */
@unmanaged
export class Frame {
  /** With the namespaces that it declares: what its children are looked up under. */
  path!: Path;
  /** Without them: what its end tag is compared with. */
  named!: Path;
  token!: i32;
}

const FRAME_BYTES = offsetof<Frame>();
const frames = new Growable();

export class Scan {
  /** The sentinel stands here. */
  static end: usize = 0;
  static options: i32 = 0;
  static position: usize = 0;
  static stop: i32 = 0;
  static faultAt: usize = 0;
  static top: Frame = changetype<Frame>(0);
  static depth: i32 = 0;
  static maxDepth: i32 = 0;
  /** An entity's text may not close elements that were open before it. */
  static floor: i32 = 0;
  static hasRoot: bool = false;
  /** Where the path that is expected of the next start tag is kept. */
  static expected: usize = 0;
  /** The kind of the comment or CDATA section that the last window ended in, or 0. */
  static unfinished: i32 = 0;
  /** Elements in this window that were to be skipped, but do not end in it. */
  static misses: i32 = 0;
  /** Bytes that entities and defaults have added, and may add. */
  static growth: f64 = 0;
  static maxGrowth: f64 = 0;
}

export function stopAt(reason: i32, at: usize): usize {
  Scan.stop = reason;
  Scan.faultAt = at;
  return STOPPED;
}

/** Stops for a byte that does not belong, unless it is only the end of the window. */
export function refuse(reason: i32, at: usize): usize {
  if (at >= Scan.end) return stopAt(NEEDS_INPUT, at);
  return stopAt(byteAt(at) === 0 ? BAD_CHARACTER : reason, at);
}

// @inline
export function hasOption(option: i32): bool {
  return (Scan.options & option) !== 0;
}

export function frameAt(depth: i32): Frame {
  return changetype<Frame>(frames.start + <usize>depth * FRAME_BYTES);
}

function expectChildOf(path: Path): void {
  Scan.expected = changetype<usize>(path) + offsetof<Path>("firstChild");
}

export function expectSiblingOf(path: Path): void {
  Scan.expected = changetype<usize>(path) + offsetof<Path>("next");
}

// @inline
export function pushFrame(path: Path, named: Path, token: i32): void {
  let next = changetype<usize>(Scan.top) + FRAME_BYTES;
  if (next + FRAME_BYTES >= frames.limit) {
    frames.end = next;
    next = frames.reserve(FRAME_BYTES);
  }
  const frame = changetype<Frame>(next);
  frame.path = path;
  frame.named = named;
  frame.token = token;
  Scan.top = frame;
  Scan.depth++;
  expectChildOf(path);
}

// @inline
export function emitEnd(path: Path, token: i32, end: usize): void {
  if (token !== NO_TOKEN) tokenAt(token).link = tokenCount();
  emit(path.tokenBits | ELEMENT_END, <usize>Scan.top.token, end, token);
}

// @inline
export function closeElement(end: usize): void {
  const frame = Scan.top;
  Scan.top = changetype<Frame>(changetype<usize>(frame) - FRAME_BYTES);
  Scan.depth--;
  emitEnd(frame.path, frame.token, end);
  expectSiblingOf(frame.named);
}

/** Puts the top-level elements that follow under another root path. */
export function setRoot(root: i32): void {
  const frame = frameAt(0);
  frame.path = pathById(root);
  frame.named = frame.path;
  expectChildOf(frame.path);
}

function openDocument(root: i32, at: usize): void {
  makeRoom();
  setRoot(root);
  Scan.top.token = tokenCount();
  Scan.hasRoot = false;
  emit(Scan.top.path.tokenBits | DOCUMENT, at, at, NO_TOKEN);
}

/** Ends whatever is open, so that every link on the tape leads somewhere. */
export function closeAll(at: usize): void {
  for (makeRoom(); Scan.depth > 0; makeRoom()) closeElement(at);
  if (Scan.top.token !== NO_TOKEN) tokenAt(Scan.top.token).link = tokenCount();
  emit(Scan.top.path.tokenBits | DOCUMENT_END, <usize>NO_TOKEN, at, Scan.top.token);
}

export function nextDocument(at: usize): void {
  closeAll(at);
  openDocument(Scan.top.path.id, at);
}

/** Starts a new input, on an empty tape. */
export function begin(root: i32, at: usize, maxDepth: i32): void {
  frames.clear();
  Scan.top = changetype<Frame>(frames.reserve(FRAME_BYTES));
  Scan.depth = 0;
  Scan.maxDepth = maxDepth;
  Scan.unfinished = 0;
  Scan.growth = 0;
  clearTape();
  openDocument(root, at);
}

/** Forgets the tokens so far, and keeps the open elements. */
export function clearTape(): void {
  truncateTape(0);
  sideArea.clear();
  for (let depth = Scan.depth; depth >= 0 && frameAt(depth).token !== NO_TOKEN; depth--) {
    frameAt(depth).token = NO_TOKEN;
  }
}

/** Goes back to a depth and a length of the tape at which the tokenizer once stood. */
export function rewind(depth: i32, tokens: i32): void {
  Scan.depth = depth;
  Scan.top = frameAt(depth);
  Scan.unfinished = 0;
  expectChildOf(Scan.top.path);
  truncateTape(tokens);
}

/** Writes a token that the host has read. */
export function addToken(kind: i32, start: usize, end: usize): void {
  makeRoom();
  emit(Scan.top.path.tokenBits | kind, start, end, Scan.top.token);
}

export function position(): usize {
  return Scan.position;
}

export function faultAt(): usize {
  return Scan.faultAt;
}

export function depth(): i32 {
  return Scan.depth;
}

export function hasRoot(): bool {
  return Scan.hasRoot;
}

export function setHasRoot(has: bool): void {
  Scan.hasRoot = has;
}

export function unfinished(): i32 {
  return Scan.unfinished;
}

export function openPath(depth: i32): i32 {
  return frameAt(depth).path.id;
}

export function openToken(depth: i32): i32 {
  return frameAt(depth).token;
}

export function growth(): f64 {
  return Scan.growth;
}

export function setGrowth(bytes: f64, most: f64): void {
  Scan.growth = bytes;
  Scan.maxGrowth = most;
}
