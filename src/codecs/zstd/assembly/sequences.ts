// RFC 8878 section 3.1.1.3.2: each sequence copies some literals, and then a match from earlier output.
import { damaged } from "../../assembly/host";
import { accuracyOf, forgetTables, LITERAL_LENGTHS, MATCH_LENGTHS, OFFSETS, readTables, stateOf } from "./fse";
import { bitsAt, Input, LONGEST_BLOCK, lowBits, SLACK, take, takeByte, topOfStream, wordAt } from "./input";
import { LITERALS } from "./literals";

// The output of a frame, as far back as matches may reach. It is a ring in which no block is split.

export class Window {
  static size: u32 = 0;
  static start: usize = 0;
  static end: usize = 0;
  /** Where the next byte goes. */
  static at: usize = 0;
  /** How many bytes the ring held when it last started over. */
  static lapLength: u32 = 0;
}

/** Gives false if there is not the memory for it. */
export function startWindow(size: u32): bool {
  Window.size = size;
  Window.start = Window.at = __heap_base;
  Window.end = Window.start + size + 2 * (LONGEST_BLOCK + SLACK);
  Window.lapLength = 0;
  const missingPages = i32(Window.end >> 16) + 1 - memory.size();
  return missingPages <= 0 || memory.grow(missingPages) >= 0;
}

/** Gives where the block will lie. */
export function startBlock(): usize {
  if (Window.at + LONGEST_BLOCK + SLACK > Window.end) {
    Window.lapLength = u32(Window.at - Window.start);
    Window.at = Window.start;
  }
  return Window.at;
}

/** Copies 16 bytes at a time, and so up to 16 too many. */
// @inline
function copyRoughly(to: usize, from: usize, length: u32): void {
  v128.store(to, v128.load(from));
  for (let done: u32 = 16; done < length; done += 16) v128.store(to + done, v128.load(from + done));
}

/** Writes `length` bytes at `to`, each a copy of the one `distance` before it. */
// @inline
function copyMatch(to: usize, distance: u32, length: u32): void {
  const inLap = u32(to - Window.start);
  if (distance > inLap) {
    if (Window.lapLength === 0 || distance > Window.size) damaged("a match outside its window");
    const count = min(distance - inLap, length);
    copyRoughly(to, to + Window.lapLength - distance, count);
    if (count === length) return;
    to += count;
    length -= count;
  }
  if (distance < 16) {
    if (distance === 0) damaged("a match outside its window");
    // Such a match is periodic, so after each copy the same bytes lie twice as far back too.
    for (; distance < 16 && distance < length; distance *= 2) {
      v128.store(to, v128.load(to - distance));
      to += distance;
      length -= distance;
    }
  }
  copyRoughly(to, to - distance, length);
}

/** The last three distances, the latest first. */
const RECENT: usize = memory.data(12, 16);
/** The sequences of a block: the number of literals, the length of the match and its distance. */
const SEQUENCE_SIZE: u32 = 12;
const SHORTEST_MATCH: u32 = 3;
const MOST_SEQUENCES: u32 = LONGEST_BLOCK / SHORTEST_MATCH;
const SEQUENCES: usize = memory.data(MOST_SEQUENCES * SEQUENCE_SIZE, 16);

export function forgetSequences(): void {
  forgetTables();
  store<u32>(RECENT, 1, 0);
  store<u32>(RECENT, 4, 4);
  store<u32>(RECENT, 8, 8);
}

function readCount(): u32 {
  const first = takeByte();
  if (first < 128) return first;
  return first < 255 ? ((first - 128) << 8) + takeByte() : u32(load<u16>(take(2))) + 0x7f00;
}

/** Section 3.1.1.5: the offsets 1 to 3 stand for recent distances. */
// @inline
function distanceOf(offset: u32, literalLength: u32): u32 {
  const latest = load<u32>(RECENT);
  let distance = offset - 3;
  let third = load<u32>(RECENT, 4);
  if (offset <= 3) {
    const index = offset - u32(literalLength !== 0);
    if (index === 0) return latest;
    distance = index === 3 ? latest - 1 : load<u32>(4 * index, RECENT);
    if (index === 1) third = load<u32>(RECENT, 8);
  }
  store<u32>(RECENT, distance, 0);
  store<u32>(RECENT, latest, 4);
  store<u32>(RECENT, third, 8);
  return distance;
}

/** Fills SEQUENCES up to `end`, from the rest of the input. */
function decode(end: u32): void {
  const bottom = Input.at * 8;
  let position = topOfStream(Input.at, Input.end);
  position -= accuracyOf(LITERAL_LENGTHS);
  let literal = stateOf(LITERAL_LENGTHS, bitsAt(position, accuracyOf(LITERAL_LENGTHS)));
  position -= accuracyOf(OFFSETS);
  let offset = stateOf(OFFSETS, bitsAt(position, accuracyOf(OFFSETS)));
  position -= accuracyOf(MATCH_LENGTHS);
  let match = stateOf(MATCH_LENGTHS, bitsAt(position, accuracyOf(MATCH_LENGTHS)));
  for (let at: u32 = 0; ; ) {
    position -= offset.extraBits;
    const offsetValue = offset.value + bitsAt(position, offset.extraBits);
    position -= u32(match.extraBits) + literal.extraBits;
    const lengths = wordAt(position);
    const literalLength = literal.value + lowBits(lengths, literal.extraBits);
    store<u32>(at, literalLength, SEQUENCES);
    store<u32>(at, match.value + lowBits(lengths >> literal.extraBits, match.extraBits), SEQUENCES + 4);
    store<u32>(at, distanceOf(offsetValue, literalLength), SEQUENCES + 8);
    at += SEQUENCE_SIZE;
    if (at === end || position < bottom) break;

    position -= u32(literal.nextBits) + match.nextBits + offset.nextBits;
    const forOffset = wordAt(position);
    const forMatch = forOffset >> offset.nextBits;
    const forLiteral = forMatch >> match.nextBits;
    offset = stateOf(OFFSETS, offset.nextBase + lowBits(forOffset, offset.nextBits));
    match = stateOf(MATCH_LENGTHS, match.nextBase + lowBits(forMatch, match.nextBits));
    literal = stateOf(LITERAL_LENGTHS, literal.nextBase + lowBits(forLiteral, literal.nextBits));
  }
  if (position !== bottom) damaged("sequences that do not fill their stream");
}

/** Writes what the SEQUENCES up to `end` stand for, and then the literals that are left. */
function execute(end: u32, literalCount: u32): void {
  let to = Window.at;
  let used: u32 = 0;
  // Every literal is written once, so it is the matches that can make a block too long.
  let room = i32(LONGEST_BLOCK - literalCount);
  for (let at: u32 = 0; at < end; at += SEQUENCE_SIZE) {
    const literalLength = load<u32>(at, SEQUENCES);
    const matchLength = load<u32>(at, SEQUENCES + 4);
    room -= matchLength;
    if (room < 0 || used + literalLength > literalCount) damaged("sequences that overrun it");
    copyRoughly(to, LITERALS + used, literalLength);
    used += literalLength;
    to += literalLength;
    copyMatch(to, load<u32>(at, SEQUENCES + 8), matchLength);
    to += matchLength;
  }
  copyRoughly(to, LITERALS + used, literalCount - used);
  Window.at = to + literalCount - used;
}

/** Reads the rest of the block, and writes what it stands for. Two short loops keep more in registers than one. */
export function runSequences(literalCount: u32): void {
  const count = readCount();
  if (count > MOST_SEQUENCES) damaged("too many sequences");
  if (count > 0) {
    readTables();
    decode(count * SEQUENCE_SIZE);
  } else if (Input.at !== Input.end) damaged("bytes to spare");
  execute(count * SEQUENCE_SIZE, literalCount);
}
