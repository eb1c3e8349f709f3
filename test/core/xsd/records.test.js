import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ingest, rows } from "../../../dist/index.js";
import { folderWith, xmlx } from "../../support/cli.js";
import { all } from "../../support/tuning.js";
import { FEED, feed, item, schema, sequence } from "./support.js";

const MAPPING = { rows: "item", columns: { n: "n" } };
const FILES = { "s.xsd": FEED, "m.json": MAPPING, "in.xml": feed(item(1), item("x"), item(3)) };
const XSI = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"';

/** For each record of the input, the message that it was rejected with. */
async function rejectsOf(schemas, xml, mapping = {}, options = {}) {
  const folder = folderWith(typeof schemas === "string" ? { "s.xsd": schemas } : schemas);
  const [xsd, out, rejects] = ["s.xsd", "out.ndjson", "bad.xml"].map((name) => join(folder, name));
  const all = { rows: "item", columns: { at: "$offset" }, ...mapping };
  const { records } = await ingest(all, Buffer.from(xml), { xsd, out, rejects, ...options });
  const messages =
    records.rejected === 0 ? [] : readFileSync(rejects, "utf8").matchAll(/<!-- (.*) \(record \d+\) -->/g);
  return { written: records.written, messages: Array.from(messages, ([, message]) => message) };
}

const refused = (written, ...patterns) => ({ written, messages: patterns.map((each) => expect.stringMatching(each)) });

test("an invalid record stops the run, with its place", () => {
  const { exit, stderr, rows } = xmlx(["ingest", "m.json", "in.xml", "--xsd", "s.xsd"], { files: FILES });
  expect([exit, rows]).toEqual([1, [{ n: "1" }]]);
  expect(stderr).toMatch(/^in\.xml:3:7: item\/n does not fit the schema: 'x' is not .* \(record 2\)\n.*--rejects/s);
});

test("convert validates for JSON and for tables", () => {
  const json = xmlx(["convert", "in.xml", "--xsd", "s.xsd"], { files: FILES });
  expect([json.exit, json.stderr]).toEqual([1, expect.stringContaining("in.xml:3:7: item/n does not fit")]);
  const table = xmlx(["convert", "in.xml", "--xsd", "s.xsd", "--to", "csv", "--rejects", "bad.xml"], { files: FILES });
  expect([table.exit, table.stdout]).toEqual([3, "n\n1\n3\n"]);
});

test("a mistake in the schema stops the run before any output, and the schema is never overwritten", () => {
  const files = { ...FILES, "bad.xsd": schema('<xs:element name="a" type="Gone"/>'), "in.xml": "<feed/>" };
  const run = (...args) => xmlx(["ingest", "m.json", "in.xml", "--allow-empty", ...args], { files });
  expect(run("--xsd", "bad.xsd", "--to", "csv")).toMatchObject({ exit: 2, stdout: "" });
  expect(run("--xsd", "s.xsd", "--rejects", "s.xsd").exit).toBe(2);
});

test("rows() takes it", async () => {
  const xsd = join(folderWith(FILES), "s.xsd");
  expect(await all(rows(MAPPING, Buffer.from(feed(item(1))), { xsd }))).toEqual([{ n: "1" }]);
  await expect(all(rows(MAPPING, Buffer.from(FILES["in.xml"]), { xsd }))).rejects.toMatchObject({
    code: "invalid",
    line: 3,
    record: 2,
  });
});

test("threads reject the same records as one job does", async () => {
  const note = `<!--${"-.".repeat(500)}-->`;
  const xml = feed(...Array.from({ length: 20_000 }, (_, i) => item(i % 5000 === 4999 ? "x" : i) + note));
  const expected = refused(19_996, /^5001:7: /, /^10001:7: /, /^15001:7: /, /^20001:7: /);
  for (const jobs of [1, 3]) expect(await rejectsOf(FEED, xml, {}, { jobs })).toEqual(expected);
}, 30_000);

test("one name has the declaration of its place, through groups, base types and xsi:type", async () => {
  const xsd = schema(
    `<xs:element name="item" type="xs:boolean"/>
    <xs:group name="G"><xs:choice><xs:element name="item" type="xs:int"/></xs:choice></xs:group>
    <xs:complexType name="Base"><xs:group ref="t:G"/></xs:complexType>
    <xs:complexType name="Derived"><xs:complexContent><xs:extension base="t:Base"/></xs:complexContent></xs:complexType>
    <xs:complexType name="Empty"/>
    <xs:complexType name="Dated"><xs:complexContent><xs:extension base="t:Empty">
      <xs:sequence><xs:element name="item" type="xs:date"/></xs:sequence>
    </xs:extension></xs:complexContent></xs:complexType>
    <xs:element name="r">${sequence(`<xs:element name="a" type="t:Derived"/><xs:element name="b" type="t:Empty"/>
      <xs:element ref="t:item"/>`)}</xs:element>`,
    'targetNamespace="urn:t" xmlns:t="urn:t"',
  );
  const xml = (n, day, flag) => `<p:r xmlns:p="urn:t" ${XSI}><a><item>${n}</item></a>
    <b xsi:type="p:Dated"><item>${day}</item></b><p:item>${flag}</p:item><b><item/></b></p:r>`;
  const stray = /the schema has no <item> \(in no namespace\) in <b>/;
  expect(await rejectsOf(xsd, xml(7, "2024-01-31", true))).toEqual(refused(3, stray));
  expect(await rejectsOf(xsd, xml(true, 7, 7))).toEqual(refused(0, /xs:int/, /xs:date/, /xs:boolean/, stray));
});

test("follows substitution groups, wildcards, and an include that has no namespace of its own", async () => {
  const any = (processing) => sequence(`<xs:any processContents="${processing}"/>`);
  const schemas = {
    "s.xsd": schema(
      `<xs:include schemaLocation="parts/list.xsd"/>
      <xs:element name="head" type="List" abstract="true"/><xs:element name="list" substitutionGroup="head"/>
      <xs:element name="r">${sequence(`<xs:element ref="head"/>
        <xs:element name="lax">${any("lax")}</xs:element><xs:element name="skip">${any("skip")}</xs:element>`)}
      </xs:element>`,
      'targetNamespace="urn:t" xmlns="urn:t" elementFormDefault="qualified"',
    ),
    "parts/list.xsd": schema(
      `<xs:simpleType name="Code"><xs:restriction base="xs:string"><xs:pattern value="\\d{2}[A-Z]"/></xs:restriction></xs:simpleType>
      <xs:complexType name="List"><xs:all><xs:element name="item" type="Code"/></xs:all></xs:complexType>`,
      'elementFormDefault="qualified"',
    ),
  };
  const list = "<list><item>12A</item><item>no</item></list>";
  const xml = `<envelope><r xmlns="urn:t">${list}\n<lax><x>${list}</x></lax>\n<skip>${list}</skip></r></envelope>`;
  expect(await rejectsOf(schemas, xml)).toEqual(refused(4, /^1:.*pattern '\\d\{2\}\[A-Z\]'$/, /^2:/));
});

test("keys hold inside a record, and not between records", async () => {
  const field = (name) => `<xs:selector xpath="${name}"/><xs:field xpath="."/>`;
  const xsd = schema(
    `<xs:element name="r">${sequence(`<xs:element name="item" id="it" maxOccurs="unbounded">
      ${sequence('<xs:element name="k" type="xs:int" maxOccurs="9"/><xs:element name="to" type="xs:int"/>')}
      <xs:key name="K">${field("k")}</xs:key><xs:keyref name="R" refer="K">${field("to")}</xs:keyref>
    </xs:element>`)}<xs:unique name="U">${field("item/k")}</xs:unique></xs:element>`,
  );
  const items = ["<k>1</k><to>1</to>", "<k>1</k><to>1</to>", "<k>1</k><k>1</k><to>1</to>", "<k>1</k><to>2</to>"];
  const xml = `<r>${items.map((content) => `<item>${content}</item>`).join("")}</r>`;
  expect(await rejectsOf(xsd, xml)).toEqual(refused(2, /Duplicate .* 'K'$/, /keyref 'R'$/));
});

test("says when only the namespace is wrong", async () => {
  const found = await rejectsOf(FEED, feed('<item><n xmlns="">1</n></item>', "<item><m/></item>"));
  expect(found).toEqual(refused(0, /item\/n .*Expected is \( \{urn:feed\}n \)/, /item\/m .*Expected is \( n \)/));
});

test("validates what the DTD and --lenient make of a record", async () => {
  const doctype = '<!DOCTYPE feed [<!ENTITY one "1"><!ENTITY bad "<n>x</n>">]>';
  expect(await rejectsOf(FEED, doctype + feed(item("&one;"), "<item>&bad;</item>"))).toEqual(refused(1, /^3:7: /));
  const dirty = feed("<item on=2024-01-31><n>1</n></item>", item("a & b"));
  expect(await rejectsOf(FEED, dirty, {}, { lenient: true })).toEqual(refused(1, /^3:7: .*'a & b'/));
});

test("leaves out what the selector filters out, and takes each element of a group", async () => {
  expect(await rejectsOf(FEED, FILES["in.xml"], { rows: "item[n != 'x']" })).toEqual(refused(2));
  const xsd = schema(
    `<xs:element name="r">${sequence('<xs:element name="item"/><xs:element name="v" type="xs:int"/>')}</xs:element>`,
  );
  const xml = "<r><item/><v>1</v><item/><v>x</v></r>";
  expect(await rejectsOf(xsd, xml, { group: true })).toEqual(refused(1, /^1:26: v does not fit/));
});

test("two records may share an ID, whether or not they are validated together", async () => {
  const item =
    '<xs:element name="item" maxOccurs="9"><xs:complexType><xs:attribute name="id" type="xs:ID"/></xs:complexType></xs:element>';
  const xsd = schema(`<xs:element name="r">${sequence(item)}</xs:element>`);
  const xml = '<r><item id="a"/><item id="a"/><item id="1"/><item id="b"/></r>';
  expect(await rejectsOf(xsd, xml)).toEqual(refused(3, /^1:32: item\/@id /));
});

test.each([
  ["", "", 3],
  ['block="substitution"', "", 1],
  ["", 'blockDefault="#all"', 1],
  ['block=""', 'blockDefault="substitution"', 3],
  ['block="extension"', "", 2],
  ['block="restriction"', "", 3],
])("a head with <%s> in a schema with <%s> lets %i of three elements stand", async (block, blockDefault, written) => {
  const xsd = schema(
    `<xs:complexType name="A"/>
    <xs:complexType name="B"><xs:complexContent><xs:extension base="A"/></xs:complexContent></xs:complexType>
    <xs:element name="item" type="A" ${block}/>
    <xs:element name="same" substitutionGroup="item"/><xs:element name="more" type="B" substitutionGroup="item"/>
    <xs:element name="r">${sequence('<xs:element ref="item" maxOccurs="9"/>')}</xs:element>`,
    blockDefault,
  );
  expect((await rejectsOf(xsd, "<r><item/><same/><more/></r>", { rows: "/r/*" })).written).toBe(written);
});

test("a record may fit either of two declarations of its name", async () => {
  const fixed = (value) => `<xs:element name="item" type="xs:string" fixed="${value}"/>`;
  const xsd = schema(`<xs:element name="r">${sequence(fixed("a") + fixed("b"))}</xs:element>`);
  expect(await rejectsOf(xsd, "<r><item>a</item><item>b</item></r>")).toEqual(refused(2));
  expect(await rejectsOf(xsd, "<r><item>a</item><item>c</item></r>")).toEqual(refused(1, /'c'/));
});

test("a wildcard takes a declared name only once the declaration is used up", async () => {
  const before = (particles) =>
    schema(
      `<xs:element name="r">${sequence(`${particles}<xs:any processContents="skip" maxOccurs="9"/>`)}</xs:element>`,
    );
  const int = (more = "") => `<xs:element name="item" type="xs:int" ${more}/>`;
  const [x, y] = ["<item>x</item>", "<item>y</item>"];
  expect(await rejectsOf(before(int()), `<r>${x}${y}</r>`)).toEqual(refused(1, /'x'/));
  const fenced = before(`${int('maxOccurs="unbounded"')}<xs:element name="end"/>`);
  expect(await rejectsOf(fenced, `<r>${x}${x}<end/>${y}</r>`)).toEqual(refused(1, /'x'/, /'x'/));
  const nested = before(`<xs:element name="list">${sequence(int())}</xs:element>`);
  expect(await rejectsOf(nested, `<r><list>${x}</list><list>${y}</list></r>`)).toEqual(refused(1, /'x'/));
});
