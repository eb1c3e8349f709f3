// Inverts the Burrows-Wheeler transform.
//
// Each byte of the text has a cell, which also names the cell of the next byte. The cells fill 3.6 MB and the chain
// jumps about in them, so to follow it from its start is to wait for memory at each step. So every 1,024th cell starts
// a stretch, which ends where the chain meets the start of another. Several lanes each follow a stretch, and wait at
// the same time. The stretches are then joined in the order of the chain.
import { COUNTS, LONGEST_BLOCK, SORTED } from "./symbols";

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
