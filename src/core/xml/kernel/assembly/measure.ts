import { BLOCK, byteAt, CR, equalTo, LF, VECTOR } from "./bytes";

/** A lane of bytes can count this far. */
const MOST_ROUNDS: usize = 255;
const STRETCH: usize = 32 * BLOCK;

function sumOfLanes(counts: v128): i32 {
  const sums = i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(counts));
  return (
    i32x4.extract_lane(sums, 0) +
    i32x4.extract_lane(sums, 1) +
    i32x4.extract_lane(sums, 2) +
    i32x4.extract_lane(sums, 3)
  );
}

/** Counts the LFs of a stretch, or gives -1 if it holds a CR. */
function countFeedsAlone(at: usize): i32 {
  let counts = i8x16.splat(0);
  let returns = counts;
  for (const stop = at + STRETCH; at < stop; at += 2 * VECTOR) {
    const front = v128.load(at);
    const back = v128.load(at, 16);
    counts = i8x16.sub(counts, i8x16.add(equalTo(front, LF), equalTo(back, LF)));
    returns = v128.or(returns, v128.or(equalTo(front, CR), equalTo(back, CR)));
  }
  return v128.any_true(returns) ? -1 : sumOfLanes(counts);
}

/** Counts LF, CRLF and lone CR. A CR that is the last byte counts, so a range should not end inside a CRLF. */
export function countLineEnds(at: usize, end: usize): i32 {
  let count = 0;
  for (; at + STRETCH < end; at += STRETCH) {
    const feeds = countFeedsAlone(at);
    if (feeds < 0) break;
    count += feeds;
  }
  while (at + VECTOR < end) {
    let counts = i8x16.splat(0);
    for (const stop = min(at + MOST_ROUNDS * VECTOR, end - VECTOR); at < stop; at += VECTOR) {
      const bytes = v128.load(at);
      const loneReturns = v128.andnot(equalTo(bytes, CR), equalTo(v128.load(at, 1), LF));
      counts = i8x16.sub(counts, v128.or(equalTo(bytes, LF), loneReturns));
    }
    count += sumOfLanes(counts);
  }
  for (; at < end; at++) {
    if (byteAt(at) === LF || (byteAt(at) === CR && (at + 1 === end || byteAt(at + 1) !== LF))) count++;
  }
  return count;
}

/** The place after the last line end, or `start`. */
export function findLineStart(start: usize, at: usize): usize {
  for (; at >= start + VECTOR; at -= VECTOR) {
    const bytes = v128.load(at - VECTOR);
    if (v128.any_true(v128.or(equalTo(bytes, LF), equalTo(bytes, CR)))) break;
  }
  while (at > start && byteAt(at - 1) !== LF && byteAt(at - 1) !== CR) at--;
  return at;
}

/** Counts the bytes from `low` to `high`: with the right bounds, characters or those past U+FFFF. */
export function countBytes(at: usize, end: usize, low: u32, high: u32): i32 {
  const floor = i8x16.splat(<i8>low);
  const span = i8x16.splat(<i8>(high - low));
  let count = 0;
  while (at + VECTOR < end) {
    let counts = i8x16.splat(0);
    for (const stop = min(at + MOST_ROUNDS * VECTOR, end - VECTOR); at < stop; at += VECTOR) {
      counts = i8x16.sub(counts, i8x16.le_u(i8x16.sub(v128.load(at), floor), span));
    }
    count += sumOfLanes(counts);
  }
  for (; at < end; at++) if (byteAt(at) - low <= high - low) count++;
  return count;
}
