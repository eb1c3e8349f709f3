import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { xmlx } from "../support/cli.js";

const FEED = '<r v="2"><i id="01"><t>a</t><l n="1"/><l n="2"/></i><i id="02"><t>b</t><t>c</t></i></r>';
const ALBUM =
  "<m><songs><s><name>One</name></s><s><name>Two</name><by>A</by><by>B</by></s><s><by>C</by></s></songs></m>";
const files = { "in.xml": FEED, "album.xml": ALBUM, "bad.xml": "<r><i><a>1</a></i><i><a>2</b></i><i><a>3</a></i></r>" };
const run = (line, options) => xmlx(line.split(" "), { files, ...options });

describe("inspect", () => {
  test("fits the width, and passes no control character on", () => {
    const input = `<r><a-long-name><商品商品商品商品商品商品商品商品商品商品>&#x9b;2J${"長".repeat(40)}</商品商品商品商品商品商品商品商品商品商品></a-long-name></r>`;
    const [tree] = run("inspect", { input, env: { COLUMNS: "70", FORCE_COLOR: "0" } }).stdout.split("\n\n");
    for (const line of tree.split("\n")) expect(line.replace(/\p{Script=Han}/gu, "..").length).toBeLessThanOrEqual(70);
    expect(tree).toContain("\\u009b2J");
  });

  test("colour adds nothing but colour", () => {
    const [coloured, plain] = ["1", "0"].map((FORCE_COLOR) => run("inspect in.xml", { env: { FORCE_COLOR } }).stdout);
    expect(coloured).not.toBe(plain);
    expect(coloured.replace(/\p{Cc}\[\d+m/gu, "")).toBe(plain);
  });

  test("--json gives the profile of several files", () => {
    expect(JSON.parse(run("inspect in.xml in.xml --json").stdout)).toMatchObject({ files: 2, rows: "i" });
  });
});

describe("convert", () => {
  test("names its choice, and keeps one shape on standard input", () => {
    const { rows, stderr } = run("convert", { input: FEED });
    expect(rows).toEqual([
      { "@id": "01", t: ["a"], l: [{ "@n": "1" }, { "@n": "2" }] },
      { "@id": "02", t: ["b", "c"] },
    ]);
    expect(stderr).toMatch(/^records: i .*\nleft out: \/r\/@v\n/);
  });

  test("keeps one shape across a split", () => {
    expect(run("convert album.xml --split songs").rows).toEqual([
      { songs: { name: "One" } },
      { songs: { name: "Two", by: ["A", "B"] } },
      { songs: { by: ["C"] } },
    ]);
    expect(run("convert album.xml --split songs --to csv --limit 1").stdout).toBe("songs_name,by\nOne,[]\n");
  });

  test.each(["", " --to csv"])("warns of a split that gives nothing%s", (flags) => {
    expect(run(`convert album.xml --split song${flags}`).stderr).toContain("--split song gives no row");
  });

  test("warns of the records to which a split gives no row", () => {
    const { rows, stderr } = run("convert --rows o --split l", { input: "<r><o><l><i>a</i></l></o><o/></r>" });
    expect(rows).toHaveLength(1);
    expect(stderr).toContain("split gave no row for 1 record");
  });

  test("stops at the limit, in a JSON array too", () => {
    expect(JSON.parse(run("convert in.xml --to json --limit 1 --shape map").stdout)).toMatchObject([
      { "#attr.id": "01" },
    ]);
  });

  test("gives child tables to a folder, and markup to a single table", () => {
    const { folder } = run("convert in.xml --out d/ --to csv");
    expect(readFileSync(join(folder, "d/l.csv"), "utf8")).toBe("i_key,n\nin.xml#9,1\nin.xml#9,2\n");
    const { stdout, stderr } = run("convert in.xml --to tsv --strict");
    expect(stdout).toMatch(/^id\tt\tl\n01\t.*<l n=/);
    expect(stderr).toContain("kept as lists of markup: l");
  });

  test("sets a malformed record aside on the way to a table", () => {
    expect(run("convert bad.xml --rows i --to csv --rejects r.xml")).toMatchObject({ exit: 3, stdout: "a\n1\n3\n" });
  });

  test.each(["object", "node"])("leaves no file when the input is malformed (%s)", (shape) => {
    const { exit, stderr, folder } = run(`convert bad.xml --rows i --shape ${shape} --out out.ndjson`);
    expect([exit, stderr.split(" ")[0]]).toEqual([1, "bad.xml:1:26:"]);
    expect(readdirSync(folder).sort()).toEqual(Object.keys(files).sort());
  });

  test("accepts no record only when told to", () => {
    expect(run("convert in.xml --rows x --allow-empty")).toMatchObject({ exit: 0, stdout: "" });
  });
});

test.each([
  ["convert album.xml --rows song", 1, "did you mean songs?"],
  ["convert album.xml --rows song --shape node", 1, "did you mean songs?"],
  ["infer album.xml --rows song", 1, "did you mean songs?"],
  ["convert in.xml --out in.xml --to json", 2, "is an input"],
  ["convert in.xml --to csv --shape node", 2, "--shape is for JSON"],
  ["convert in.xml --strict", 2, "fills a table"],
  ["convert in.xml --rows i[last()]", 2, "last()"],
  ["infer in.xml --as json-schema --program", 2, "contradicts"],
  ["infer in.xml --as typescript --name a-b", 2, "cannot name a type"],
])("%s is refused", (line, exit, words) => {
  expect(run(line)).toMatchObject({ exit, stdout: "", stderr: expect.stringContaining(words) });
});

describe("the names in a draft", () => {
  const nested = (path) => path.split("/").reduceRight((inner, name) => `<${name}>${inner}</${name}>`, "x");
  const header = (record) => run("convert --rows i --to csv", { input: `<i>${record}</i>` }).stdout.split("\n")[0];

  test("lose the middle of a long path, and never part of a word", () => {
    const below = "PostalAddressDetail/AdministrativeRegion/RegionName";
    expect(header(nested(`ShippingParty/${below}`) + nested(`BillingParty/${below}`))).toBe(
      "shipping_party_administrative_region_region_name,billing_party_administrative_region_region_name",
    );
    expect(header(nested("AccumulatedDepreciationDepletionAndAmortizationOfPlantAndEquipment"))).toBe(
      "depletion_and_amortization_of_plant_and_equipment",
    );
  });

  test("mark an attribute only where its path does not tell it apart", () => {
    expect(header('<amt ccy="a"/><fee><amt ccy="b"/></fee>')).toBe("amt_ccy,fee_amt_ccy");
    expect(header('<a id="1"><id>2</id></a>')).toBe("a_id_attr,a_id");
  });
});

test("records of another name come with the token that takes them too", () => {
  const input = "<d><a><t>1</t></a><a><t>2</t></a><a><t>3</t></a><b><t>4</t></b><b><t>5</t></b></d>";
  expect(run("convert", { input }).stderr).toContain("hint: --rows '/d/*' ");
  expect(run("convert --rows /d/*", { input }).rows).toHaveLength(5);
  expect(run("convert in.xml").stderr).not.toContain("hint: --rows");
});

describe("the commands that inspect and infer suggest", () => {
  const prices = (...values) => `<r>${values.map((value) => `<i><price>${value}</price></i>`).join("")}</r>`;

  test.each([
    [["9.50", "10.25"], " --sortable"],
    [["9", "10"], ""],
    [["9.5", "12345678901234567.25"], ""],
  ])("make a table of %j that sorts rightly, where one can", (values, flag) => {
    const own = { files: { "p.xml": prices(...values) } };
    const [, command] = /xmlx (convert .* --out .*)/.exec(run("inspect p.xml", own).stdout);
    expect(command).toBe(`convert p.xml --all --out data.db${flag}`);
    expect(run(command, own).exit).toBe(0);
    expect(run("infer p.xml --all", own).stdout).toContain(`p.xml --out i.db${flag}\n`);
  });

  test("keep --local-names, which their --rows needs", () => {
    const own = { files: { "p.xml": '<r xmlns:a="u"><a:i n="1"/><a:i n="2"/></r>' } };
    const [, command] = /xmlx (convert .* --limit 3)/.exec(run("inspect p.xml --rows i --local-names", own).stdout);
    expect(run(command.replaceAll("'", ""), own).rows).toHaveLength(2);
  });
});
