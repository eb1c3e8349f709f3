// Every axis from every kind of node. Generated expressions seldom get this far without holding the root.
import { expect, it } from "vitest";
import { withTuning } from "../../support/tuning.js";
import { streamed, unplanned } from "./support.js";

const XML = `<!--top--><r x="0"><c x="1"/><a x="2">s<c x="3"/><b x="4">t<c x="5"/><!--in--><a x="6"><c/><b/></a></b>u
<b x="7"><c/>v</b><c x="8"/></a><b x="9"><c/><a x="10"><c/><c/><b x="11">w</b></a><c/></b><a x="12"/></r><!--end-->`;

const ORIGINS = ["/r/a/b", "//a/b", "/r/*/*", "//b/@x", "/r/a/b/text()", "//comment()", "(//a/b)[2]"];
const AXES = [
  ...["self", "child", "descendant", "descendant-or-self", "parent", "ancestor", "ancestor-or-self"],
  ...["following-sibling", "preceding-sibling", "following", "preceding", "attribute", "namespace"],
];

async function agree(xpaths) {
  for (const xpath of xpaths) {
    expect(await withTuning({ readSize: 1 }, () => streamed(xpath, XML)), xpath).toEqual(unplanned(xpath, XML));
  }
}

it.each(AXES)(
  "follows the %s axis in pieces as it does in the whole",
  (axis) => {
    const steps = ["a", "*", "node()", "*[2]"].map((test) => `${axis}::${test}`);
    const uses = (origin, step) => [`count(${origin}/${step})`, `${origin}/count(${step})`];
    return agree(ORIGINS.flatMap((origin) => steps.flatMap((step) => uses(origin, step))));
  },
  30_000,
);

it("finds the root from every kind of node", () => agree(ORIGINS.map((origin) => `count(${origin}[/r/@x = 0])`)));
