const PRIME_1 = 0x9e3779b185ebca87n;
const PRIME_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME_3 = 0x165667b19e3779f9n;
const PRIME_4 = 0x85ebca77c2b2ae63n;
const PRIME_5 = 0x27d4eb2f165667c5n;
const STRIPE = 32;

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (value: bigint, bits: bigint): bigint => wrap(value << bits) | (wrap(value) >> (64n - bits));
const round = (lane: bigint, word: bigint): bigint => wrap(rotate(lane + word * PRIME_2, 31n) * PRIME_1);

// `round`, written out: V8 uses machine words only where it sees every step cut to 64 bits.
function mixStripes(lanes: BigUint64Array, words: BigUint64Array, count: number): void {
  for (let index = 0; index < count; index++) {
    const sum = BigInt.asUintN(64, lanes[index & 3] + BigInt.asUintN(64, words[index] * 0xc2b2ae3d27d4eb4fn));
    const rotated = BigInt.asUintN(64, BigInt.asUintN(64, sum << 31n) | BigInt.asUintN(64, sum >> 33n));
    lanes[index & 3] = BigInt.asUintN(64, rotated * 0x9e3779b185ebca87n);
  }
}

/** XXH64 with seed 0, whose low 32 bits are the checksum of a zstd frame. */
export class Xxh64 {
  readonly #lanes = BigUint64Array.of(PRIME_1 + PRIME_2, PRIME_2, 0n, -PRIME_1);
  readonly #words = new BigUint64Array(1024);
  readonly #bytes = new Uint8Array(this.#words.buffer);
  #held = 0;
  #total = 0;

  update(bytes: Uint8Array): void {
    this.#total += bytes.length;
    for (let at = 0; at < bytes.length; ) {
      const part = bytes.subarray(at, at + this.#bytes.length - this.#held);
      this.#bytes.set(part, this.#held);
      at += part.length;
      const length = this.#held + part.length;
      this.#held = length % STRIPE;
      mixStripes(this.#lanes, this.#words, (length - this.#held) >> 3);
      this.#bytes.copyWithin(0, length - this.#held, length);
    }
  }

  low32(): number {
    let hash = PRIME_5;
    if (this.#total >= STRIPE) {
      const [a, b, c, d] = this.#lanes;
      hash = rotate(a, 1n) + rotate(b, 7n) + rotate(c, 12n) + rotate(d, 18n);
      for (const lane of this.#lanes) hash = wrap((hash ^ round(0n, lane)) * PRIME_1 + PRIME_4);
    }
    hash += BigInt(this.#total);
    const view = new DataView(this.#words.buffer);
    let at = 0;
    for (; at + 8 <= this.#held; at += 8)
      hash = rotate(hash ^ round(0n, this.#words[at >> 3]), 27n) * PRIME_1 + PRIME_4;
    for (; at + 4 <= this.#held; at += 4) {
      hash = rotate(hash ^ (BigInt(view.getUint32(at, true)) * PRIME_1), 23n) * PRIME_2 + PRIME_3;
    }
    for (; at < this.#held; at++) hash = rotate(hash ^ (BigInt(this.#bytes[at]) * PRIME_5), 11n) * PRIME_1;
    hash = wrap(hash);
    hash = wrap((hash ^ (hash >> 33n)) * PRIME_2);
    hash = wrap((hash ^ (hash >> 29n)) * PRIME_3);
    return Number(BigInt.asUintN(32, hash ^ (hash >> 32n)));
  }
}
