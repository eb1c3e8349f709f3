import { expect, it } from "vitest";
import { xmlx } from "../support/cli.js";

const files = {
  "a.xml": `<r xmlns:g="urn:g"><!--c--><item id="1"><name>x &amp; "y"</name><g:price>1.50</g:price></item></r>`,
  "b.xml": `<r xmlns:h="urn:g"><item id="2"><h:price>12345678901234567.5</h:price></item></r>`,
};
const query = (args, options) => xmlx(["query", ...args], { files, env: { FORCE_COLOR: "0" }, ...options });

it.each([
  [["sum(//p:price)", "a.xml", "b.xml", "--ns", "p=urn:g", "--json"], "12345678901234569\n"],
  [["//@id", "*.xml"], "1\n2\n"],
  [["(//item)[2]/@id", "a.xml", "b.xml"], "2\n"],
  [["//@id", "a.xml", "b.xml", "--limit", "1"], "1\n"],
  [["name(item/*)", "a.xml", "b.xml", "--rows", "/*"], "name\nh:price\n"],
  [["//name", "a.xml", "--json"], '"x & \\"y\\""\n'],
  [["0 div 0 + count(//name)", "a.xml", "--json"], '"NaN"\n'],
  [
    ["//comment() | //@id | //name/text() | //g:price", "a.xml", "--xml"],
    '<!--c-->\nid="1"\nx &amp; "y"\n<g:price xmlns:g="urn:g">1.50</g:price>\n',
  ],
])("prints %j", (args, stdout) => expect(query(args)).toMatchObject({ exit: 0, stdout, stderr: "" }));

it("reads standard input, and tells of repairs", () => {
  const run = query(["//a", "--lenient"], { input: "<a>R&D</a>" });
  expect(run).toMatchObject({ exit: 0, stdout: "R&D\n", stderr: expect.stringContaining("repaired") });
});

it("colours markup where that is wanted", () => {
  const { stdout } = query(["//name", "a.xml", "--xml"], { env: { FORCE_COLOR: "1" } });
  expect(stdout).toContain("\x1b[34m<name");
});

it.each([
  [["//Name"], "no element Name; the nearest path is /r/item/name"],
  [["//price"], "the nearest path is /r/item/g:price"],
  [["//item/id"], "the nearest path is /r/item/@id"],
  [["//item[@name]"], "no attribute @name; the nearest path is /r/item/name"],
  [["/r/name"], "no element name in r; the nearest path is /r/item/name"],
  [["item"], "no element item at the top; the nearest path is /r/item"],
  [["count(//itme)"], "the nearest path is /r/item"],
  [["name", "--rows", "items"], "no record matches items"],
  [["//item[@id = 7]"], "check the predicates"],
])("hints for %j", (args, hint) => {
  expect(query([...args, "a.xml"])).toMatchObject({ exit: 0, stderr: expect.stringContaining(hint) });
});

it.each([
  [["//item[@id=", "missing.xml"], 2, "//item[@id=\n           ^"],
  [["//a", "a.xml", "--ns", "g"], 2, "a prefix and a URI"],
  [["//item[last()]", "a.xml", "--max-record", "50"], 1, "--rows"],
  [["count(//item)", "a.xml", "-"], 1, ":2:"],
])("fails for %j", (args, exit, message) => {
  expect(query(args, { input: "<r>\n<item>" })).toMatchObject({
    exit,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
});

it("several matches where one is wanted are bad input, at the second", () => {
  const { exit, stderr } = query(["xs:integer(//@id)", "a.xml", "b.xml"]);
  expect([exit, stderr]).toEqual([1, expect.stringMatching(/^b\.xml:1:\d+: xs:integer takes one value/)]);
});

it("a date that is not ISO 8601 is named as that, with a hint that works", () => {
  const input = "<r><d>31.12.2023</d><d>02.01.2024</d><d>2024-03-01</d></r>";
  const { stderr } = query(["count(//d[. > '2024-01-01'])"], { input });
  expect(stderr).toMatch(/"31.12.2023" .* is neither a number nor a date in ISO 8601/);
  expect(stderr).not.toContain("commas");
  const rewritten = /replace\(.*'\)/.exec(stderr)[0].replace("(d,", "(.,");
  expect(query([`count(//d[${rewritten} > '2024-01-01'])`], { input })).toMatchObject({ stdout: "2\n", stderr: "" });
  expect(query(["/r/d[3] + 1"], { input }).stderr).toMatch(/is not a number.*xs:date\(d\)/s);
  expect(query(["/r + 1"], { input: "<r>1.234.567</r>" }).stderr).toMatch(/is not a number.*commas/s);
  const selected = xmlx(["select", "d[. > '2024-01-01']", "-c", "d=."], { input });
  expect([selected.exit, selected.stderr]).toEqual([1, expect.stringContaining("replace(d,")]);
});
