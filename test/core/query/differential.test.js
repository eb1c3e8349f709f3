import fc from "fast-check";
import { XmlDocument } from "libxml2-wasm";
import { expect, it } from "vitest";
import { withTuning } from "../../support/tuning.js";
import { anyDocument, anyExpression, NAMESPACES } from "../xpath/arbitraries.js";
import { anyProbe, anyQuery, anyStandardQuery } from "./arbitraries.js";
import { streamed, unplanned } from "./support.js";

const seed = Number(process.env.XMLX_SEED ?? 4);
const numRuns = Number(process.env.XMLX_RUNS ?? 40);
const TIMEOUT = 3000 * numRuns;

const several = (arbitrary, maxLength) => fc.array(arbitrary, { minLength: 1, maxLength, size: "max" });
const check = (runs, ...parts) => fc.assert(fc.asyncProperty(...parts), { seed, numRuns: runs, endOnFailure: true });

/** One input or two, each of one document or two. */
const anyInputs = several(
  several(anyDocument, 2).map((documents) => documents.join("\n")),
  2,
);
const anySizes = fc.record({ unitSize: fc.constantFrom(1, 1, 40), readSize: fc.constantFrom(1, 7, 7, 60, 4096) });
const anyLimit = fc.constantFrom(undefined, undefined, undefined, 1, 3);

const agrees = (options) => (inputs, xpaths, sizes, limit) =>
  withTuning(sizes, async () => {
    const all = { namespaces: NAMESPACES, jobs: 1, limit, ...options };
    for (const xpath of xpaths) {
      expect(await streamed(xpath, inputs, all), xpath).toEqual(unplanned(xpath, inputs, all));
    }
  });

it.each([
  ["streaming", anyQuery],
  ["arbitrary", anyExpression],
])(
  "gives %s expressions the answer of the whole input, wherever it is cut",
  (_, xpath) => check(numRuns, anyInputs, several(xpath, 30), anySizes, anyLimit, agrees({})),
  TIMEOUT,
);

it(
  "gives each row the answer of the whole document",
  () => {
    const xpath = fc.oneof(
      anyProbe,
      anyProbe,
      anyExpression,
      fc.constantFrom("position()", "//b[@x = current()/@x]", "."),
    );
    return check(numRuns, anyInputs, several(xpath, 20), anySizes, anyLimit, agrees({ rows: "a" }));
  },
  TIMEOUT,
);

it(
  "gives the same answers in threads",
  () => {
    // Enough input for the worker to be ready before the main thread has done it all.
    const inputs = anyInputs.map((texts) => texts.map((text) => text.repeat(Math.ceil(30_000 / text.length))));
    const sizes = fc.constant({ threadsFrom: 0, unitSize: 1, readSize: 64 });
    return check(Math.ceil(numRuns / 10), inputs, several(anyQuery, 3), sizes, anyLimit, agrees({ jobs: 2 }));
  },
  TIMEOUT,
);

function theirs(document, xpath) {
  const root = document.get("/");
  const value = root.eval(xpath, NAMESPACES);
  if (!Array.isArray(value))
    return [typeof value !== "number" ? value : Number.isFinite(value) ? value + 0 : `${value}`];
  const inOrder = (node) => [node, ...node.find("@*"), ...node.find("node()").flatMap(inOrder)];
  // The order in which libxml2 gives text nodes is not always that of the document.
  return inOrder(root)
    .filter((node) => value.some((other) => other.isSameNode(node)))
    .map((node) => node.eval("string()"));
}

it(
  "agrees with libxml2",
  () =>
    check(numRuns, anyDocument, several(anyStandardQuery, 30), anySizes, async (xml, xpaths, sizes) => {
      const document = XmlDocument.fromString(xml);
      try {
        // After an attribute, libxml2's `following` leaves out the content of its element.
        for (const xpath of xpaths.filter((text) => !/@.*following::/.test(text))) {
          const lines = await withTuning(sizes, () => streamed(xpath, xml, { namespaces: NAMESPACES }, { json: true }));
          expect(JSON.parse(`[${lines}]`), xpath).toEqual(theirs(document, xpath));
        }
      } finally {
        document.dispose();
      }
    }),
  TIMEOUT,
);
