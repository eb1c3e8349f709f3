import fc from "fast-check";
import { expect, test } from "vitest";
import { convert } from "../../../../src/core/discover/convert/json-lines.ts";
import { survey } from "../../../../src/core/discover/profile/survey.ts";
import { infer, parse, records } from "../../../../src/index.ts";
import { nodeHost } from "../../../../src/run/pool/node-host.ts";
import { xmlx } from "../../../support/cli.js";
import { all, withTuning } from "../../../support/tuning.js";
import { documents } from "../profile/documents.js";

async function converted(xml, { rows = "/r/rec", jobs = 1, later = xml } = {}) {
  const { records: shape } = await survey(nodeHost, [Buffer.from(xml)], { rows, jobs: 1 });
  let text = "";
  const write = async ([{ bytes }]) => {
    text += Buffer.from(bytes);
  };
  await convert(nodeHost, [Buffer.from(later)], { rows, shape }, { write }, { jobs });
  return text;
}

test.each([
  ["<a> x </a>", "x"],
  ["<a/>", ""],
  ['<a xmlns="u" xmlns:p="v">x</a>', "x"],
  ['<a k=" v "> x </a>', { "@k": "v", "#text": "x" }],
  ["<a><b>1</b><c/><b>2</b></a>", { b: ["1", "2"], c: "" }],
  ['<a><b><c>1</c></b><b><c k="v"/><c/></b></a>', { b: [{ c: [{ "#text": "1" }] }, { c: [{ "@k": "v" }, {}] }] }],
  ['<a> x <b k="&quot;">y</b><![CDATA[<]]><c/></a>', { "#text": "x y<", "#xml": ' x <b k="&quot;">y</b>&lt;<c/>' }],
])("toObject of %s", (xml, expected) => {
  expect(parse(xml).toObject()).toStrictEqual(expected);
});

test("names that objects have are ordinary keys", () => {
  const value = parse("<a><__proto__><x/></__proto__><constructor>1</constructor><constructor/></a>").toObject();
  expect(JSON.stringify(value)).toBe('{"__proto__":{"x":""},"constructor":["1",""]}');
  expect(Object.getPrototypeOf(value)).toBe(Object.prototype);
});

test("a profile gives its shape, after a trip through JSON too, and never loses what does not fit it", async () => {
  const xml = '<r><i><t>a</t><t>b</t><p c="EUR">1</p><n>1</n></i><i/></r>';
  const profile = JSON.parse(JSON.stringify(await infer(Buffer.from(xml))));
  const shaped = (text) => parse(text).toObject({ profile });
  expect(shaped("<i><t>c</t><p>2</p></i>")).toEqual({ t: ["c"], p: { "#text": "2" } });
  expect(shaped("<r><i/></r>")).toEqual({ i: [{}] });
  expect(shaped('<i><n k="v">1</n><n/><new/></i>')).toEqual({ n: [{ "@k": "v", "#text": "1" }, {}], new: "" });
  expect(() => parse("<a/>").toObject({ profile: {} })).toThrow("infer()");
});

test.each([
  [1, 400],
  [2, 6],
])("convert writes what toObject gives, with %i jobs", async (jobs, numRuns) => {
  const tokens = fc.constantFrom("/r/rec", "/r/*", "rec/*", "r");
  const property = fc.asyncProperty(documents, tokens, fc.constantFrom(1, 1000), async (xml, rows, unitSize) => {
    const profile = await infer(Buffer.from(xml), { rows });
    const nodes = await all(records(Buffer.from(xml), rows));
    const expected = nodes.map((node) => `${JSON.stringify(node.toObject({ profile }))}\n`).join("");
    expect(await withTuning({ unitSize, threadsFrom: 0 }, () => converted(xml, { rows, jobs }))).toBe(expected);
  });
  await fc.assert(property, { seed: 4, numRuns });
});

test("a document may be deeper than the stack", async () => {
  const depth = 9000;
  const xml = `<r>${"<a>".repeat(depth)}x${"</a>".repeat(depth)}</r>`;
  expect(await converted(xml, { rows: "r" })).toBe(`${'{"a":'.repeat(depth)}"x"${"}".repeat(depth)}\n`);
  let value = parse(xml).toObject();
  for (let i = 0; i < depth; i++) value = value.a;
  expect(value).toBe("x");
});

test.each(["<a/><a/>", "<b/>", '<a k="v"/>', "text<a/>"])("an input that has since gained %s fails", async (inner) => {
  const later = `<r><rec>${inner}</rec></r>`;
  await expect(converted("<r><rec><a/></rec></r>", { later })).rejects.toMatchObject({ code: "input-changed" });
});

test("the node shape goes as deep as the limit", () => {
  const depth = 10_000;
  const input = `${'<a k="&quot;">'.repeat(depth - 1)}<b>x</b>${"</a>".repeat(depth - 1)}`;
  const outer = String.raw`{"name":"a","attrs":{"k":"\""},"data":"","nodes":[`;
  const inner = '{"name":"b","attrs":{},"data":"x","nodes":[]}';
  const { stdout } = xmlx(["convert", "--shape", "node", "--rows", "/a"], { input });
  expect(stdout).toBe(`${outer.repeat(depth - 1)}${inner}${"]}".repeat(depth - 1)}\n`);
});
