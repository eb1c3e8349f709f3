import { join } from "node:path";
import { expect, test } from "vitest";
import { mappingOf } from "../../../../src/core/discover/draft/draft.ts";
import { allTables } from "../../../../src/core/discover/draft/tables.ts";
import { draftOfSchema } from "../../../../src/core/discover/draft/xsd/draft.ts";
import { survey } from "../../../../src/core/discover/profile/survey.ts";
import { readSchemaFiles } from "../../../../src/core/xsd/files.ts";
import { rows } from "../../../../src/index.ts";
import { nodeDisk } from "../../../../src/node/disk.ts";
import { nodeHost } from "../../../../src/run/pool/node-host.ts";
import { folderWith, xmlx } from "../../../support/cli.js";
import { all } from "../../../support/tuning.js";

const XSI = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"';
const schemaOf = (body, attributes = "") =>
  `<x:schema xmlns:x="http://www.w3.org/2001/XMLSchema" ${attributes}>\n${body}</x:schema>`;
const element = (name, type, more = "") => `<x:element name="${name}" type="${type}" ${more}/>`;
const sequence = (body) => `<x:sequence>${body}</x:sequence>`;
const root = (body) => `<x:element name="r"><x:complexType>${body}</x:complexType></x:element>`;
const derived = (name, way, base, body, content = "complexContent") =>
  `<x:complexType name="${name}"><x:${content}><x:${way} base="${base}">${body}</x:${way}></x:${content}></x:complexType>`;
const MANY = 'maxOccurs="unbounded"';

async function drafted(files, { sample, ...options } = {}) {
  const folder = folderWith(typeof files === "string" ? { "s.xsd": schemaOf(files) } : files);
  const samples = sample && (await survey(nodeHost, [Buffer.from(sample)], { ...options, all: true }));
  return draftOfSchema(await readSchemaFiles(join(folder, "s.xsd"), nodeDisk), samples, options);
}

const rowsOf = async (files, xml, options) =>
  all(rows(mappingOf(await drafted(files, options)), Buffer.from(xml), { strict: true }));

test.each([
  ["x:short", "", "int"],
  ["x:integer", "", "bigint"],
  ["x:integer", '<x:totalDigits value="4"/>', "int"],
  ["x:decimal", '<x:fractionDigits value="2"/>', "decimal"],
  ["x:double", "", "float"],
  ["x:boolean", "", "bool"],
  ["x:dateTime", "", "datetime"],
  ["x:gYear", "", undefined],
  ["numbers", "", "decimal"],
  ["either", "", undefined],
  ["list", "", undefined],
])("%s %s is %s", async (base, facets, type) => {
  const types = `<x:simpleType name="numbers"><x:union memberTypes="x:int x:decimal"/></x:simpleType>
    <x:simpleType name="either"><x:union memberTypes="x:int x:date"/></x:simpleType>
    <x:simpleType name="list"><x:list itemType="x:int"/></x:simpleType>
    <x:simpleType name="t"><x:restriction base="${base}">${facets}</x:restriction></x:simpleType>`;
  expect(mappingOf(await drafted(types + root(sequence(element("v", "t"))))).columns.v.type).toBe(type);
});

test("counts what may repeat through groups and choices", async () => {
  const group = `<x:group name="g">${sequence(element("a", "x:int"))}</x:group>`;
  const choice = `<x:choice>${element("b", "x:int")}${sequence(element("c", "x:int") + element("b", "x:int"))}</x:choice>`;
  const body = sequence(
    `<x:group ref="g" ${MANY}/>${choice}${element("d", "x:int").repeat(2)}${element("e", "x:int", 'maxOccurs="0" minOccurs="0"')}`,
  );
  expect(mappingOf(await drafted(group + root(body))).columns).toEqual({
    a: { path: "a", type: "int", many: "list" },
    b: { path: "b", type: "int" },
    c: { path: "c", type: "int", optional: true },
    d: { path: "d", type: "int", many: "list" },
  });
});

test("follows extension, restriction, xsi:type and nil", async () => {
  const types =
    `<x:complexType name="shape">${sequence(element("n", "x:int", 'nillable="true"'))}<x:attribute name="id" type="x:ID" use="required"/></x:complexType>` +
    derived("circle", "extension", "shape", sequence(element("radius", "cm"))) +
    derived(
      "length",
      "extension",
      "x:decimal",
      '<x:attribute name="unit"/><x:attribute name="old"/>',
      "simpleContent",
    ) +
    derived("cm", "restriction", "length", '<x:attribute name="old" use="prohibited"/>', "simpleContent");
  const xml = `<r ${XSI}><s id="a" xsi:type="circle"><n xsi:nil="true"/><radius unit="cm">1.5</radius></s></r>`;
  const schema = types + root(sequence(element("s", "shape", MANY)));
  expect(await rowsOf(schema, xml, { rows: "s" })).toEqual([
    { id: "a", type: "circle", n: null, radius: "1.5", radius_unit: "cm" },
  ]);
  expect((await drafted(schema, { rows: "s" })).tops[0].key).toBe("id");
});

test("takes the members of a substitution group", async () => {
  const globals = `${element("head", "x:int", 'abstract="true"')}<x:element name="a" substitutionGroup="head"/><x:element name="b" substitutionGroup="a"/>`;
  expect(await rowsOf(globals + root(sequence('<x:element ref="head"/>')), "<r><b>1</b></r>")).toEqual([
    { a: null, b: 1 },
  ]);
});

test("reads imports, chameleon includes and redefinitions, whatever prefixes a document has", async () => {
  const files = {
    "s.xsd": schemaOf(
      `<x:import namespace="urn:b" schemaLocation="http://example.org/b.xsd"/>
       <x:redefine schemaLocation="sub/c.xsd">${derived("t", "extension", "t", sequence('<x:element ref="b:v"/>'))}</x:redefine>${element("r", "t")}`,
      'targetNamespace="urn:a" xmlns="urn:a" xmlns:b="urn:b" elementFormDefault="qualified"',
    ),
    "b.xsd": schemaOf(element("v", "x:boolean"), 'targetNamespace="urn:b"'),
    "sub/c.xsd": schemaOf(
      `<x:complexType name="t">${sequence(element("v", "x:int"))}</x:complexType>`,
      'elementFormDefault="qualified"',
    ),
  };
  const [row] = await rowsOf(files, '<p:r xmlns:p="urn:a"><p:v>1</p:v><v xmlns="urn:b">true</v></p:r>');
  expect(Object.values(row)).toEqual([1, true]);
});

test("keeps a recursion and what wildcards admit", async () => {
  const type = `<x:complexType name="t">${sequence(`${element("n", "x:int") + element("t", "t", 'minOccurs="0"') + element("end", "x:int")}<x:any minOccurs="0" ${MANY}/>`)}<x:anyAttribute/></x:complexType>`;
  const inner = "<t><n>2</n><end>0</end></t>";
  expect(await rowsOf(type + element("r", "t"), `<r k="v"><n>1</n>${inner}<end>0</end><u/><n>x</n></r>`)).toEqual([
    { attributes: { k: "v" }, n: 1, t: inner, end: 0, any: ["<u/>", "<n>x</n>"] },
  ]);
});

test("cuts a schema of countless paths to the limits, and still loads all of a document", async () => {
  const level = (n) =>
    `<x:complexType name="t${n}">${sequence([..."abcdefgh"].map((name, i) => element(name, n < 9 ? `t${n + 1}` : "x:int", `minOccurs="0" ${i % 2 ? MANY : ""}`)).join(""))}</x:complexType>`;
  const schema = Array.from({ length: 10 }, (_, n) => level(n)).join("") + element("r", "t0");
  const tables = allTables((await drafted(schema)).tops);
  expect(tables.length).toBeLessThanOrEqual(100);
  expect(tables.flatMap(({ columns }) => columns).length).toBeLessThanOrEqual(1000);
  expect(JSON.stringify(await rowsOf(schema, `<r>${"<h>".repeat(10)}4711${"</h>".repeat(10)}</r>`))).toContain("4711");
});

test("samples choose the paths, and the schema the types and what repeats", async () => {
  const line = `<x:element name="line" ${MANY}><x:complexType>${sequence(element("n", "x:string") + element("at", "x:dateTime"))}</x:complexType></x:element>`;
  const schema = root(sequence(element("unused", "x:int", 'minOccurs="0"') + line));
  const sample = "<r><line><n>1</n><at>2024-03-01T09:30:00</at></line><new>2</new></r>";
  expect(await rowsOf(schema, sample, { sample })).toEqual([
    { new: 2, line: [{ position: 1, n: "1", at: "2024-03-01T09:30:00" }] },
  ]);
  expect((await drafted(schema, { sample })).warnings).toEqual([expect.stringContaining("does not declare /r/new")]);
});

test("names what it does not support", async () => {
  const { warnings } = await drafted(
    '<x:element name="r" type="x:int"><x:alternative test="@a" type="x:short"/></x:element>',
  );
  expect(warnings).toEqual([expect.stringMatching(/s\.xsd:2:34: .*xs:alternative/)]);
});

test.each([
  ["s.xsd:2:1: the schema has no type t", element("r", "t")],
  ["could be the root: a, b", element("a", "x:int") + element("b", "x:int")],
  ["is defined by itself", derived("t", "extension", "t", "") + element("r", "t")],
  ["did you mean line?", root(sequence(element("line", "x:int"))), "--rows", "lin"],
  ["does not declare other", element("r", "x:int"), "in.xml"],
  ["cannot find gone.xsd", '<x:include schemaLocation="gone.xsd"/>'],
])("refuses with: %s", (message, body, ...args) => {
  const run = xmlx(["infer", "--xsd", "s.xsd", ...args], { files: { "s.xsd": schemaOf(body), "in.xml": "<other/>" } });
  expect([run.exit, run.stdout, run.stderr]).toEqual([2, "", expect.stringContaining(message)]);
});

test("passes over the envelope of a sample, and types what is in it by the schema", async () => {
  const schema = root(sequence(element("n", "x:string", MANY)));
  const sample = "<reply><hit><r><n>1</n></r></hit><hit><r><n>2</n></r></hit></reply>";
  expect(await rowsOf(schema, sample, { sample, rows: "r" })).toEqual([{ n: ["1"] }, { n: ["2"] }]);
  expect((await drafted(schema, { sample })).warnings).toEqual([]);
  await expect(drafted(schema, { sample: '<reply><r xmlns="urn:r"><n>1</n></r></reply>' })).rejects.toMatchObject({
    hint: "the sample has r in urn:r, and the schema in no namespace",
  });
});
