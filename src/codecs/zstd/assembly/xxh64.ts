// XXH64 with seed 0, whose low 32 bits are the checksum of a zstd frame.

const PRIME_1: u64 = 0x9e3779b185ebca87;
const PRIME_2: u64 = 0xc2b2ae3d27d4eb4f;
const PRIME_3: u64 = 0x165667b19e3779f9;
const PRIME_4: u64 = 0x85ebca77c2b2ae63;
const PRIME_5: u64 = 0x27d4eb2f165667c5;
const STRIPE: u32 = 32;

const LANES: usize = memory.data(STRIPE, 16);
/** The bytes after the last whole stripe. */
const HELD: usize = memory.data(STRIPE, 16);
let total: u64 = 0;

// @inline
function round(lane: u64, word: u64): u64 {
  return rotl<u64>(lane + word * PRIME_2, 31) * PRIME_1;
}

// @inline
function laneAt(index: u32): u64 {
  return load<u64>(8 * index, LANES);
}

function setLanes(a: u64, b: u64, c: u64, d: u64): void {
  store<u64>(LANES, a, 0);
  store<u64>(LANES, b, 8);
  store<u64>(LANES, c, 16);
  store<u64>(LANES, d, 24);
}

/** Gives where the whole stripes end. */
function mixStripes(at: usize, end: usize): usize {
  let a = laneAt(0);
  let b = laneAt(1);
  let c = laneAt(2);
  let d = laneAt(3);
  for (; at + STRIPE <= end; at += STRIPE) {
    a = round(a, load<u64>(at, 0));
    b = round(b, load<u64>(at, 8));
    c = round(c, load<u64>(at, 16));
    d = round(d, load<u64>(at, 24));
  }
  setLanes(a, b, c, d);
  return at;
}

export function startHash(): void {
  setLanes(PRIME_1 + PRIME_2, PRIME_2, 0, 0 - PRIME_1);
  total = 0;
}

export function updateHash(at: usize, length: u32): void {
  const end = at + length;
  const held = u32(total % STRIPE);
  total += length;
  if (held > 0) {
    const count = min(STRIPE - held, length);
    memory.copy(HELD + held, at, count);
    mixStripes(HELD, HELD + held + count);
    at += count;
  }
  at = mixStripes(at, end);
  memory.copy(HELD, at, end - at);
}

export function checksum(): u32 {
  let hash = PRIME_5;
  if (total >= STRIPE) {
    hash = rotl<u64>(laneAt(0), 1) + rotl<u64>(laneAt(1), 7) + rotl<u64>(laneAt(2), 12) + rotl<u64>(laneAt(3), 18);
    for (let index: u32 = 0; index < 4; index++) hash = (hash ^ round(0, laneAt(index))) * PRIME_1 + PRIME_4;
  }
  hash += total;
  const end = HELD + usize(total % STRIPE);
  let at = HELD;
  for (; at + 8 <= end; at += 8) hash = rotl<u64>(hash ^ round(0, load<u64>(at)), 27) * PRIME_1 + PRIME_4;
  for (; at + 4 <= end; at += 4) hash = rotl<u64>(hash ^ (u64(load<u32>(at)) * PRIME_1), 23) * PRIME_2 + PRIME_3;
  for (; at < end; at++) hash = rotl<u64>(hash ^ (u64(load<u8>(at)) * PRIME_5), 11) * PRIME_1;
  hash = (hash ^ (hash >> 33)) * PRIME_2;
  hash = (hash ^ (hash >> 29)) * PRIME_3;
  return u32(hash ^ (hash >> 32));
}
