import { expect, test } from "vitest";
import { named, readAll, zipOf } from "../support/sources.js";

/** Numbers go in from their lowest bit, as `[value, count]`, and Huffman codes from their highest, as text. */
function packBits(...parts) {
  const bits = parts.flatMap((part) =>
    typeof part === "string"
      ? [...part].map(Number)
      : Array.from({ length: part[1] }, (_, bit) => (part[0] >> bit) & 1),
  );
  const bytes = Buffer.alloc(Math.ceil(bits.length / 8));
  for (const [index, bit] of bits.entries()) bytes[index >> 3] |= bit << (index & 7);
  return bytes;
}

// What Deflate lacks: length code 285 with 16 extra bits, and distance code 31 with 14. In a last block of fixed codes.
const START = `<a>${"0123456789abcdef".repeat(3750)}`.slice(0, 60_000);
const stored = Buffer.concat([packBits([0, 8], [60_000, 16], [~60_000, 16]), Buffer.from(START)]);
const farMatch = ["11000101", [60_000 - 3, 16], "11111", [60_000 - 49_153, 14]];
const packed = Buffer.concat([stored, packBits([1, 1], [1, 2], ...Array(20).fill(farMatch).flat(), "0000000")]);
const zipWith = (bytes) => named(zipOf([["a.xml", START.repeat(21), { method: 9, packed: bytes }]]));

test("reads long matches from far back", async () => {
  expect((await readAll([zipWith(packed)]))[0][1] === START.repeat(21)).toBe(true);
});

test("fails when cut, or when a bit is flipped", async () => {
  for (let at = stored.length - 1; at < packed.length - 1; at += 3) {
    await expect(readAll([zipWith(packed.subarray(0, at))])).rejects.toMatchObject({ code: "truncated-archive" });
    const flipped = packed.map((byte, index) => (index === at ? byte ^ 4 : byte));
    await expect(readAll([zipWith(flipped)])).rejects.toMatchObject({ code: expect.stringMatching(/-archive$/) });
  }
});
