import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { createAccumulator } from "../../../src/core/xpath/aggregates.ts";
import { Decimal } from "../../../src/core/xpath/decimal.ts";
import { atomsOf, Sequence } from "../../../src/core/xpath/value.ts";
import { ask, evaluate, faultOf } from "./evaluate.js";
import { MemoryCursor } from "./memory-cursor.js";

const LEDGER = "<r><a>0.10</a><a>0.20</a><big>9007199254740993</big><amt> 19.90 </amt><word>N/A</word><empty/></r>";

describe("decimals", () => {
  it.each([
    ["0.1 + 0.2", "0.3"],
    ["sum(a)", "0.3"],
    ["avg(a)", "0.15"],
    ["amt * 3", "59.7"],
    ["1 - 0.9", "0.1"],
    ["big + 2", "9007199254740995"],
    ["max(big | a)", "9007199254740993"],
    ["big = 9007199254740992", "false"],
    ["big > 9007199254740992", "true"],
    ["a[1] + a[2] = 0.3", "true"],
    ["count(a | big) * 0.1", "0.3"],
    ["0.3 div 0.1", "3"],
    ["1 div 1024", "0.0009765625"],
    ["big div 2", "4503599627370496.5"],
    ["1 div 3", "0.3333333333333333"],
    ["0.3 mod 0.1", "0"],
    ["round(1.005 * 100) div 100", "1.01"],
    ["floor(-0.10)", "-1"],
    ["ceiling(big + 0.1)", "9007199254740994"],
    ["1e21 + 1", "1000000000000000000001"],
    ["1e-7", "0.0000001"],
    ["1e999999999", "Infinity"],
  ])("%s is %s", (xpath, text) => expect(ask(`string(${xpath})`, LEDGER)).toBe(text));

  it.each([
    ["-amt", "-19.90"],
    ["sum(a)", "0.30"],
    ["amt * 2", "39.80"],
    ["-(amt - amt)", "0.00"],
  ])("%s keeps its places: %s", (xpath, text) => {
    expect(evaluate(xpath, new MemoryCursor(LEDGER), { careful: true }).toFixed()).toBe(text);
  });

  it("agree with whole-number arithmetic, on both sides of 2^53", () => {
    const limit = fc.constantFrom(100n, 2n ** 27n, 2n ** 54n, 10n ** 30n);
    const operand = fc.tuple(
      limit.chain((max) => fc.bigInt({ min: -max, max })),
      fc.nat(20),
    );
    const decimal = (units, places) => Decimal.parse(`${units}e-${places}`);
    const property = fc.property(operand, operand, ([m, p], [n, q]) => {
      const [a, b] = [decimal(m, p), decimal(n, q)];
      const [x, y] = [m * 10n ** BigInt(q), n * 10n ** BigInt(p)];
      expect(String(a.add(b))).toBe(String(decimal(x + y, p + q)));
      expect(String(a.subtract(b))).toBe(String(decimal(x - y, p + q)));
      expect(String(a.multiply(b))).toBe(String(decimal(m * n, p + q)));
      expect(a.compare(b)).toBe(Math.sign(Number(x - y)));
      expect(a.toNumber()).toBe(Number(`${m}e-${p}`));
      expect(Decimal.parse(a.toFixed()).toFixed()).toBe(a.toFixed());
      if (n === 0n) return;
      expect(String(a.mod(b))).toBe(String(decimal(x % y, p + q)));
      expect(String(a.multiply(b).divide(b))).toBe(String(a));
    });
    fc.assert(property, { seed: 4, numRuns: 2000 });
  });
});

describe("a careful expression", () => {
  const carefully = (xpath) => ask(xpath, LEDGER, { careful: true });

  it.each([
    ["a[2] * 2", 0.4],
    ["sum(a)", 0.3],
    ["a = 0.2", true],
    ["string-join(a, ' ')", "0.10 0.20"],
    ["a/string-length()", [4, 4]],
    ["none + 1", null],
    ["-none", null],
    ["round(none * 2)", null],
    ["concat('€', none * 2)", null],
    ["none * 2 > 0", false],
    ["concat('€', none)", "€"],
    ["if (word = 'N/A') then 0 else word * 2", 0],
  ])("%s gives %j", (xpath, expected) => expect(carefully(xpath)).toEqual(expected));

  it.each([
    ["a * 2", '* takes one value, but found 2, the first being "0.10"'],
    ["-a", "- takes one value"],
    ["concat(a, '')", "concat() takes one value"],
    ["name(*)", "name() takes one value"],
    ["self::*[contains(a, '2')]", "contains() takes one value"],
    ["upper-case(tokenize('a b'))", "upper-case() takes one value"],
  ])("%s refuses several values", (xpath, message) => {
    const fault = faultOf(() => carefully(xpath));
    expect(fault).toMatchObject({ code: "several-matches", message: expect.stringContaining(message) });
  });

  it.each([
    ["word + 1", 'found "N/A", expected a number'],
    ["number(word)", '"N/A"'],
    ["sum(a | word)", '"N/A"'],
    ["min(a | word)", '"N/A"'],
    ["empty + 1", 'found ""'],
    ["amt div 0", '"19.9 div 0" gives Infinity'],
    ["amt mod 0", "gives NaN"],
  ])("%s refuses what is no number", (xpath, message) => {
    const fault = faultOf(() => carefully(xpath));
    expect(fault).toMatchObject({ code: "not-a-number", message: expect.stringContaining(message) });
  });
});

describe.each(["count", "sum", "avg", "min", "max", "distinct-values"])("the accumulator of %s", (name) => {
  const filled = (items) => {
    const accumulator = createAccumulator(name);
    accumulator.add(new Sequence(items));
    return accumulator;
  };
  const shown = (accumulator) =>
    atomsOf(accumulator.result()).map((atom) => (atom instanceof Decimal ? { exact: atom.toFixed() } : atom));
  const item = fc.oneof(
    { weight: 20, arbitrary: fc.constantFrom("1", "1.0", "-0.10", "0.2", " 7 ", "9007199254740993", "1e30", 1, true) },
    { weight: 4, arbitrary: fc.constantFrom(1 / 3, 1e-20, 1e300, Decimal.parse("2.50")) },
    fc.constantFrom("x", Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY),
  );

  it("gives one result however its items are split among workers", () => {
    const property = fc.property(fc.array(fc.array(item, { maxLength: 4 }), { maxLength: 5 }), (parts) => {
      const merged = filled([]);
      for (const part of parts) merged.merge(structuredClone(filled(part).partial()));
      expect(shown(merged)).toEqual(shown(filled(parts.flat())));
    });
    fc.assert(property, { seed: 4, numRuns: 500 });
  });
});
