// A block, and the end of a stream, start with a signature of 48 bits, at any bit of a byte.

export const BLOCK_SIGNATURE = 0x314159265359;
export const END_SIGNATURE = 0x177245385090;
export const SIGNATURE_BITS = 48;

/** Up to 48 bits, the most significant first. */
export function bitsAt(bytes: Uint8Array, position: number, count: number): number {
  let value = 0;
  for (let at = position; at < position + count; at++) value = 2 * value + ((bytes[at >> 3] >> (~at & 7)) & 1);
  return value;
}

/**
 * Wherever a signature starts, one of the 32 bits from there on starts a word of four bytes, and the first half of
 * that word lies within the signature. For each such half, this has 1 more than how far into the signature it is.
 */
const HALVES = new Uint8Array(1 << 16);
for (let depth = 0; depth < 32; depth++) HALVES[Math.floor(BLOCK_SIGNATURE / 2 ** (32 - depth)) % 2 ** 16] = depth + 1;

/** The first bit from `from` on where the bytes up to `end` look like the start of a block, or -1. */
export function findBlockSignature(bytes: Uint8Array, from: number, end: number): number {
  for (let at = ((from + 31) >> 5) << 2; at + 1 < end; at += 4) {
    const found = HALVES[(bytes[at] << 8) | bytes[at + 1]];
    if (found === 0) continue;
    const start = 8 * at - (found - 1);
    const isInRange = start >= from && start + SIGNATURE_BITS <= 8 * end;
    if (isInRange && bitsAt(bytes, start, SIGNATURE_BITS) === BLOCK_SIGNATURE) return start;
  }
  return -1;
}
