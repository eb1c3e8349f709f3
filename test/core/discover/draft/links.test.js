import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { draftOf, mappingOf } from "../../../../src/core/discover/draft/draft.ts";
import { allTables } from "../../../../src/core/discover/draft/tables.ts";
import { pathsBelow } from "../../../../src/core/discover/profile/facts.ts";
import { survey } from "../../../../src/core/discover/profile/survey.ts";
import { ingest } from "../../../../src/run/ingest.ts";
import { nodeHost } from "../../../../src/run/pool/node-host.ts";
import { folderWith } from "../../../support/cli.js";
import { withTuning } from "../../../support/tuning.js";

const RUNS = Number(process.env.RUNS ?? 150);
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i + 1)).join("");

/** Runs the draft of some files under strict. The elements that `large` names pass for ones of 8 MB. */
async function load(files, large = /^$/, sizes = { unitSize: 1 << 16, readSize: 1 << 16 }) {
  const folder = folderWith();
  const paths = [files].flat().map((text, i) => {
    writeFileSync(join(folder, `${i}.xml`), text);
    return join(folder, `${i}.xml`);
  });
  const found = await survey(nodeHost, paths, { all: true, jobs: 1 });
  for (const facts of pathsBelow(found.top)) if (large.test(facts.name)) facts.largest = 1e9;
  const draft = draftOf(found, { all: true });
  const out = join(folder, "out/");
  const options = { strict: true, out, to: "ndjson", jobs: 1 };
  const report = await withTuning(sizes, () => ingest(mappingOf(draft), paths, options));
  expect(report.warnings).toEqual([]);
  const rowsIn = (name) =>
    readFileSync(join(out, name), "utf8").replaceAll(`${folder}/`, "").split("\n").filter(Boolean).map(JSON.parse);
  const tables = Object.fromEntries(readdirSync(out).map((name) => [name.replace(".ndjson", ""), rowsIn(name)]));
  return { tables, tops: draft.tops, warnings: draft.warnings };
}

describe("every row joins to its true parent", () => {
  const LEVELS = ["export", "bank", "account"];
  const PLACES = ["attribute", "before", "head", "after"];
  /** How the elements of one level are written: where their id and their notes stand, and how unique the id is. */
  const style = fc.record({
    id: fc.constantFrom("none", ...PLACES),
    idName: fc.constantFrom("id", "label"),
    scope: fc.constantFrom("all", "all", "parent", "file", "never"),
    notes: fc.subarray(PLACES),
    isWrapped: fc.boolean(),
  });
  const some = (item) => fc.array(item, { minLength: 1, maxLength: 2 });
  const inputs = fc.record({
    styles: fc.tuple(style, style, style),
    files: some(some(some(some(fc.integer({ min: 1, max: 3 }))))),
  });

  /** Each entry and note has a mark that is nowhere else. `owners` gives the elements around a mark, by their numbers. */
  function written({ styles, files }) {
    const owners = new Map();
    const mark = (kind, line) => {
      owners.set(`${kind}_${owners.size}_`, line);
      // Too long to serve as a link itself.
      return `${kind}_${owners.size - 1}_`.padEnd(70, "x");
    };
    let [elements, inFile] = [0, 0];
    const element = (children, position, outer) => {
      const level = outer.length;
      const { id, idName, scope, notes, isWrapped } = styles[level];
      const line = [...outer, ++elements];
      const value = { all: elements, parent: position, file: ++inFile, never: 7 }[scope];
      const fields = (place) => [
        ...(id === place ? [[idName, value]] : []),
        ...(notes.includes(place) ? [[`${place}Note`, mark(`${place}${level}`, line)]] : []),
      ];
      const tags = (place) =>
        fields(place)
          .map(([name, text]) => `<${name}>${text}</${name}>`)
          .join("");
      const attributes = fields("attribute")
        .map(([name, text]) => ` ${name}="${text}"`)
        .join("");
      const head = tags("head").replace(/.+/, "<head>$&</head>");
      const inner =
        level === 2
          ? times(children, () => `<tx a="${mark("tx", line)}"/>`)
          : children.map((child, i) => element(child, i, line)).join("");
      const body = isWrapped ? `<list>${inner}</list>` : inner;
      return `<${LEVELS[level]}${attributes}>${tags("before")}${head}${body}${tags("after")}</${LEVELS[level]}>`;
    };
    const texts = files.map((documents) => {
      inFile = 0;
      return documents.map((document, i) => element(document, i, [])).join("\n");
    });
    return { texts, owners };
  }

  /** Whether to join on all the columns that agree in the true pairs gives no other pair. */
  function joins(rows, parents, level) {
    const pairs = rows.flatMap((row) => parents.map((parent) => [row, parent]));
    const isTrue = ([row, parent]) => row.line[level] === parent.line[level];
    const agree = ([row, parent], [a, b]) => row.cells[a] !== null && row.cells[a] === parent.cells[b];
    const columns = Object.keys(rows[0].cells)
      .flatMap((a) => Object.keys(parents[0].cells).map((b) => [a, b]))
      .filter((names) => pairs.filter(isTrue).every((pair) => agree(pair, names)));
    return pairs.every((pair) => isTrue(pair) === columns.every((names) => agree(pair, names)));
  }

  /** The row of a child table joins to other top tables through its own. */
  function addTopRows(tables, tops) {
    for (const { name, key, tables: children } of tops) {
      for (const row of allTables(children).flatMap((child) => tables[child.name])) {
        const [top, ...others] = tables[name].filter((each) => each[key ?? "_key"] === row[`${name}_${key ?? "key"}`]);
        expect(others).toEqual([]);
        for (const [column, value] of Object.entries(top)) row[`top ${column}`] = value;
      }
    }
  }

  test("in generated inputs, whatever is large and wherever they are cut", async () => {
    const large = fc.constantFrom(/^$/, /^export$/, /^(export|bank)$/, /^(export|bank|account|list)$/);
    const property = fc.asyncProperty(inputs, large, fc.constantFrom(1, 300), async (input, names, unitSize) => {
      const { texts, owners } = written(input);
      const { tables, tops } = await load(texts, names, { unitSize, readSize: 64 });
      const found = new Map();
      for (const cells of Object.values(tables).flat()) {
        for (const [mark, kind] of JSON.stringify(cells).matchAll(/([a-z]+\d?)_\d+_/g))
          found.set(mark, [...(found.get(mark) ?? []), { kind, cells, line: owners.get(mark) }]);
      }
      expect([...found.keys()].sort()).toEqual([...owners.keys()].sort());
      addTopRows(tables, tops);
      const rows = [...found.values()].flat();
      const byTable = (kind) =>
        Object.values(tables)
          .map((table) => rows.filter((row) => row.kind === kind && table.includes(row.cells)))
          .filter(({ length }) => length > 0);
      const kinds = [...new Set(rows.map(({ kind }) => kind))];
      const levelOf = (kind) => (kind === "tx" ? 3 : Number(kind.at(-1)));
      for (const parent of kinds.filter((kind) => kind !== "tx")) {
        const level = levelOf(parent);
        for (const kind of kinds.filter((other) => levelOf(other) >= level)) {
          const isJoined = byTable(kind).some((own) => byTable(parent).some((other) => joins(own, other, level)));
          expect(isJoined, `${kind} to ${parent}`).toBe(true);
        }
      }
    });
    await fc.assert(property, { seed: 11, numRuns: RUNS });
  });

  const bank = (account) => `<bank>${times(2, (i) => account(i, `<tx a="${i}a"/><tx a="${i}b"/>`))}</bank>`;
  const LARGE = /^(bank|account)$/;

  test("by a unique value that lies deeper in the parent", async () => {
    const xml = bank((i, rows) => `<account><head><owner>Ann</owner><iban>DE${i}</iban></head>${rows}</account>`);
    const { tables } = await load(xml, LARGE);
    expect(tables.tx[2]).toEqual({ a: "2a", account_iban: "DE2" });
    expect(tables.head[1]).toEqual({ owner: "Ann", iban: "DE2" });
  });

  test("by its place, where its id follows the rows", async () => {
    const xml = bank((i, rows) => `<account>${rows}<id>${i}</id></account>`);
    const { tables } = await load(xml, LARGE);
    const link = `0.xml#${xml.lastIndexOf("<account>")}`;
    expect(tables.tx[2]).toEqual({ a: "2a", account_link: link });
    expect(tables.account[1]).toEqual({ id: "2", account_link: link });
  });

  test("with nothing added, where the values that the rows have are unique in each file", async () => {
    const xml = bank((i, rows) => `<account name="n${i}">${rows}</account>`);
    const { tables } = await load([xml, xml], LARGE);
    expect(tables.tx[2]).toEqual({ a: "2a", account_name: "n2", file: "0.xml" });
  });

  test.each([
    ["utf-8", (text) => Buffer.from(`\ufeff${text}`)],
    ["utf-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
    ["latin1", (text) => Buffer.from(`<?xml version="1.0" encoding="latin1"?>${text}`, "latin1")],
  ])("by a place in bytes of %s, at any cut", async (_, encode) => {
    const xml = bank((_, rows) => `<account n="é">${rows.repeat(20)}</account>`);
    const offset = encode(xml.slice(0, xml.lastIndexOf("<account"))).length;
    for (const sizes of [{}, { unitSize: 50, readSize: 300 }, undefined]) {
      const { tx } = (await load(encode(xml), LARGE, sizes)).tables;
      expect(new Set(tx.slice(40).map((row) => row.account_link))).toEqual(new Set([`0.xml#${offset}`]));
    }
  });
});

describe("a draft runs", () => {
  test.each([
    ["values", (i) => `<title>t${i}</title><day>d${i}</day><e a="1"/><e a="e${i}"/>`],
    ["keys", (i) => `<key>t${i}</key><e a="1"/><key>d${i}</key><e a="e${i}"/>`],
  ])("with more large sections of %s than may read outside their rows", async (_, content) => {
    const xml = `<r>${times(35, (i) => `<s${"x".repeat(i)}>${content(i)}</s${"x".repeat(i)}>`)}</r>`;
    const text = JSON.stringify((await load(xml, /^(r|sx+)$/)).tables);
    expect(new Set(text.match(/(?<=:)"[tde]\d+"/g)).size).toBe(3 * 35);
  });

  test("where an id follows siblings whose names are data", async () => {
    const part = (id) =>
      `<part>${times(22, (i) => `<f${i} ref="r">1</f${i}><f${i} ref="r">2</f${i}>`)}<id>${id}</id></part>`;
    const { tables } = await load(`<r>${part(1)}${part(2)}</r>`, /^(r|part)$/);
    expect(tables.fact.at(-1).part_link).toBe(tables.part[1].part_link);
  });
});

describe("a value is kept, or a warning names it", () => {
  const records = (...contents) =>
    `<r xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">${contents.map((inner) => `<e>${inner}</e>`).join("")}</r>`;

  test.each([
    ['<v xsi:nil="true">a</v>', "<v>b</v>", "/r/e/v has content despite xsi:nil"],
    ['<v xsi:nil="1">a <b>b</b> c</v>', "<v>d <b>e</b> f</v>", "/r/e/v has content despite xsi:nil"],
    ["<v>2024-03-01+02:00</v>", "<v>2024-03-02</v>", "the dates in e.v have an offset"],
    ['<p name="Due">2024-03-01Z</p><p name="Size">L</p>', '<p name="Size">M</p>', "have an offset"],
    ['<v xml:space="preserve"> a</v>', "<v> b</v>", "/r/e/v has blanks under xml:space"],
    ['<v xml:space="preserve"> 1</v>', "<v>2</v>", "/r/e/v has blanks under xml:space"],
  ])("%s", async (first, second, warning) => {
    expect((await load(records(first, second))).warnings).toEqual([expect.stringContaining(warning)]);
  });

  test("blanks under xml:space stay, and nothing is said of what loses nothing", async () => {
    const other = '<n xsi:nil="true"> </n><m xsi:nil="false">x</m><w xml:space="default"> w </w>';
    const xml = records(`<v> a </v>${other}`, "<v> </v>").replace("<r ", '<r xml:space="preserve" ');
    const { tables, warnings } = await load(xml);
    expect(tables.e).toMatchObject([{ v: " a ", n: null, m: "x", w: "w" }, { v: " " }]);
    expect(warnings).toEqual([]);
  });
});

test("offset() takes only what is around the row of a top table", async () => {
  const run = (mapping) =>
    ingest(mapping, Buffer.from("<r><h/><e><c/></e></r>"), { out: `${folderWith()}/`, jobs: 1, to: "csv" });
  await expect(run({ rows: "e", columns: { at: "offset(../h)" } })).rejects.toThrow("an element around it");
  await expect(run({ rows: "e", tables: { c: { rows: "c", columns: { at: "offset(..)" } } } })).rejects.toThrow(
    "top tables",
  );
});

test("a record of another table stays in reach after guessed cuts", async () => {
  const group = `<g>${times(50, (i) => `<e a="${i}"/>`)}</g>`;
  const folder = folderWith({ "in.xml": `<r><id>7</id>${group}${group}</r>` });
  const tables = { id: { rows: "id", columns: { id: "." } }, e: { rows: "e", columns: { id: "../../id" } } };
  const options = { out: join(folder, "out/"), to: "csv", jobs: 1 };
  await withTuning({ unitSize: 30, readSize: 64 }, () => ingest({ tables }, join(folder, "in.xml"), options));
  expect(
    readFileSync(join(folder, "out/e.csv"), "utf8")
      .split(/\s+/)
      .filter((line) => line === "7"),
  ).toHaveLength(100);
});
