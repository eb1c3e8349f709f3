import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { draftOf, mappingOf } from "../../../../src/core/discover/draft/draft.ts";
import { survey } from "../../../../src/core/discover/profile/survey.ts";
import { ingest } from "../../../../src/run/ingest.ts";
import { nodeHost } from "../../../../src/run/pool/node-host.ts";
import { folderWith } from "../../../support/cli.js";

const bytesOf = (xml) => [xml].flat().map((text) => Buffer.from(text));
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i + 1)).join("");

async function drafted(xml, { rows, all = true } = {}) {
  return draftOf(await survey(nodeHost, bytesOf(xml), { all, rows, jobs: 1 }), { all });
}

/** The rows of each table, without the keys that are made up. */
async function tablesOf(xml, options) {
  const folder = folderWith();
  await ingest(mappingOf(await drafted(xml, options)), bytesOf(xml), {
    strict: true,
    out: `${folder}/`,
    to: "ndjson",
    jobs: 1,
  });
  const rowsIn = (name) =>
    readFileSync(join(folder, name), "utf8")
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line, (key, value) => (key.endsWith("_key") ? undefined : value)));
  return Object.fromEntries(readdirSync(folder).map((name) => [name.replace(".ndjson", ""), rowsIn(name)]));
}

describe("tables", () => {
  test("a document is one row, with short names and a key", async () => {
    const party = (role, name) =>
      `<Accounting${role}Party><Party><PartyName><Name>${name}</Name></PartyName><City>${name}ton</City></Party></Accounting${role}Party>`;
    const lines = times(2, (i) => `<Line><Qty unit="kg">${i}</Qty></Line>`);
    const xml = `<Bill xmlns:c="urn:c"><c:BillID>A1</c:BillID>${party("Supplier", "Ann")}${party("Customer", "Bo")}${lines}<Total>3.50</Total></Bill>`;
    expect(await tablesOf(xml)).toEqual({
      bill: [
        {
          id: "A1",
          supplier_name: "Ann",
          supplier_city: "Annton",
          customer_name: "Bo",
          customer_city: "Boton",
          total: "3.50",
        },
      ],
      line: [1, 2].map((i) => ({ bill_id: "A1", position: i, qty_unit: "kg", qty: i })),
    });
  });

  test("a collection has a table for each kind, and keeps what is before and after them", async () => {
    const xml = `<feed v="a"><title>T</title>${times(12, (i) => `<a n="${i}"/><b m="${i}"/>`)}<count>24</count></feed>`;
    const tables = await tablesOf(xml);
    expect(tables).toMatchObject({ a: { length: 12 }, b: { length: 12 }, feed: [{ v: "a", title: "T", count: 24 }] });
  });

  test("a few values around one kind of record go into each", async () => {
    expect(await tablesOf('<shop currency="EUR"><i n="1"/><i n="2"/></shop>')).toEqual({
      i: [1, 2].map((n) => ({ n, shop_currency: "EUR" })),
    });
  });

  test("an element that is too large for a row gives its records, linked to it", async () => {
    const day = (id) => `<day id="${id}"><note>n${id}</note>${`<t v="${"x".repeat(1000)}"/>`.repeat(12_000)}</day>`;
    const mapping = mappingOf(
      await drafted(`<log by="me">${day("d1")}<day id="d2"><note>n</note><t v="y"/></day></log>`),
    );
    expect(mapping.tables).toEqual({
      t: { rows: "/log/day/t", columns: { v: { path: "@v" }, day_id: { path: "../@id" } } },
      day: { rows: "/log/day/note", columns: { id: { path: "../@id" }, note: { path: "." } } },
      log: { rows: "/log/day[1]/note", ignore: ["."], columns: { by: { path: "../../@by" } } },
    });
  });

  test("--rows gives a table for each name among those records", async () => {
    expect(await tablesOf("<r><h>x</h><a>1</a><b>y</b></r>", { rows: "a|b" })).toEqual({
      a: [{ value: 1 }],
      b: [{ value: "y" }],
    });
  });

  test("values of many names are one table", async () => {
    const { fact } = await tablesOf(
      `<r>${times(30, (i) => `<n${"x".repeat(i)} ref="c">${i}</n${"x".repeat(i)}>`.repeat(2))}</r>`,
    );
    expect([fact.length, fact[0]]).toEqual([60, { name: "nx", ref: "c", value: 1 }]);
  });

  test("levels of one name are tables, and a real recursion is markup", async () => {
    const levels = `<r>${times(2, (i) => `<c day="${i}"><c rate="1"/><c rate="2"/></c>`)}</r>`;
    expect(Object.keys(await tablesOf(levels))).toEqual(["c", "c_rate"]);
    const inner = '<s n="2"><s n="3"/></s>';
    expect((await tablesOf(`<r><s n="1">${inner}</s><s n="4"/></r>`)).s[0]).toEqual({ n: 1, s: inner });
  });

  test("text here and a child there are plain columns", async () => {
    const { i } = await tablesOf("<r><i><by>Ann</by></i><i><by><org>X</org></by></i></r>");
    expect(i).toEqual([
      { by: "Ann", org: null },
      { by: null, org: "X" },
    ]);
  });

  test.each([
    ["id", ["b", "a", "c"]],
    ["id", [1, 2, 3]],
    [undefined, [1, 2, 1]],
    [undefined, ["a", "b", ""]],
  ])("the key is %s for %j", async (key, ids) => {
    expect(mappingOf(await drafted(`<r>${ids.map((id) => `<i id="${id}" n="1"/>`).join("")}</r>`)).key).toBe(key);
  });
});

describe("names and values", () => {
  const offers = (params) => `<r>${times(40, (i) => `<o>${params(i)}</o>`)}</r>`;

  test("few names are columns, each with its type", async () => {
    const { o } = await tablesOf(offers((i) => `<p name="Net weight" unit="kg">${i}</p><p name="Colour">red</p>`));
    expect(o[1]).toEqual({ net_weight: 2, net_weight_unit: "kg", colour: "red" });
  });

  test("many are a map", async () => {
    const { o } = await tablesOf(offers((i) => `<tag k="a${i}" v="x"/><tag k="b" v="y"/>`));
    expect(o[0]).toEqual({ tag: { a1: "x", b: "y" } });
  });

  test("a name that repeats in one parent makes a table", async () => {
    const { p } = await tablesOf(offers((i) => `<p name="a">1</p><p name="${i === 40 ? "a" : "b"}">2</p>`));
    expect(p).toHaveLength(80);
  });

  test("keys are paired with the values after them, at every level", async () => {
    const track = (name) => `<dict><key>Name</key><string>${name}</string><key>Live</key><${name === "a"}/></dict>`;
    const xml = `<plist><dict><key>Year</key><integer>7</integer><key>Tracks</key><array>${track("a")}${track("b")}</array></dict></plist>`;
    expect(await tablesOf(xml)).toMatchObject({
      plist: [{ year: 7 }],
      tracks: [{ key: "Tracks" }],
      dict: [
        { name: "a", live: true },
        { name: "b", live: false },
      ],
    });
  });
});

describe("types", () => {
  test.each([
    ["zip", ["12345"], "12345"],
    ["account_number", ["123"], "123"],
    ["x", ["4006381333931"], "4006381333931"],
    ["stock", ["12345"], 12345],
    ["x", ["20240301"], 20240301],
    ["birth_date", ["20240301"], "2024-03-01"],
    ["x", ["20240301093000+0100"], "2024-03-01T08:30:00Z"],
    ["x", ["2024-03-01 09:30"], "2024-03-01T09:30:00"],
    ["x", ["2024-03-01 09:30:00 +0100", "2024-03-01T09:30:00Z"], "2024-03-01T08:30:00Z"],
    ["x", ["2024-03-01T09:30:00", "2024-03-01T09:30:00Z"], "2024-03-01T09:30:00"],
    ["x", ["1 Mar 2024 09:30:00 GMT"], "2024-03-01T09:30:00Z"],
    ["x", ["01.03.2024"], "2024-03-01"],
    ["x", ["01/03/2024", "13/03/2024"], "2024-03-01"],
    ["x", ["01/03/2024", "1/13/2024"], "2024-01-03"],
    ["x", ["01/03/2024", "02/03/2024"], "01/03/2024"],
    ["x", ["2024/3/1 9:30:05.25 +01:00"], "2024-03-01T08:30:05.25Z"],
    ["x", ["3/13/2024 12:30 AM"], "2024-03-13T00:30:00"],
    ["x", ["May 1, 2024", "March 2, 2024"], "2024-05-01"],
    ["x", ["01-MAR-2024"], "2024-03-01"],
    ["x", ["31.02.2024"], "31.02.2024"],
  ])("%s of %j", async (name, values, first) => {
    const { i } = await tablesOf(`<r>${[...values, ...values].map((value) => `<i ${name}="${value}"/>`).join("")}</r>`);
    expect(i[0][name]).toBe(first);
  });

  test("an ambiguous date has a comment", async () => {
    const { tops } = await drafted('<r><i d="01/03/2024"/><i d="02/03/2024"/></r>');
    expect(tops[0].columns[0].note).toContain("d/M/yyyy or M/d/yyyy");
  });
});

describe("a plain draft", () => {
  const plain = { all: false };

  test("takes the names of one namespace for one path, and binds them", async () => {
    const files = [
      '<a:r xmlns:a="urn:r" xmlns:b="urn:v"><b:v>1</b:v></a:r>',
      '<r xmlns="urn:r"><v xmlns="urn:v">2</v></r>',
    ];
    expect(mappingOf(await drafted(files, plain)).namespaces).toEqual({ b: "urn:v" });
    expect(await tablesOf(files, plain)).toEqual({ r: [{ v: 1 }, { v: 2 }] });
  });

  test("makes a list of a name that one element has under two prefixes", async () => {
    const xml = '<r xmlns:a="urn:v" xmlns:b="urn:v"><i><a:v>1</a:v><b:v>2</b:v></i><i><b:v>3</b:v></i></r>';
    expect(await tablesOf(xml, plain)).toEqual({ i: [{ v: [1, 2] }, { v: [3] }] });
  });

  test("ignores stray text and gives its place, where --all keeps it", async () => {
    const xml = "<r>\n<i><a>1</a></i>\n<i><a>2</a>'</i>\n<i><a>3</a></i></r>";
    expect((await drafted(xml, plain)).warnings).toEqual([expect.stringMatching(/:3:12: stray text .* \(in 1 of 3\)/)]);
    expect((await tablesOf(xml, plain)).i).toEqual([{ a: 1 }, { a: 2 }, { a: 3 }]);
    expect((await tablesOf(xml)).i[1]).toEqual({ stray_text: "'", a: 2 });
  });

  test.each([
    ["a small part", `<d><about>${"x".repeat(200)}</about><t>a</t><t>b</t></d>`],
    ["in few of the files", [`<d>${`<t>${"x".repeat(200)}</t>`.repeat(2)}</d>`, "<d><n>1</n></d>", "<d><n>2</n></d>"]],
  ])("does not take a repeat for the record that is %s", async (_, xml) => {
    expect((await drafted(xml, plain)).tops[0].rows).toBe("d");
  });
});
