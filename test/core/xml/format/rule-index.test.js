import fc from "fast-check";
import { expect, it } from "vitest";
import { RuleIndex } from "../../../../src/core/xml/format/html/styles.ts";

it("finds what a pass over all the rules finds", () => {
  const features = fc.subarray(["p", "div", ".a", ".b", "#c", "[d"]);
  const rule = fc.record({ own: features, above: features, effects: fc.constantFrom(1, 2, 4, 8, 16) });
  const agrees = (rules, own, above) => {
    const matching = rules.filter(
      (r) => r.own.every((f) => own.includes(f)) && r.above.every((f) => above.includes(f)),
    );
    const found = new RuleIndex(rules).effectsOn(new Set(own), new Map(above.map((feature) => [feature, 1])));
    expect(found).toBe(matching.reduce((all, { effects }) => all | effects, 0));
  };
  fc.assert(fc.property(fc.array(rule, { maxLength: 30, size: "max" }), features, features, agrees), { seed: 13 });
});

it("looks at no rule that needs an ancestor which is not there", () => {
  const rules = Array.from({ length: 1000 }, (_, k) => ({ own: ["p"], above: ["body", `.c${k}`], effects: 1 }));
  const above = new Map(Object.entries({ body: 1, ".c7": 1 }));
  let looks = 0;
  above.has = (feature) => ++looks > 0 && above.get(feature) !== undefined;
  expect(new RuleIndex(rules).effectsOn(new Set(["p"]), above)).toBe(1);
  expect(looks).toBe(2);
});
