import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readerOf } from "../../../../src/core/values/converter.ts";
import { MAIL_TIME, typeOf, valueKindOf } from "../../../../src/core/values/value-kinds.ts";
import { infer, parse } from "../../../../src/index.ts";
import { withTuning } from "../../../support/tuning.js";
import { documents } from "./documents.js";

const profileOf = (xml, options) =>
  infer(
    [xml].flat().map((text) => Buffer.from(text)),
    options,
  );
const byPath = ({ paths }) => Object.fromEntries(paths.map((entry) => [entry.path, entry]));

/** The counts of a profile, from a tree. */
function countsOf(root) {
  const counts = {};
  const visit = (nodes, above) => {
    for (const [name, same] of nodes.reduce(
      (all, node) => all.set(node.name, [...(all.get(node.name) ?? []), node]),
      new Map(),
    )) {
      const path = `${above}/${name}`;
      counts[path] ??= { count: 0, holders: 0, repeats: false, mixed: false };
      counts[path].count += same.length;
      counts[path].holders++;
      counts[path].repeats ||= same.length > 1;
      for (const { attrs = {}, data = "", nodes: children = [] } of same) {
        counts[path].mixed ||= children.length > 0 && /[^ \t\r\n]/.test(data);
        const names = Object.keys(attrs).filter((key) => !key.startsWith("xmlns"));
        visit([...names.map((key) => ({ name: `@${key}` })), ...children], path);
      }
    }
  };
  visit([root], "");
  return counts;
}

test("tells of each path", async () => {
  const xml = `<r xmlns:g="urn:g"><i n="1"><g:p>1.50</g:p><t>a</t><t>b</t></i><i n="2"><d>x <b>y</b></d><i k=""/></i></r>`;
  const profile = await profileOf(xml);
  expect(profile).toMatchObject({ files: 1, bytes: xml.length, rows: "i" });
  const paths = byPath(profile);
  expect(Object.keys(paths).join(" ")).toBe("/r /r/i /r/i/@n /r/i/g:p /r/i/t /r/i/d /r/i/d/b /r/i/i /r/i/i/@k");
  expect(paths["/r/i/g:p"]).toEqual({
    path: "/r/i/g:p",
    count: 1,
    fill: 0.5,
    optional: true,
    repeats: false,
    type: "decimal",
    mixed: false,
    recursive: false,
    record: false,
    namespaces: ["urn:g"],
    examples: ["1.50"],
  });
  expect(paths["/r/i"]).toMatchObject({ count: 2, repeats: true, record: true });
  expect(paths["/r/i/t"]).toMatchObject({ count: 2, fill: 0.5, repeats: true, examples: ["a", "b"] });
  expect(paths["/r/i/d"].mixed).toBe(true);
  expect(paths["/r/i/i"]).toMatchObject({ recursive: true, record: false });
});

test("agrees with a count of the tree", async () => {
  const property = fc.asyncProperty(documents, async (xml) => {
    const counts = countsOf(parse(xml));
    const { paths } = await profileOf(xml);
    expect(paths.map(({ path }) => path).sort()).toEqual(Object.keys(counts).sort());
    for (const entry of paths) {
      const { holders, ...rest } = counts[entry.path];
      const parents = counts[entry.path.slice(0, entry.path.lastIndexOf("/"))]?.count ?? 1;
      expect(entry).toMatchObject({ ...rest, fill: holders / parents });
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test.each([
  [1, 200],
  [3, 10],
])("is the same for every unit size, with %i jobs", async (jobs, numRuns) => {
  const inputs = fc.array(documents, { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(inputs, fc.constantFrom(1, 20, 150), async (files, unitSize) => {
    const options = { maxExamples: 2, exampleLength: 3 };
    const whole = await profileOf(files, { ...options, jobs: 1 });
    const sizes = { unitSize, threadsFrom: 0, readSize: unitSize === 1 ? 7 : 64 };
    expect(await withTuning(sizes, () => profileOf(files, { ...options, jobs }))).toEqual(whole);
  });
  await fc.assert(property, { seed: 2, numRuns });
});

describe("types", () => {
  test.each([
    ["int", "0", "-12", " 7 ", "", "9007199254740991"],
    ["bigint", "1", "9007199254740992", "-9223372036854775808"],
    ["decimal", "1", "19.90"],
    ["bool", "true", "False"],
    ["date", "2024-02-29"],
    ["datetime", "2024-03-01T09:30:00Z", "2024-03-01T09:30:00.123456-05:00"],
    ["datetime", "Fri, 13 Feb 2015 22:38:52 +0000"],
    ["int", "1<!-- -->2", "<![CDATA[3]]>"],
    ["string", "1<!-- --> <!-- -->2"],
    ["string", "1", "00123"],
    ["string", "12E3"],
    ["string", "+442079460958"],
    ["string", "12345678901234567890"],
    ["string", "9223372036854775808"],
    ["string", "1", "N/A"],
    ["string", "1", "true"],
    ["string", "2023-02-29"],
    ["string", "2024-03-01T09:30:00"],
    ["string", "2024-03-01", "2024-03-01T09:30:00Z"],
    ["string", "2024-03-01T09:30:00Z", "Fri, 13 Feb 2015 22:38:52 +0000"],
  ])("%s: %s %s", async (type, ...values) => {
    const profile = await profileOf(`<r>${values.map((value) => `<v>${value}</v>`).join("")}</r>`);
    expect(byPath(profile)["/r/v"].type).toBe(type);
  });

  test("a type never rejects the value that it was given for, and keeps a number as it is", () => {
    const seeds = ["-120", "9223372036854775807", "10.25", "true", "2000-02-29", "0001-01-01T00:00:00+01:00"];
    seeds.push("9999-12-31T23:59:59.5-01:00", "2024-12-31T23:59:59+14:00", "Fri, 13 Feb 2015 22:38:52 GMT");
    const edits = fc.array(fc.tuple(fc.nat(30), fc.nat(1), fc.constantFrom(..."0123469-+.:TZe", "")), { maxLength: 2 });
    const property = fc.property(fc.constantFrom(...seeds), edits, (seed, changes) => {
      const text = changes.reduce((was, [at, cut, put]) => was.slice(0, at) + put + was.slice(at + cut), seed);
      const kind = valueKindOf(Buffer.from(`${text}9`), 0, text.length);
      const type = typeOf(kind);
      const read = readerOf({ path: ".", type, format: kind === MAIL_TIME ? "rfc2822" : undefined })(text);
      expect(typeof read).toBe("string");
      if (/int|decimal/.test(type)) expect(read).toBe(text);
    });
    fc.assert(property, { seed: 3, numRuns: 20_000 });
  });
});

test.each([
  ["entry", "<r><head><k>1</k><k>2</k></head><list><entry><v>1</v></entry><entry><v>2</v></entry></list></r>"],
  ["b/i", "<r><a><i/></a><b><i>one</i><i>two</i></b></r>"],
  ["row", "<r><rows>stray<row><a>1</a></row><row><a>2</a></row></rows></r>"],
  ["log/log", "<log><log/><log/></log>"],
  ["config", "<config><a>1</a><p>x <b>y</b> <b>z</b></p></config>"],
  ["order", "<order><line>1</line><line>2</line></order><order><line>3</line></order>"],
  ["i", ["<r><i>1</i><i>2</i></r>", "<r><i>3</i></r>"]],
  ["bill", ["<bill><to>Ann Smith, 1 High Street</to><n>1</n><n>2</n></bill>", "<bill><to>Bo</to></bill>"]],
])("takes %s for the records", async (rows, xml) => {
  expect((await profileOf(xml)).rows).toBe(rows);
});

test("cuts examples between characters", async () => {
  const profile = await profileOf("<r><v>😀😀😀😀😀😀</v><v>ab</v><v>ab</v><v>c</v></r>", {
    exampleLength: 2,
    maxExamples: 2,
  });
  expect(byPath(profile)["/r/v"].examples).toEqual(["😀😀…", "ab"]);
});

test("refuses a malformed input, and one of ever new names", async () => {
  await expect(profileOf("<r>\n<a></b></r>")).rejects.toMatchObject({ name: "XmlError", line: 2 });
  const names = Array.from({ length: 50_000 }, (_, i) => `<n${i}/>`).join("");
  await expect(profileOf(`<r>${names}</r>`)).rejects.toMatchObject({ code: "too-many-paths" });
});
