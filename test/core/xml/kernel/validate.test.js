import { isUtf8 } from "node:buffer";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Kernel } from "../../../../src/core/xml/kernel/kernel.ts";
import { ILLEGAL_CHAR } from "../../../../src/core/xml/names.ts";

const ILLEGAL = new RegExp(ILLEGAL_CHAR, "u");
const kernel = new Kernel();

function inKernel(bytes, call) {
  const start = kernel.scratch(bytes.length);
  kernel.bytes.set(bytes, start);
  return call(start, start + bytes.length);
}

const good = fc.array(
  fc.constantFrom("a", "abcdefghijklmnopqrstuvwxyz", "\n", "\r", "\r\n", "é", "曲", "\ufffd", "😀"),
  { maxLength: 60, size: "max" },
);
const edge = fc.constantFrom(
  0,
  1,
  9,
  0x1f,
  0x7f,
  0x80,
  0x8f,
  0x90,
  0x9f,
  0xa0,
  0xbe,
  0xbf,
  0xc1,
  0xc2,
  0xe0,
  0xed,
  0xef,
  0xf0,
  0xf4,
  0xf5,
);
const odd = fc.oneof(
  fc.array(edge, { maxLength: 4 }),
  fc.constantFrom([0xef, 0xbf, 0xbe], [0xed, 0xa0, 0x80], [0xf4, 0x90, 0x80, 0x80]),
);

test("the vector check finds the same first bad character as a plain one", () => {
  const property = fc.property(good, odd, good, (before, middle, after) => {
    const bytes = Buffer.concat([Buffer.from(before.join("")), Buffer.from(middle), Buffer.from(after.join(""))]);
    let legal = bytes.length;
    while (!isUtf8(bytes.subarray(0, legal)) || ILLEGAL.test(bytes.toString("utf8", 0, legal))) legal--;
    expect(inKernel(bytes, (start, end) => kernel.call.findIllegal(start, end) - start)).toBe(legal);
  });
  fc.assert(property, { seed: 6, numRuns: 2000 });
});

test("the vector count of line ends agrees with a plain one", () => {
  // Long stretches without a CR are counted another way.
  const property = fc.property(fc.nat(5000), good, fc.nat(5000), (before, pieces, after) => {
    const text = "".padEnd(before, "\n\nline") + pieces.join("") + "\n".repeat(after);
    expect(inKernel(Buffer.from(text), kernel.call.countLineEnds)).toBe(text.split(/\r\n|\r|\n/).length - 1);
  });
  fc.assert(property, { seed: 7, numRuns: 500 });
});
