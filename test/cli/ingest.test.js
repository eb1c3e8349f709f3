import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { BIN, folderWith, xmlx } from "../support/cli.js";

const read = (...path) => readFileSync(join(...path), "utf8");
const ingest = (mapping, xml, ...args) =>
  xmlx(["ingest", "m.json", "in.xml", ...args], { files: { "m.json": mapping, "in.xml": xml } });
const NUMBERS = { rows: "i", columns: { n: { path: "n", type: "int" } } };

const examples = readdirSync("fixtures").flatMap((name) =>
  readdirSync(join("fixtures", name))
    .filter((file) => file.endsWith(".ndjson"))
    .map((file) => [name, file]),
);

test.each(examples)("the example %s gives %s, and reads all of its input", (name, file) => {
  const table = file === "rows.ndjson" ? [] : ["--table", file.replace(".ndjson", "")];
  const { exit, stdout } = xmlx(["ingest", "mapping.yaml", "input.xml", "--strict", ...table], {
    folder: resolve("fixtures", name),
  });
  expect([exit, stdout]).toEqual([0, read("fixtures", name, file)]);
});

test("an error names the place, the record, the column and the value, and shows the line", () => {
  expect(ingest(NUMBERS, "<r>\n<i><n>1</n></i>\n<i><n>two</n></i></r>").stderr).toMatch(
    /^in.xml:3:4: column n: "two" .* \(record 2\)\n<i><n>two<\/n><\/i><\/r>\n {3}\^\nhint: /,
  );
});

test("without a key, child tables are linked by file and offset", () => {
  const mapping = {
    rows: "a",
    tables: { b: { rows: "b", key: "k", columns: { k: "@k" }, tables: { c: { rows: "c", columns: { v: "." } } } } },
  };
  const { folder } = ingest(mapping, '<r><a><b k="1"><c>x</c></b></a></r>', "--out", "o/", "--to", "csv");
  expect(["a", "b", "c"].map((name) => read(folder, "o", `${name}.csv`))).toEqual([
    "_key\nin.xml#3\n",
    "a_key,k\nin.xml#3,1\n",
    "a_key,b_k,v\nin.xml#3,1,x\n",
  ]);
});

test("a reject takes its child rows with it, and once mended ingests with its headers and entities", () => {
  const lines = { rows: "l", columns: { n: { path: ".", type: "int" } } };
  const mapping = { rows: "o", key: "id", columns: { id: "@id", shop: "/r/h/shop", day: "../day" }, tables: { lines } };
  const xml = `<!DOCTYPE r [<!ENTITY e "!">]><r><h><shop>S&e;</shop><other/></h>
    <d><day>1</day><o id="a"><l>1</l><l>BAD</l></o><o id="b"><l>2</l></o><o id="c&e;"><l>BAD & </l></o></d>
    <d><day>2</day><o id="d"><l>BAD</l></o></d></r>`;
  const { exit, folder } = ingest(
    mapping,
    xml,
    "--rejects",
    "bad.xml",
    "--report",
    "r.json",
    "--out",
    "o/",
    "--to",
    "csv",
  );
  expect([exit, read(folder, "o/lines.csv")]).toEqual([3, "o_id,n\nb,2\n"]);
  expect(JSON.parse(read(folder, "r.json")).records).toEqual({ read: 4, written: 1, filtered: 0, rejected: 3 });
  expect(read(folder, "bad.xml")).toMatch(/<!-- in.xml:2:38: column n of lines: "BAD" .* \(record 1\) -->/);
  writeFileSync(join(folder, "mended.xml"), read(folder, "bad.xml").replace(/>BAD( & )?</g, ">0<"));
  expect(xmlx(["check", "mended.xml"], { folder }).exit).toBe(0);
  expect(xmlx(["ingest", "m.json", "mended.xml", "--table", "o"], { folder }).rows).toEqual([
    { id: "a", shop: "S!", day: "1" },
    { id: "c!", shop: "S!", day: "1" },
    { id: "d", shop: "S!", day: "2" },
  ]);
  expect(xmlx(["ingest", "m.json", "mended.xml", "--rejects", "bad.xml"], { folder }).exit).toBe(0);
  expect(existsSync(join(folder, "bad.xml"))).toBe(false);
});

test("the report gives fill rates and unread paths", () => {
  const mapping = { rows: "i", columns: { n: "n", cost: "price" }, ignore: ["junk"] };
  const xml = '<r><i><n u="g">1</n><junk a="1"><b/></junk></i>\n<i>loose<offer><price/></offer></i></r>';
  const { folder, stderr } = ingest(mapping, xml, "--report", "r.json");
  const { tables, unread } = JSON.parse(read(folder, "r.json"));
  expect(tables.i.columns.n).toEqual({ filled: 1, fillRate: 0.5, unfit: 0 });
  expect(unread.map(({ path, line }) => `${line} ${path}`)).toEqual(["1 n/@u", "2 text()", "2 offer", "2 offer/price"]);
  expect(stderr).toContain("the column cost (price) never matched; the nearest path is offer/price");
});

test("matches inside a record that nothing reads are a warning", () => {
  expect(ingest({ rows: "log", columns: { at: "@at" } }, '<log at="0"><log/><log/></log>').stderr).toContain(
    "rows: /log/log",
  );
});

test.each([
  [
    { rows: "i[@ok]", columns: { at: "position()" } },
    '<r><i/><i ok=""/><i ok=""/><s><i ok=""/></s></r>',
    ["1", "2", "1"],
  ],
  [{ rows: "s[2]/i[1]", columns: { v: "." } }, "<r><s><i>a</i></s><s><i>b</i><i>c</i></s></r>", ["b"]],
  [{ rows: "s[@k = 1]//i", columns: { v: "." } }, '<r><s><i>a</i></s><s k="1"><x><i>b</i></x></s></r>', ["b"]],
  [
    { rows: "p[@h]", group: true, columns: { v: "." } },
    '<r><p>0</p><p h="">a</p><p>b</p>c<p h="">d</p></r>',
    ["abc", "d"],
  ],
  [
    {
      rows: "i",
      columns: { v: { path: "if (a) then a else 0.5", type: "decimal", decimalMark: ",", groupMark: "." } },
    },
    "<r><i><a>1.500</a></i><i/></r>",
    ["1500", "0.5"],
  ],
  [
    { rows: "i", columns: { v: { path: "translate(a, ',.', '.') * b", type: "decimal" } } },
    "<i><a>1.234,5</a><b>2</b></i>",
    ["2469.0"],
  ],
  [
    { rows: "i", columns: { v: { path: "v", many: "list" } } },
    '<i xmlns:n="http://www.w3.org/2001/XMLSchema-instance"><v n:nil="1"/><v/></i>',
    [[null, ""]],
  ],
  [
    { rows: "i", columns: { v: { path: "p:v", type: "xml" } } },
    "<r xmlns:p='u' xmlns:q='w'><i><p:v>&#60;</p:v></i></r>",
    ['<p:v xmlns:p="u">&lt;</p:v>'],
  ],
])("%j", (mapping, xml, values) => {
  expect(ingest(mapping, xml).rows.flatMap(Object.values)).toEqual(values);
});

test("ordering text that is no number is an error, and not a row that is left out", () => {
  const { exit, stderr } = ingest({ rows: "i[n > 1]", columns: { n: "n" } }, "<i><n>1,5</n></i>");
  expect([exit, stderr]).toEqual([1, expect.stringContaining('> compares numbers, but found "1,5"')]);
});

test("what lies past --limit cannot fail the run", () => {
  const { exit, rows } = ingest(NUMBERS, "<r><i><n>1</n></i><i><n>x</n></i><i>", "--limit", "1");
  expect([exit, rows]).toEqual([0, [{ n: 1 }]]);
});

test("a large file gives the same bytes for any --jobs, from a file or a pipe", () => {
  const xml = `<r>${Array.from({ length: 700_000 }, (_, n) => `<i k="é"><n>${n}</n></i>\n`).join("")}</r>`;
  const { stdout, folder } = ingest(NUMBERS, xml, "--jobs", "1");
  expect(stdout.endsWith('{"n":699999}\n')).toBe(true);
  expect(xmlx(["ingest", "m.json", "in.xml", "--jobs", "3"], { folder }).stdout === stdout).toBe(true);
  expect(xmlx(["ingest", "m.json", "--jobs", "2"], { folder, input: xml }).stdout === stdout).toBe(true);
  const piped = spawnSync(
    "bash",
    ["-c", 'set -o pipefail; "$0" "$1" ingest m.json in.xml | head -1', process.execPath, BIN],
    { cwd: folder },
  );
  expect([piped.status, String(piped.stdout), String(piped.stderr)]).toEqual([0, '{"n":0}\n', ""]);
});

test("Ctrl-C leaves no output", async () => {
  const folder = folderWith({ "m.json": NUMBERS });
  const child = spawn(process.execPath, [BIN, "ingest", "m.json", "--out", "o.csv"], { cwd: folder });
  child.stdin.write("<r><i><n>1</n></i>");
  while (readdirSync(folder).length === 1) await sleep(20);
  child.kill("SIGINT");
  expect(await once(child, "exit")).toEqual([null, "SIGINT"]);
  expect(readdirSync(folder)).toEqual(["m.json"]);
});

test.runIf(existsSync("/dev/full"))("a full disk is an error", () => {
  const { exit, stderr } = ingest(NUMBERS, "<i><n>1</n></i>", "--out", "/dev/full");
  expect([exit, stderr]).toEqual([1, expect.stringContaining("the disk is full")]);
});

test("repairs are counted by kind, each with its first place", () => {
  const { stderr } = ingest({ rows: "i", columns: { v: "." } }, "<r>&\n<i k=1>a & b</i></r>", "--lenient");
  expect(stderr).toContain("repaired: bare & read as text, 2 times, first at in.xml:1:4");
  expect(stderr).toContain("repaired: unquoted attribute read, 1 time, first at in.xml:2:6");
});

test("upsert replaces a row and its child rows, even where a key comes twice in one run", async () => {
  const mapping = { rows: "o", key: "id", columns: { id: "@id" }, tables: { l: { rows: "l", columns: { v: "." } } } };
  const { folder } = ingest(mapping, '<r><o id="a"><l>1</l></o><o id="b"><l>2</l></o></r>', "--out", "o.db");
  const input = '<r><o id="a"><l>3</l></o><o id="a"><l>4</l><l>5</l></o></r>';
  expect(xmlx(["ingest", "m.json", "--out", "o.db", "--if-exists", "upsert"], { folder, input }).exit).toBe(0);
  const database = new (await import("@photostructure/sqlite")).DatabaseSync(join(folder, "o.db"));
  expect(
    database
      .prepare("SELECT o_id || v AS x FROM l ORDER BY 1")
      .all()
      .map(({ x }) => x),
  ).toEqual(["a4", "a5", "b2"]);
  database.close();
});

test("a decimal that Parquet would round is an error", () => {
  const { exit, stderr } = ingest(
    { rows: "i", columns: { v: { path: ".", type: "decimal" } } },
    "<i>0.0123456789</i>",
    "--out",
    "o.parquet",
  );
  expect([exit, stderr]).toEqual([1, expect.stringContaining("more than the 9 places")]);
});

test.each(["int", "decimal", "float", "bool", "date", "datetime"])("a placeholder in a %s points to nulls", (type) => {
  const column = { path: ".", type };
  expect(ingest({ rows: "i", columns: { v: column } }, "<i>N/A</i>").stderr).toContain('nulls: ["N/A"]');
});

test("a default that is a placeholder does not point to nulls", () => {
  const { exit, stderr } = ingest({ rows: "i", columns: { v: { path: ".", type: "int", default: "N/A" } } }, "<i/>");
  expect([exit, stderr.includes("nulls")]).toEqual([2, false]);
});

test("a column that only a reject has is not said to be missing from the input", () => {
  const mapping = { rows: "i", columns: { ...NUMBERS.columns, x: "x" } };
  expect(ingest(mapping, "<r><i><n>1</n></i><i><n>a</n><x/></i></r>", "--rejects", "bad.xml").stderr).toContain(
    "the column x (x) never matched in the records that were written",
  );
});

test.each([
  ["in.xml", /^in.xml:1:1: the input is empty, expected XML\nhint: /],
  ["ni.xml", /no such file\nhint: did you mean in.xml\?/],
  ["gone/in.xml", /no such file\nhint: .* the folder gone/],
])("an input that is empty or missing gets a hint, and no lone caret: %s", (name, message) => {
  expect(xmlx(["ingest", "m.json", name], { files: { "m.json": NUMBERS, "in.xml": "" } }).stderr).toMatch(message);
});

test.each(["a * 2", "-a", "sum(a)", "max(a)", "a/number()", "if (a) then a + 1 else a"])(
  "marks are refused on %s",
  (path) => {
    const mapping = { rows: "i", columns: { v: { path, type: "decimal", decimalMark: ",", groupMark: "." } } };
    const { exit, stdout, stderr } = ingest(mapping, "<i><a>1.234</a></i>");
    expect([exit, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(/^m\.json:1:\d+: decimalMark and groupMark do not apply/);
  },
);

test("a predicate of rows that gives a number for each node is a position, as it is in a query", () => {
  const xml = "<r><i><n>1</n></i><i><n>5</n></i><i><n>3</n></i></r>";
  expect(xmlx(["query", "//i[n/number()]", "in.xml"], { files: { "in.xml": xml } }).stdout).toBe("1\n3\n");
  expect(ingest({ ...NUMBERS, rows: "i[n/number()]" }, xml).stdout).toBe('{"n":1}\n{"n":3}\n');
});
