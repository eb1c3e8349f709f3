import fc from "fast-check";
import { expect, test } from "vitest";
import { anyBuffers } from "../../support/documents.js";
import { withTuning } from "../../support/tuning.js";
import { project, rowsIn } from "./support.js";

const pick = fc.constantFrom;

/** Rows `i` among headers `h` and `m`, in sections `s`. Each `#` becomes a number of its own. */
function content(depth) {
  const header = pick("<h k='#'>#</h>", "<h k='a'>#</h>", "<m><h>#</h><j>#</j></m>", "<j/>", "#");
  const row = pick("<i k='a'>#</i>", "<i k='#'><h>#</h></i>");
  const section = depth === 0 ? row : content(depth - 1).map((inner) => `<s k='#'>${inner}</s>`);
  const some = (piece, maxLength) => fc.array(piece, { maxLength }).map((pieces) => pieces.join(""));
  return fc
    .tuple(some(header, 2), some(fc.oneof(row, section, section), 3), some(fc.oneof(header, row), 1))
    .map((parts) => parts.join(""));
}

const document = content(2).map((inner) => {
  let count = 0;
  return `<r>${inner}</r>`.replaceAll("#", () => ++count);
});
const path = pick(
  ...[
    "/r/h",
    "/r/m/h",
    "/r/m",
    "/r/s/h",
    "/r/h[2]",
    "/r/s[1]/h",
    "/r/s[2]/h",
    "../*[2]",
    "/r/*[last()]",
    "//h",
    "//m/j",
    "//@k",
    "/r/m/h/text()",
  ],
  ...[
    "../h",
    "../m/j",
    "../../h",
    "../@k",
    "..",
    "../text()",
    "../*",
    "../h[@k = 'a']",
    "../h[@k = current()/@k]",
    "../h/@k",
  ],
  ...[
    "ancestor::s/h",
    "ancestor::s[1]/m",
    "ancestor::*/@k",
    "ancestor::s[h]/@k",
    "../m[j > 3]/h",
    "count(../i)",
    "count(../j)",
  ],
  ...["preceding-sibling::h", "preceding-sibling::h[1]", "preceding-sibling::*[1]", "preceding::h[1]", "preceding::j"],
  ...[
    "following-sibling::h",
    "following::j",
    "../preceding-sibling::h[1]",
    "h/../../m",
    "preceding-sibling::s[1]/h",
    "../preceding-sibling::*[1]/m/j",
    "../preceding::h[1]",
    "preceding::s[1]/h",
    "../preceding::s[1]/h",
    "ancestor::s/preceding::m[1]/j",
    "/r/*[@k = 'a'][1]/@k",
    "preceding-sibling::h[@k = 'a'][1]",
  ],
);

test("outside its record a row gets the whole document's answer or an error, the same for any buffers", async () => {
  let answers = 0;
  const property = fc.asyncProperty(document, path, anyBuffers, async (xml, written, sizes) => {
    const columns = { v: { path: written, many: "list" } };
    const streamed = await project({ rows: "i", columns }, xml);
    const cut = await withTuning(sizes, () => project({ rows: "i", columns }, xml));
    expect(cut.error?.code).toBe(streamed.error?.code);
    if (cut.error) return;
    const whole = await project({ rows: "/r", tables: { i: { rows: ".//i", columns } } }, xml);
    expect(rowsIn(streamed.outputs[0])).toEqual(rowsIn(whole.outputs[0])[0].i);
    expect(cut.outputs).toEqual(streamed.outputs);
    if (streamed.outputs[0].includes('["')) answers++;
  });
  await fc.assert(property, { seed: 5, numRuns: 1000 });
  expect(answers).toBeGreaterThan(100);
});

test.each([
  ["../h", "<r><s><h>1</h><i/><i/></s><s><i/></s><s><h>2</h><i/></s></r>", ["1", "1", null, "2"]],
  ["preceding-sibling::h[1]", "<r><h>1</h><i/><h>2</h><i/><i/><h>3</h></r>", ["1", "2", "2"]],
  ["preceding::h[1]", "<r><s><h>1</h><i/></s><s><h>2</h><i/></s></r>", ["1", "2"]],
  ["preceding-sibling::h[1]/j[last()]", "<r><h><j>1</j><j>2</j></h><i/><h/><i/></r>", ["2", null]],
  ["preceding-sibling::h[1]/j[1]", "<r><h><j>1</j><j>2</j></h><i/><i/></r>", ["1", "1"]],
  ["preceding-sibling::s[1]/h", "<r><s><i/></s><i/><s><h>1</h></s><i/></r>", [null, null, "1"]],
  ["preceding-sibling::s[1]/h", "<r><s><h>1</h></s><s/><s><i/></s><i/></r>", [null, null]],
  ["preceding::s[1]/h", "<r><s><s/><i/></s><i/><s><h>1</h></s><i/></r>", [null, null, "1"]],
  ["../preceding::h[1]", "<r><s><h>1</h><i/></s><h>2</h><s><h>3</h><i/><i/></s></r>", [null, "2", "2"]],
  ["../preceding::s[1]/h", "<r><s><h>1</h><i/></s><s/><s><h>2</h><i/></s></r>", [null, null]],
  ["../preceding::s[1]/h", "<r><s><s/><h>1</h><i/></s><s><h>2</h><i/><i/></s></r>", [null, null, null]],
  ["../preceding::s[1]/h", "<r><s><h><i/></h></s><s/><s><h>2</h><i/></s></r>", [null, null]],
  ["/r/*[@k = 'a'][1]", "<r><i k='a'>1</i><x/><x k='a'>2</x></r>", ["1"]],
  ["count(/r/*[not(@k)][1])", "<r><i k='1'/><i k='2'></i><i k='3'/></r>", [0, 0, 0].map(String)],
  ["namespace::*[1]/../../h", "<r><h>1</h><i/><i/></r>", ["1", "1"]],
  ["/r/s[1]/h", "<r><s><h>1</h><i/></s><x/><s><h>2</h></s></r>", ["1"]],
  ["/r/*[1]/@k", "<r><i k='1'/><x/><x k='2'/></r>", ["1"]],
  ["../h/descendant-or-self::h", "<r><h>1</h><i/><i/></r>", ["1", "1"]],
  ["following-sibling::comment()", "<r><i/><i/></r>", [null, null]],
  ["/r/h", "<r><h>1</h><i/></r><r><i/></r><r><h>2</h><i/></r>", ["1", null, "2"]],
  ["/r/c[@id = current()/@ref]", "<r><c id='a'>1</c><c id='b'>2</c><i ref='b'/><i ref='a'/></r>", ["2", "1"]],
])("%s is in reach in %s", async (written, xml, values) => {
  const { outputs } = await withTuning({}, () => project({ rows: "i", columns: { v: written } }, xml));
  expect(rowsIn(outputs[0]).map(({ v }) => v)).toEqual(values);
});

test.each([
  ["following-sibling::node()[1]", "<r><i/><n>1</n></r>"],
  ["following-sibling::text()", "<r><i/><n/>1</r>"],
  ["following::comment()", "<r><i/><n/></r><!--1-->"],
  ["../preceding-sibling::s[1]/@k", "<r><s k='1'><i/></s><s k='2'><i/></s></r>"],
  ["preceding-sibling::s[1]/h", "<r><s><h>1</h></s><s><i/></s><i/></r>"],
  ["preceding-sibling::s[1]/h", "<r><s><h><i/></h><x/><i/></s><i/></r>"],
  ["../preceding::s[1]/h", "<r><s><h>1</h><i/></s><s><h>2</h><i/></s></r>"],
  ["../preceding::s[1]/h", "<r><s><h><i/></h><x/><i/></s><s><i/></s></r>"],
  ["../preceding::s[1]/h", "<r><s><s><i/><h>1</h><i/></s><p/></s><s><i/></s></r>"],
  ["preceding::s[1]/h", "<r><s><s><i/><h>1</h><i/></s><p/></s><s><h>2</h><i/></s></r>"],
  ["../preceding::h[1]", "<r><s><h>1</h><i/></s><s><h>2</h><x/><i/></s></r>"],
])("%s is out of reach in %s", async (written, xml) => {
  const run = () => project({ rows: "i", columns: { v: written } }, xml);
  expect((await run()).error?.code).toBe("out-of-reach");
  expect((await withTuning({}, run)).error?.code).toBe("out-of-reach");
});

test("one table's record may be another's header", async () => {
  const tables = { heads: { rows: "h", columns: { v: "v" } }, items: { rows: "i", columns: { head: "/r/h/v" } } };
  const { outputs } = await withTuning({}, () =>
    project({ tables }, "<r><h><v>1</v></h><i/><i/></r>", { encoding: "csv" }),
  );
  expect(outputs).toEqual(["1\n", "1\n1\n"]);
});
