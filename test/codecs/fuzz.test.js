// The decoders, on damaged streams: the right bytes or a clear error, and never a hang, a trap or wrong bytes.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { XmlError } from "../../src/core/base/errors/errors.ts";
import { named, readAll } from "../support/sources.js";
import { TEXTS } from "./packed-texts.js";

const RUNS = Number(process.env.XMLX_FUZZ_RUNS ?? 250);
const SEED = Number(process.env.XMLX_FUZZ_SEED ?? 1);
/** Without these the input is not taken for packed at all. */
const MAGIC_SIZE = 6;
/** Headers and tables are where one byte steers the most. */
const HEAD_SIZE = 96;
const CODES = ["corrupt-archive", "truncated-archive", "unsupported-format"];

const SAMPLES = JSON.parse(readFileSync(new URL("packed-samples.json", import.meta.url), "utf8"));

const spliced = (bytes, at, count, added) => Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + count)]);

const EDITS = {
  flip: (bytes, at, value) => spliced(bytes, at, 1, Buffer.of(bytes[at] ^ (1 << (value % 8)))),
  set: (bytes, at, value) => spliced(bytes, at, 1, Buffer.of(value)),
  zeros: (bytes, at, value) => spliced(bytes, at, 1 + (value % 16), Buffer.alloc(1 + (value % 16))),
  ones: (bytes, at, value) => spliced(bytes, at, 1 + (value % 16), Buffer.alloc(1 + (value % 16), 255)),
  insert: (bytes, at, value) => spliced(bytes, at, 0, Buffer.of(value)),
  remove: (bytes, at, value) => spliced(bytes, at, 1 + (value % 8), Buffer.of()),
  double: (bytes, at, value) => spliced(bytes, at, 0, bytes.subarray(at, at + 1 + value)),
  cut: (bytes, at) => bytes.subarray(0, at),
};

const edit = fc.record({
  kind: fc.constantFrom(...Object.keys(EDITS)),
  place: fc.oneof(fc.nat(HEAD_SIZE), fc.noBias(fc.nat(1 << 20))),
  value: fc.nat(255),
});

const damage = (sound, edits) =>
  edits.reduce(
    (bytes, { kind, place, value }) =>
      EDITS[kind](bytes, MAGIC_SIZE + (place % (bytes.length - MAGIC_SIZE || 1)), value),
    sound,
  );

test.each(SAMPLES)("the $text text from $command, damaged", async ({ text, command, base64 }) => {
  const sound = Buffer.from(base64, "base64");
  let refused = 0;
  const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 3 }), async (edits) => {
    const result = await readAll([named(damage(sound, edits))]).catch((error) => error);
    if (result instanceof Error) {
      expect(result).toBeInstanceOf(XmlError);
      expect(CODES).toContain(result.code);
      refused++;
    } else if (!command.includes("--no-check")) expect(result[0][1] === TEXTS[text]).toBe(true);
  });
  await fc.assert(property, { seed: SEED, numRuns: RUNS });
  expect(refused).toBeGreaterThan(RUNS / 2);
  // Nothing that a failure leaves behind harms the next input.
  expect((await readAll([named(sound)]))[0][1] === TEXTS[text]).toBe(true);
});
