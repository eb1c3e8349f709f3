import { expect, test } from "vitest";
import { Patience } from "../../../src/core/engine/cut/guess.ts";

test.each([
  ["units", 1, 1, [4, 16, 64, 1, 4]],
  ["bytes", 10, 1000, [4000, 16_000, 64_000, 10, 4000]],
])("patience in %s grows with each early miss, and a guess that held sets it back", (_, atFirst, share, amounts) => {
  const patience = new Patience(atFirst, share);
  const after = (provenShares) => {
    patience.noteMiss(provenShares);
    return patience.amount;
  };
  expect([0, 1, 63, 64, 0].map(after)).toEqual(amounts);
});
