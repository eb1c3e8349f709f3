import { expect, test } from "vitest";
import { xmlx } from "../../support/cli.js";
import { FEED, feed, item, schema } from "./support.js";

const check = (files, ...args) => xmlx(["check", "--xsd", "s.xsd", ...args], { files: { "s.xsd": FEED, ...files } });

test("tells of each file's first fault, and goes on", () => {
  const { exit, stderr } = check(
    {
      "in/a.xml": feed(item(1), item("x"), item("y")),
      "in/b.xml": feed(item(1)),
      "in/c.xml": "<feed>",
      "in/d.xml": "<feed/>",
      "in/e.xml": Buffer.from(`\ufeff${feed('<item on="é"><n>1</n></item>')}`, "utf16le"),
    },
    "in",
  );
  expect(exit).toBe(1);
  expect(stderr.match(/^in.*/gm)).toEqual([
    "in/a.xml:3:7: feed/item/n does not fit the schema: 'x' is not a valid value of the atomic type 'xs:int'",
    expect.stringMatching(/^in\/c\.xml:1:\d+: .*<feed>/),
    "in/d.xml:1:1: the schema does not declare the root element <feed> (in no namespace)",
    "in/e.xml:2:1: feed/item/@on does not fit the schema: 'é' is not a valid value of the atomic type 'xs:date'",
  ]);
});

test("sees what the DTD gives, and passes a valid document in silence", () => {
  const xml = (value) => `<!DOCTYPE feed [<!ENTITY n "${value}">]>${feed(item("&n;"))}`;
  expect(check({ "a.xml": xml(1) }, "a.xml")).toMatchObject({ exit: 0, stdout: "", stderr: "" });
  expect(check({ "a.xml": xml("x") }, "a.xml").stderr).toMatch(/^a\.xml:2:7: .*'x'/);
});

test("has the right line far into a document whose later records are all invalid", () => {
  const xml = feed([...Array(70_000).fill(item(1)), ...Array(100_000).fill(item("x"))].join("\n"));
  expect(check({ "a.xml": xml }, "a.xml").stderr).toMatch(/^a\.xml:70002:7: /);
}, 30_000);

test("refuses a document that is larger than a record may be", () => {
  const { exit, stderr } = check({ "a.xml": feed(item(1).repeat(100)) }, "a.xml", "--max-record", "1000");
  expect([exit, stderr]).toEqual([1, expect.stringContaining("needs the whole document in memory")]);
});

test("places a mistake in an included file", () => {
  const files = {
    "s.xsd": schema('<xs:include schemaLocation="t.xsd"/>'),
    "t.xsd": schema('\n<xs:element name="a"/>\n  <xs:element name="b" type="Gone"/>'),
    "a.xml": "<a/>",
  };
  const { exit, stderr } = check(files, "a.xml");
  expect([exit, stderr]).toEqual([2, expect.stringMatching(/^t\.xsd:3:3: the schema cannot be used: .*'Gone'/)]);
});
