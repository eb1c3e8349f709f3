import { expect, test } from "vitest";
import { xmlx } from "../support/cli.js";

const SHOP = `<shop xmlns:g="urn:g"><order id="1"><who>Ann</who><line sku="a"><g:price>9.50</g:price></line><line sku="b"><g:price>n/a</g:price></line></order>
<order id="2"><who>Bo</who><line sku="c"><g:price>1</g:price></line></order><note/></shop>`;
const select = (rows, columns, ...more) =>
  xmlx(["select", rows, "in.xml", ...columns.flatMap((column) => ["-c", column]), ...more], {
    files: { "in.xml": SHOP },
  });

test("columns are named as written or after their last step, and keep their order", () => {
  const columns = [
    "line[@sku = 'a']/g:price",
    "who/text()",
    "(line/@sku)[1]",
    "count(line)",
    "2024 = @id",
    "n[]:int=@id",
    "$file",
  ];
  const { stdout, stderr } = select("order[@id = $id]", columns, "--var", "id=1", "-q");
  expect(stdout).toBe('{"price":"9.50","who":"Ann","sku":"a","count(line)":"2","2024":"1","n":[1],"file":"in.xml"}\n');
  expect(stderr).toBe("");
});

test("with no column they are drafted, also for a pipe", () => {
  const { rows } = xmlx(["select", "line"], { input: SHOP });
  expect(rows.map(({ sku }) => sku)).toEqual(["a", "b", "c"]);
});

test("the warning of records inside records names no key of a mapping", () => {
  const { stderr } = xmlx(["select", "a", "-c", "@n"], { input: '<r><a n="1"><a n="2"/></a></r>' });
  expect(stderr).toContain("if those are the records, name them as /r/a/a\n");
});

test("--ns binds a prefix", () => {
  expect(select("line", ["x:price"], "--ns", "x=urn:g").rows[0]).toEqual({ price: "9.50" });
});

test("the hints for several matches can be followed", () => {
  const { exit, stderr } = select("order", ["line/@sku"]);
  const [, list, first] = /hint: '(.*)' makes a list, and '(.*)' takes the first/.exec(stderr);
  expect(exit).toBe(1);
  expect(select("order", [list]).rows[0]).toEqual({ sku: ["a", "b"] });
  expect(select("order", [first]).rows[0]).toEqual({ sku: "a" });
});

test("the hint for a bad value names no key of a mapping", () => {
  const { exit, stderr } = select("line", ["p:decimal=g:price"]);
  expect([exit, stderr.includes("nulls:")]).toEqual([1, false]);
  const [, path] = /; ([^;]*) leaves a value out/.exec(stderr);
  expect(select("line", [`p:decimal=${path}`]).rows).toEqual([{ p: "9.50" }, { p: null }, { p: "1" }]);
});

test.each([
  ["order", ["name=who[["], "1:10: "],
  ["order[", ["who"], "1:7: "],
  ["order", ["n:intt=@id"], "did you mean int?"],
  ["order", ["@id", "line/@id"], 'two columns are named "id"'],
  ["order", ["n="], "has no path"],
])("a mistake in %s %j is shown as it was written", (rows, columns, message) => {
  const { exit, stderr } = select(rows, columns);
  expect(exit).toBe(2);
  expect(stderr).toContain(message);
  expect(stderr).not.toContain("mapping");
});
