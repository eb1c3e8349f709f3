// From the sorted bytes of a block back to its text, and the checksum of that.
import { COUNTS, LONGEST_BLOCK, SORTED, VECTOR } from "./symbols";

// Inverts the Burrows-Wheeler transform.
//
// Each byte of the text has a cell, which also names the cell of the next byte. The cells fill 3.6 MB and the chain
// jumps about in them, so to follow it from its start is to wait for memory at each step. So every 1,024th cell starts
// a stretch, which ends where the chain meets the start of another. Several lanes each follow a stretch, and wait at
// the same time. The stretches are then joined in the order of the chain.

const SPACING_BITS: u32 = 10;
const LANE_COUNT: u32 = 16;
/** One lane may get the whole text. The odd part keeps lanes out of each other's lines of the cache. */
const LANE_SIZE: u32 = LONGEST_BLOCK + 96;

/** `nextCell << 8 | byte`, with STARTS_STRETCH on top. */
const CELLS: usize = memory.data(4 * LONGEST_BLOCK, 16);
const STARTS_STRETCH: u32 = 1 << 31;
/** For each lane, the cell that it reads next and the stretch that it is in. */
const LANE_CELLS: usize = memory.data(4 * LANE_COUNT, 16);
const LANE_STRETCHES: usize = memory.data(4 * LANE_COUNT, 16);
const LANE_TEXTS: usize = memory.data(LANE_COUNT * LANE_SIZE, 16);
/** For each stretch, where its bytes start and end among the LANE_TEXTS, and which stretch follows it. */
const MOST_STRETCHES: u32 = (LONGEST_BLOCK >> SPACING_BITS) + 1;
const STARTS: usize = memory.data(4 * MOST_STRETCHES, 16);
const ENDS: usize = memory.data(4 * MOST_STRETCHES, 16);
const FOLLOWERS: usize = memory.data(4 * MOST_STRETCHES, 16);

/** A stable sort of the bytes, in which each keeps its former place as the link. */
function link(length: u32): void {
  for (let byte: u32 = 0, sum: u32 = 0; byte < 256; byte++) {
    const count = load<u32>(4 * byte, COUNTS);
    store<u32>(4 * byte, 4 * sum, COUNTS);
    sum += count;
  }
  for (let index: u32 = 0; index < length; index++) {
    const byte: u32 = load<u8>(index, SORTED);
    const cell = load<u32>(4 * byte, COUNTS);
    store<u32>(4 * byte, cell + 4, COUNTS);
    store<u32>(cell, (index << 8) | byte, CELLS);
  }
}

/** Writes the byte of a cell, and moves the lane on. */
// @inline
function step(lane: u32, cell: u32, at: u32): void {
  store<u8>(at, cell, LANE_TEXTS);
  store<u32>(4 * lane, cell >> 8, LANE_CELLS);
}

// @inline
function startStretch(lane: u32, index: u32, at: u32): void {
  store<u32>(4 * lane, index >> SPACING_BITS, LANE_STRETCHES);
  store<u32>(4 * (index >> SPACING_BITS), at, STARTS);
  step(lane, load<u32>(4 * index, CELLS) & ~STARTS_STRETCH, at);
}

// @inline
function endStretch(lane: u32, at: u32): void {
  const stretch = load<u32>(4 * lane, LANE_STRETCHES);
  store<u32>(4 * stretch, at, ENDS);
  store<u32>(4 * stretch, load<u32>(4 * lane, LANE_CELLS) >> SPACING_BITS, FOLLOWERS);
}

// @inline
function nextCell(lane: u32): u32 {
  return load<u32>(4 * load<u32>(4 * lane, LANE_CELLS), CELLS);
}

/** Follows a lane to the end of its stretch, alone. */
function finishStretch(lane: u32, at: u32): void {
  for (let cell = nextCell(lane); !(cell & STARTS_STRETCH); cell = nextCell(lane)) step(lane, cell, at++);
  endStretch(lane, at);
}

/** The links are a permutation, so each stretch ends, at its own start if at no other, and no cell is in two. */
function followStretches(firstStart: u32, length: u32): void {
  const spacing: u32 = 1 << SPACING_BITS;
  let start = firstStart;
  let laneCount: u32 = 0;
  for (; laneCount < LANE_COUNT && start < length; laneCount++, start += spacing) {
    startStretch(laneCount, start, laneCount * LANE_SIZE);
  }
  let steps: u32 = 1;
  // In one round, each lane may need a new stretch.
  for (; start + LANE_COUNT * spacing < length; steps++) {
    for (let lane: u32 = 0, at = steps; lane < LANE_COUNT; lane++, at += LANE_SIZE) {
      const cell = nextCell(lane);
      if (!(cell & STARTS_STRETCH)) step(lane, cell, at);
      else {
        endStretch(lane, at);
        startStretch(lane, start, at);
        start += spacing;
      }
    }
  }
  for (let lane: u32 = 0; lane < laneCount; lane++) finishStretch(lane, lane * LANE_SIZE + steps);
  for (; start < length; start += spacing) {
    const at = load<u32>(4 * load<u32>(LANE_STRETCHES), ENDS);
    startStretch(0, start, at);
    finishStretch(0, at + 1);
  }
}

/** Puts the SORTED bytes back in the order of the text, in place. `origin` is the cell of the first. */
export function unsort(origin: u32, length: u32): void {
  link(length);
  const firstStart = origin & ((1 << SPACING_BITS) - 1);
  for (let index = firstStart; index < length; index += 1 << SPACING_BITS) {
    store<u32>(4 * index, load<u32>(4 * index, CELLS) | STARTS_STRETCH, CELLS);
  }
  followStretches(firstStart, length);
  // The chain of a periodic text is a short loop, which this goes round many times.
  for (let at: u32 = 0, stretch = origin >> SPACING_BITS; at < length; stretch = load<u32>(4 * stretch, FOLLOWERS)) {
    const start = load<u32>(4 * stretch, STARTS);
    const count = min(load<u32>(4 * stretch, ENDS) - start, length - at);
    memory.copy(SORTED + at, LANE_TEXTS + start, count);
    at += count;
  }
}

// The last step: in the text of a block, four equal bytes are followed by the number of further copies, up to 255.

// bzip2's CRC-32, which unlike zlib's takes the most significant bit first.

const POLYNOMIAL: u32 = 0x04c11db7;
const STEP: u32 = 8;
/** Table n has what a byte adds to the CRC when n more bytes follow it, so that STEP bytes are taken at once. */
const TABLES: usize = memory.data(STEP * 1024, 16);

for (let byte: u32 = 0; byte < 256; byte++) {
  let crc = byte << 24;
  for (let table: u32 = 0; table < STEP; table++) {
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc >> 31 ? POLYNOMIAL : 0);
    store<u32>(table * 1024 + 4 * byte, crc, TABLES);
  }
}

// @inline
function share(byte: u32, following: u32): u32 {
  return load<u32>(TABLES + following * 1024 + 4 * byte);
}

export function updateCrc(crc: u32, at: usize, end: usize): u32 {
  for (; at + STEP <= end; at += STEP) {
    const first = crc ^ bswap<u32>(load<u32>(at));
    const second =
      share(load<u8>(at, 4), 3) ^ share(load<u8>(at, 5), 2) ^ share(load<u8>(at, 6), 1) ^ share(load<u8>(at, 7), 0);
    crc =
      second ^
      share(first >> 24, 7) ^
      share((first >> 16) & 255, 6) ^
      (share((first >> 8) & 255, 5) ^ share(first & 255, 4));
  }
  for (; at < end; at++) crc = (crc << 8) ^ share((crc >> 24) ^ load<u8>(at), 0);
  return crc;
}

/** Runs can make a block 50 times as long, so it is expanded in pieces of about this size. */
const PIECE_SIZE: u32 = 2 << 20;
const RUN_TRIGGER: u32 = 4;
export const PIECE: usize = memory.data(PIECE_SIZE + 512, 16);
/** Where the text lies once it is unsorted. */
export const TEXT: usize = SORTED;

/** Where in the text the last piece ended. */
export let expandedTo: u32 = 0;

/** Expands the text from `at` into PIECE, until that is full or the text ends, and gives the length of the piece. */
export function expand(at: u32, end: u32): u32 {
  let length: u32 = 0;
  while (at < end && length < PIECE_SIZE) {
    const bytes = v128.load(at, TEXT);
    v128.store(length, bytes, PIECE);
    const pairs = i8x16.eq(bytes, v128.load(at, TEXT + 1));
    const rest = v128.and(i8x16.eq(bytes, v128.load(at, TEXT + 2)), i8x16.eq(bytes, v128.load(at, TEXT + 3)));
    const runStarts = i8x16.bitmask(v128.and(pairs, rest));
    if (runStarts === 0 && at + VECTOR <= end) {
      at += VECTOR;
      length += VECTOR;
      continue;
    }
    const plain: u32 = ctz(runStarts | (1 << VECTOR));
    if (at + plain + RUN_TRIGGER >= end) {
      // No count follows: these are the last bytes.
      v128.store(length, v128.load(at, TEXT + VECTOR), PIECE + VECTOR);
      length += end - at;
      at = end;
      break;
    }
    at += plain;
    length += plain;
    const copies = v128.load8_splat(at, TEXT);
    const runEnd = length + RUN_TRIGGER + u32(load<u8>(at, TEXT + RUN_TRIGGER));
    for (; length < runEnd; length += VECTOR) v128.store(length, copies, PIECE);
    length = runEnd;
    at += RUN_TRIGGER + 1;
  }
  expandedTo = at;
  return length;
}
